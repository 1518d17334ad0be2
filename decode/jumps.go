//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/media"
)

// A step in decoding time beyond these is a jump to a new time base, not a gap or jitter.
const (
	maxStepForward = 10 * media.Second
	maxStepBack    = media.Second / 4
)

func isJump(step media.Ticks) bool { return step > maxStepForward || step < -maxStepBack }

// jumpCloser closes the jumps in a capture's time stamps. Every stream takes the same
// correction for one jump, which keeps them in sync.
type jumpCloser struct {
	streams map[int]*streamClock // by stream index
	// count is the number of jumps so far, and offset is what is added to time stamps after the latest.
	count  int
	offset media.Ticks
}

// streamClock follows one stream's time stamps.
type streamClock struct {
	// otherBase is set if they are not in ticks. Those are left alone.
	otherBase bool
	// sparse is set for data such as cues, whose long silences say nothing about jumps.
	sparse bool

	started bool
	due     media.Ticks // the corrected time at which the next packet should come
	// jumps is how many of the capture's jumps the stream has passed, and offset is the correction after them.
	jumps  int
	offset media.Ticks
}

// correct moves a packet's times onto the unbroken time line.
func (j *jumpCloser) correct(fc *astiav.FormatContext, p *astiav.Packet) {
	clock := j.clockOf(fc, p.StreamIndex())
	if clock.otherBase || p.Dts() == astiav.NoPtsValue {
		return
	}
	dts := media.Ticks(p.Dts())
	j.updateOffset(clock, dts)
	clock.started = true
	clock.due = dts + clock.offset + media.Ticks(p.Duration())
	p.SetDts(int64(dts + clock.offset))
	if p.Pts() != astiav.NoPtsValue {
		p.SetPts(p.Pts() + int64(clock.offset))
	}
}

// updateOffset gives a stream the correction for its packet with this uncorrected time.
func (j *jumpCloser) updateOffset(clock *streamClock, dts media.Ticks) {
	corrected := dts + clock.offset
	step := corrected - clock.due
	switch {
	case clock.sparse || !clock.started:
		// It has no time of its own to go by, and follows the others.
	case !isJump(step):
		return
	case clock.jumps < j.count:
		// Another stream met this jump first.
	case step > 0 && j.furthest() > corrected-maxStepForward:
		return // this stream paused while the others went on
	default:
		j.count++
		j.offset = clock.due - dts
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
		otherBase: stream.TimeBase().Den() != int(media.Second),
		sparse:    !isVideo(stream) && !isAudio(stream),
	}
	return j.streams[index]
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
