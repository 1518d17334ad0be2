//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/capture"
	"pack/media"
)

// jumpCloser closes the jumps in a pipe's time stamps as they come. Every stream takes the same
// correction for one jump, which keeps them in sync.
type jumpCloser struct {
	// maxGap is the longest step forward that is no jump.
	maxGap media.Ticks
	// closed is told of each jump.
	closed func(capture.Jump)

	streams map[int]*streamClock // by stream index
	// count is the number of jumps so far, and offset is what is added to time stamps after the latest.
	count  int
	offset media.Ticks
}

// streamClock follows one stream's time stamps.
type streamClock struct {
	base astiav.Rational
	// sparse is set for data such as cues, whose long silences say nothing about jumps.
	sparse bool

	started  bool
	due      media.Ticks // the corrected time at which the next packet should come
	duration media.Ticks // of the latest packet
	shown    media.Ticks // the corrected time at which all so far has been presented
	// jumps is how many of the capture's jumps the stream has passed, and offset is the correction after them.
	jumps  int
	offset media.Ticks
}

// correct moves a packet's times onto the unbroken time line.
func (j *jumpCloser) correct(fc *astiav.FormatContext, p *astiav.Packet) {
	clock := j.clockOf(fc, p.StreamIndex())
	if !isTimed(p) {
		shiftPacket(p, clock.base, clock.offset, clock.offset)
		return
	}
	unit := unitOf(p, clock.base)
	j.updateOffset(clock, unit)
	if unit.Duration <= j.maxGap {
		clock.duration = unit.Duration
	} else {
		p.SetDuration(fromTicks(clock.duration, clock.base)) // it only spans the jump that follows
	}
	// In a slide show, too, pictures are shown long after they are decoded. But there they come far apart.
	moving := clock.started && !clock.sparse && unit.DTS+clock.offset-clock.due < media.Second
	if moving && unit.PTS-unit.DTS > j.maxGap {
		p.SetPts(astiav.NoPtsValue) // it is shown after a jump that decoding has not reached
	}
	if unit.PTS-unit.DTS <= j.maxGap {
		clock.shown = max(clock.shown, unit.PTS+clock.offset+clock.duration)
	}
	clock.started = true
	clock.due = unit.DTS + clock.offset + clock.duration
	shiftPacket(p, clock.base, clock.offset, clock.offset)
}

// updateOffset gives a stream the correction for its packet with these uncorrected times.
func (j *jumpCloser) updateOffset(clock *streamClock, unit capture.Unit) {
	corrected := unit.DTS + clock.offset
	step := corrected - clock.due
	switch {
	case clock.sparse || !clock.started:
		// It has no time of its own to go by, and follows the others.
	case step <= j.maxGap && step >= -capture.MaxStepBack:
		return
	case clock.jumps < j.count:
		// Another stream met this jump first.
	case step > 0 && j.furthest() > corrected-j.maxGap:
		return // this stream paused while the others went on
	default:
		j.count++
		j.offset = clock.due - unit.DTS
		if unit.Key { // what follows may be reordered less, and must not be shown among what came before
			j.offset = max(j.offset, clock.shown-unit.PTS)
		}
		j.closed(capture.Jump{At: clock.due, Step: step})
	}
	clock.jumps = j.count
	clock.offset = j.offset
}

func (j *jumpCloser) clockOf(fc *astiav.FormatContext, index int) *streamClock {
	if clock, ok := j.streams[index]; ok {
		return clock
	}
	if j.streams == nil {
		j.streams = map[int]*streamClock{}
	}
	stream := fc.Streams()[index]
	j.streams[index] = &streamClock{
		shown:  distantPast,
		base:   stream.TimeBase(),
		sparse: !isVideo(stream) && !isAudio(stream),
	}
	return j.streams[index]
}

// passedBy counts the jumps that the stream with this index has passed.
func (j *jumpCloser) passedBy(index int) int {
	if clock, ok := j.streams[index]; ok {
		return clock.jumps
	}
	return 0
}

// furthest is the latest corrected time that the video or any audio has reached.
func (j *jumpCloser) furthest() media.Ticks {
	furthest := distantPast
	for _, clock := range j.streams {
		if clock.started && !clock.sparse {
			furthest = max(furthest, clock.due)
		}
	}
	return furthest
}
