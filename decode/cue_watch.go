//go:build cgo

package decode

import (
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/cues"
	"pack/media"
)

// cueWatch reads a pipe for libav, and looks for cues in it. They cannot be carried, since the pictures that must
// be IDR pictures are chosen before encoding. libav itself would show only those of a program that registers CUEI.
// A nil one does nothing.
type cueWatch struct {
	source *Source
	pipe   io.Reader
	// finder is nil once the pipe is known not to be a transport stream, or has ended.
	finder *cues.Finder
	// times has the container's time for each of the finder's sections that the video has reached.
	times  []media.Ticks
	latest media.Ticks
}

func (s *Source) watchCues(pipe io.Reader) *cueWatch {
	return &cueWatch{source: s, pipe: pipe, finder: cues.NewFinder()}
}

// attach makes the demuxer that reads through w keep it informed.
func (w *cueWatch) attach(d *demuxer) {
	d.cues = w
	if d.format() != transportFormat {
		w.finder = nil
	}
}

func (w *cueWatch) Read(b []byte) (int, error) {
	// libav asks for more than its buffer only for a packet that it needs whole. go-astiav allocates all of that for
	// each call, so a large picture should not come in many small reads.
	const largeRead = 1 << 20
	if w.finder == nil && len(b) > largeRead {
		n, err := io.ReadFull(w.pipe, b)
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return n, io.EOF
		}
		return n, err
	}
	n, err := w.pipe.Read(b)
	if w.finder != nil {
		w.finder.Add(b[:n])
	}
	return n, err
}

func (w *cueWatch) see(d *demuxer, p *astiav.Packet) {
	if w == nil || w.finder == nil || !isTimed(p) {
		return
	}
	video := w.source.video
	if video == nil || p.StreamIndex() != video.Index() {
		return
	}
	w.latest = toTicks(p.Dts(), video.TimeBase()) - containerTicks(d.fc.StartTime())
	sections := w.finder.Sections
	for len(w.times) < len(sections) && sections[len(w.times)].Position < p.Pos() {
		w.times = append(w.times, w.latest)
	}
}

// report is called when the pipe has ended.
func (w *cueWatch) report() {
	if w == nil || w.finder == nil || w.source.video == nil {
		return
	}
	w.finder.Flush()
	programs := w.source.programNumbers()
	lost := 0
	first := w.latest
	for i, section := range w.finder.Sections {
		at := w.latest
		if i < len(w.times) {
			at = w.times[i]
		}
		if !section.In(programs) || !section.Matters() || !w.source.mayAnnounce(at) {
			continue
		}
		if lost == 0 {
			first = at
		}
		lost++
	}
	w.finder = nil
	if lost > 0 {
		w.source.notes.lose(cueLoss(lost, first,
			"cues must be known before encoding, which a pipe does not allow: save the source as a file"))
	}
}
