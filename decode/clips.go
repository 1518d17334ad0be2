//go:build cgo

package decode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/libav"
	"pack/media"
)

// clip is one play of a part of a file. Its fields count frames or samples.
type clip struct {
	path          string
	entry, length int64
	// start is its place on the time line.
	start int64
}

func (c clip) end() int64 { return c.start + c.length }

// clipTrack is a virtual track of an IMF composition.
type clipTrack struct {
	kind astiav.MediaType
	// base is how long a frame or a sample lasts, and index is that of the stream which stands for the track.
	base  astiav.Rational
	index int
	clips []clip
}

func (t *clipTrack) newReader() trackReader { return &clipReader{track: t, rest: t.clips} }

func (t *clipTrack) firstFile() string { return t.clips[0].path }

func (t *clipTrack) placeOf(at media.Ticks) string {
	rest := t.since(unitAt(at, t.base))
	return fmt.Sprintf("%q", filepath.Base(rest[0].path))
}

// since starts with the clip that plays this frame or sample, or else the nearest.
func (t *clipTrack) since(unit int64) []clip {
	i, _ := slices.BinarySearchFunc(t.clips, unit, func(c clip, unit int64) int { return cmp.Compare(c.end()-1, unit) })
	return t.clips[min(i, len(t.clips)-1):]
}

// clipReader reads the clips of a track in turn, each cut to the frame or the sample.
type clipReader struct {
	track *clipTrack
	// rest starts with the clip that is being read. A seek has passed over so many of its frames or samples.
	rest    []clip
	skipped int64
	file    *trackFile

	// entered is set once file is in that clip. It is wanted from one frame or sample up to another.
	entered  bool
	from, to int64
	// delivered counts the frames or samples between those so far.
	delivered int64
}

func (r *clipReader) read(d *demuxer, p *astiav.Packet) error {
	for len(r.rest) > 0 {
		err := r.readInClip(p)
		if r.file != nil {
			if complaint := r.file.demuxer.takeComplaint(); complaint != "" {
				d.complaint = fmt.Sprintf("%q: %s", filepath.Base(r.file.path), complaint)
			}
		}
		if err == nil {
			p.SetStreamIndex(r.track.index)
			return nil
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
		if missing := r.to - r.from - r.delivered; missing > 0 {
			d.complaint = fmt.Sprintf("%q lacks %.3f s that the CPL plays",
				filepath.Base(r.file.path), toTicks(missing, r.track.base).Seconds())
		}
		r.rest = r.rest[1:]
		r.skipped = 0
		r.entered = false
	}
	return io.EOF
}

// readInClip returns io.EOF at the end of the clip.
func (r *clipReader) readInClip(p *astiav.Packet) error {
	var err error
	switch {
	case !r.entered:
		err = r.enter(p)
	case r.delivered >= r.to-r.from:
		return io.EOF
	default:
		err = r.readPacket(p)
	}
	for ; err == nil; err = r.readPacket(p) {
		if p.Dts() >= r.to {
			return io.EOF
		}
		if r.cut(p) {
			shift := r.rest[0].start - r.rest[0].entry
			p.SetPts(p.Pts() + shift)
			p.SetDts(p.Dts() + shift)
			return nil
		}
	}
	return err
}

// enter reads the packet from which the clip can be decoded.
func (r *clipReader) enter(p *astiav.Packet) error {
	c := r.rest[0]
	r.entered = true
	r.from = c.entry + r.skipped
	r.to = c.entry + c.length
	r.delivered = 0
	fresh := r.file == nil || r.file.path != c.path
	if fresh {
		if err := r.open(c.path); err != nil {
			return err
		}
	}
	// The pictures that lead a key frame need the one before it. Each miss goes further back.
	const tries, backOff = 5, 8
	for try, lead := 0, int64(0); try < tries && lead < r.from; try, lead = try+1, lead*backOff+1 {
		fresh = false
		target := astiav.RescaleQ(r.from-lead, r.track.base, r.file.stream.TimeBase())
		err := r.file.demuxer.fc.SeekFrame(r.file.stream.Index(), target, astiav.NewSeekFlags(astiav.SeekFlagBackward))
		if err == nil && r.readPacket(p) == nil && p.Pts() <= r.from {
			return nil
		}
	}
	if !fresh {
		if err := r.open(c.path); err != nil {
			return err
		}
	}
	return r.readPacket(p)
}

func (r *clipReader) open(path string) (err error) {
	r.close()
	r.file, err = openTrackFile(path, r.track.kind)
	return fault.Input.Wrap(err)
}

// readPacket gives times that count the file's frames or samples.
func (r *clipReader) readPacket(p *astiav.Packet) error {
	for {
		p.Unref()
		if err := r.file.demuxer.readPacket(p); err != nil {
			return err
		}
		if p.StreamIndex() == r.file.stream.Index() {
			break
		}
	}
	if p.Pts() == astiav.NoPtsValue {
		return fault.Input.Errorf("the track file %q has no index, which IMF requires", r.file.path)
	}
	if p.Dts() == astiav.NoPtsValue {
		p.SetDts(p.Pts())
	}
	p.RescaleTs(r.file.stream.TimeBase(), r.track.base)
	return nil
}

// cut marks or trims what lies outside the clip, and reports whether any of the packet is needed.
func (r *clipReader) cut(p *astiav.Packet) bool {
	if r.track.kind == astiav.MediaTypeVideo {
		p.SetDuration(1)
		if p.Pts() < r.from || p.Pts() >= r.to {
			p.SetFlags(p.Flags().Add(astiav.PacketFlagDiscard)) // pictures of the clip may refer to it
		} else {
			r.delivered++
		}
		return true
	}
	sampleLen := int64(r.file.sampleLen())
	first := p.Pts()
	from := max(first, r.from)
	to := min(first+int64(p.Size())/sampleLen, r.to)
	if from >= to {
		return false
	}
	part := libav.Part(p, int((from-first)*sampleLen), int((to-first)*sampleLen), p.Pos())
	defer part.Free()
	p.Unref()
	p.MoveRef(part)
	p.SetPts(from)
	p.SetDts(from)
	p.SetDuration(to - from)
	r.delivered += to - from
	return true
}

func (r *clipReader) seek(t media.Ticks) {
	unit := unitAt(t, r.track.base)
	r.rest = r.track.since(unit)
	c := r.rest[0]
	r.skipped = max(min(unit-c.start, c.length-1), 0)
	r.entered = false
}

func (r *clipReader) close() {
	if r.file != nil {
		r.file.demuxer.close()
		r.file = nil
	}
}
