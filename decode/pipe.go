//go:build cgo

package decode

import (
	"fmt"
	"maps"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/account"
	"pack/internal/capture"
	"pack/internal/libav"
	"pack/internal/notes"
	"pack/media"
)

// How far a pipe is read ahead for audio that its tables announce. All of it is held in memory, and a live feed waits.
const (
	maxLookAhead     = 64 << 20
	maxLookAheadTime = 30 * media.Second
)

const saveAsFile = "save the source as a file, in which it would be followed"

// lookAhead shows visit a pipe's packets from the start, until it returns false. They are kept for the feeds.
func (d *demuxer) lookAhead(visit func(*demuxer, *astiav.Packet) bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for i, size := 0, 0; size < maxLookAhead; i++ {
		if i == len(d.history) && d.err == nil {
			d.read()
		}
		if i == len(d.history) || !visit(d, d.history[i]) {
			return
		}
		size += d.history[i].Size()
	}
}

// closeJumpsAsTheyCome is for a pipe, before any of its packets is read.
func (s *Source) closeJumpsAsTheyCome() {
	d := s.demuxer
	d.jumps.maxGap = s.maxGap()
	d.jumps.closed = func(jump capture.Jump) {
		if d.jumps.count <= maxListedPlaces {
			s.warnOfJumps([]capture.Jump{jump}, containerTicks(d.fc.StartTime()))
		}
	}
	d.retime = func(p *astiav.Packet) error {
		d.jumps.correct(d.fc, p)
		return nil
	}
}

// preparePipe finds the streams that go with the video, and keeps watch for those that turn up later.
func (s *Source) preparePipe(program int) {
	d := s.demuxer
	watch := &strayWatch{
		source:        s,
		otherPrograms: map[int]bool{},
		streams:       map[int]*stray{},
	}
	for _, stream := range d.fc.Streams() {
		its := libav.Stream(d.fc, stream).Program
		switch {
		case program >= 0 && its != program:
			watch.otherPrograms[its] = true
		case isAudio(stream) && !isReadable(stream) && !s.options.SoundOnly:
			s.awaitSound(stream)
		}
	}
	unreadable := s.sortStreams(program)
	for _, stream := range d.fc.Streams() {
		awaited := slices.ContainsFunc(unreadable, func(u *astiav.Stream) bool { return u.Index() == stream.Index() })
		unseenVideo := isVideo(stream) && !isReadable(stream) && !s.isChosenVideo(stream)
		if !awaited && !unseenVideo {
			watch.streams[stream.Index()] = nil
		}
	}
	d.strays = watch
	for _, p := range d.history {
		watch.see(p)
	}
	if d.err != nil {
		watch.report()
	}
}

// awaitSound reads ahead for the first frame of a track that starts late, and completes its description from that.
func (s *Source) awaitSound(stream *astiav.Stream) {
	const enough = 4 // packets, of which the first may be incomplete
	var packets int
	first := distantFuture
	s.demuxer.lookAhead(func(_ *demuxer, p *astiav.Packet) bool {
		switch {
		case p.StreamIndex() == stream.Index():
			packets++
		case p.StreamIndex() == s.video.Index() && isTimed(p):
			now := toTicks(p.Dts(), s.video.TimeBase())
			first = min(first, now)
			return now-first < maxLookAheadTime
		}
		return packets < enough
	})
	if packets == 0 {
		return
	}
	f := s.demuxer.subscribe(stream.Index(), stream)
	d, err := s.newDecoder(f, "the sound", 1)
	if err != nil {
		return // the track stays unreadable, and is reported as such
	}
	defer d.close()
	d.reportFrom = distantFuture
	f.historyOnly = true
	if frame, err := d.next(); err == nil {
		stream.CodecParameters().SetSampleRate(frame.SampleRate())
		stream.CodecParameters().SetChannelLayout(frame.ChannelLayout())
	}
}

// strayWatch measures the video and audio of a pipe's program that no reader takes. A nil one does nothing.
type strayWatch struct {
	source *Source
	// otherPrograms were there from the start, and have been warned of.
	otherPrograms map[int]bool
	// streams has, by index, nil for those that are accounted for.
	streams map[int]*stray
}

type stray struct {
	stream  *astiav.Stream
	packets int64
	span    account.Span
	timed   bool
}

func (w *strayWatch) see(p *astiav.Packet) {
	if w == nil {
		return
	}
	found, known := w.streams[p.StreamIndex()]
	if !known {
		found = w.newStray(p.StreamIndex())
		w.streams[p.StreamIndex()] = found
	}
	if found == nil {
		return
	}
	found.packets++
	if !isTimed(p) {
		return
	}
	unit := unitOf(p, found.stream.TimeBase())
	if !found.timed {
		found.span = account.Span{Start: unit.PTS, End: unit.PTS}
		found.timed = true
	}
	found.span.End = max(found.span.End, unit.PTS+unit.Duration)
}

// newStray returns nil for a stream that is not part of the programme.
func (w *strayWatch) newStray(index int) *stray {
	s := w.source
	stream := s.demuxer.fc.Streams()[index]
	wanted := isAudio(stream) || isVideo(stream) && !s.options.SoundOnly
	if !wanted || w.otherPrograms[libav.Stream(s.demuxer.fc, stream).Program] {
		s.notes.warn("source stream %d (%s) turns up late, and is not carried",
			index, stream.CodecParameters().CodecID().Name())
		return nil
	}
	return &stray{stream: stream}
}

// report is called when the pipe has ended.
func (w *strayWatch) report() {
	if w == nil {
		return
	}
	s := w.source
	s.judgePipe()
	for _, index := range slices.Sorted(maps.Keys(w.streams)) {
		found := w.streams[index]
		if found == nil {
			continue
		}
		start := found.span.Start - containerTicks(s.demuxer.fc.StartTime())
		if found.timed && !s.window.Meets(start, start+found.span.Length()) {
			continue
		}
		what, lose := "video", s.notes.lose
		if isAudio(found.stream) {
			what, lose = "sound", s.loseSound
		}
		amount := fmt.Sprintf("%.3f s of %s", found.span.Length().Seconds(), what)
		if found.span.Length() == 0 {
			amount = fmt.Sprintf("%d packets of %s", found.packets, what)
		}
		lose(notes.Loss{
			Stream: fmt.Sprintf("source stream %d (%s)", index, found.stream.CodecParameters().CodecID().Name()),
			At:     start,
			Amount: amount,
			Cause:  "it cannot be read at the start of the pipe; " + saveAsFile,
		})
	}
}
