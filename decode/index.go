//go:build cgo

package decode

import (
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/capture"
	"pack/internal/libav"
	"pack/internal/quicktime"
	"pack/media"
)

// matroska reports a Matroska or WebM file, whose index lists only some key frames.
func (d *demuxer) matroska() bool { return strings.HasPrefix(d.format(), "matroska") }

// indexShowsJump reports whether the index of a file leaves room for a jump in its times. It reads no video.
func (s *Source) indexShowsJump() bool {
	switch {
	case s.video == nil:
		return false
	case s.demuxer.indexed():
		for _, stream := range s.audio {
			if hasLongStep(stream, 0) {
				return true
			}
		}
		return hasLongStep(s.video, toTicks(s.video.Duration(), s.video.TimeBase()))
	case s.demuxer.matroska():
		return s.cuesShowJump()
	}
	return false
}

// fragmentsOverlap reports a fragmented MP4 file whose clock goes back. libav hides the pictures that then overlap.
func (s *Source) fragmentsOverlap() bool {
	return s.fragmented() && s.video != nil && libav.HidesAfterStart(s.video)
}

// fragmented reports an MP4 file whose index comes in parts.
func (s *Source) fragmented() (found bool) {
	s.onMovie(func(file quicktime.Box) { found = file.Find("moov", "mvex").Exists() })
	return found
}

func (s *Source) cuesShowJump() bool {
	duration := containerTicks(s.demuxer.fc.Duration())
	d, err := openDemuxer(s.url, demuxOptions{skipProbe: true})
	if err != nil {
		return true // reading it through will say what is wrong
	}
	defer d.close()
	// libav loads the cues for the first seek.
	err = d.fc.SeekFrame(s.video.Index(), 0, astiav.NewSeekFlags(astiav.SeekFlagBackward))
	if err != nil || duration == 0 {
		return true
	}
	stream := d.fc.Streams()[s.video.Index()]
	var position int64
	for entry := range libav.Index(stream) {
		if entry.Position < position {
			return true // a later time is stored earlier
		}
		position = entry.Position
	}
	return hasLongStep(stream, duration)
}

// hasLongStep looks between the entries of a stream's index, and from the last to the end of this duration.
func hasLongStep(stream *astiav.Stream, duration media.Ticks) bool {
	first := distantFuture
	previous := distantFuture
	for entry := range libav.Index(stream) {
		t := toTicks(entry.Time, stream.TimeBase())
		if t-previous > capture.MaxFileGap || previous != distantFuture && t-previous < -capture.MaxStepBack {
			return true
		}
		first = min(first, t)
		previous = t
	}
	if first == distantFuture {
		return duration > capture.MaxFileGap
	}
	return duration-previous > capture.MaxFileGap
}

// indexedLength is the time from a stream's first sample to the start of its last, or false if it has none.
func indexedLength(stream *astiav.Stream) (length media.Ticks, ok bool) {
	var first, last int64
	for entry := range libav.Index(stream) {
		if !ok {
			first = entry.Time
			ok = true
		}
		last = entry.Time
	}
	return toTicks(last-first, stream.TimeBase()), ok
}
