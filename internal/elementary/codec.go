package elementary

import (
	"errors"
	"fmt"

	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// codec is what differs between HEVC and AVC.
type codec interface {
	classify(unit []byte) nal.Role
	// read takes each NAL unit in order. p is nil, except with an access unit's first slice, where read fills it in.
	read(unit []byte, p *picture) error
	isParameterSet(unit []byte) bool
	// keyOf takes a parameter set.
	keyOf(unit []byte) setKey
	isDelimiter(unit []byte) bool
	// format describes the stream so far.
	format() Format
}

// Format is what the parameter sets say of the video.
type Format struct {
	media.Video // the frame rate is zero if they do not give it
	// Reorder is how many pictures decoding may run ahead of display, if that is stated.
	Reorder int
}

// picture is what a codec says of an access unit.
type picture struct {
	// orderCount is the picture order count, which starts again with each new sequence.
	orderCount   int64
	newSequence  bool
	randomAccess bool
	// recovers marks an intra picture of AVC that would be a random access point if it had its parameter sets.
	recovers bool
	// undecodable is set for a picture that depends on what came before the stream's start.
	undecodable bool
	field       bool
	// rate is what a random access point states, or zero.
	rate media.FrameRate
	// For HEVC: the pictures that it keeps as references, and how many the SPS has room for.
	references []hevc.Reference
	dpbSize    int
}

var errNALHeader = errors.New("a NAL unit has an illegal header")

// rateOf gives the picture rate, or zero if the clock is absent or is plainly not the picture rate.
func rateOf(t nal.Timing, ticksPerPicture nal.ClockTicks) media.FrameRate {
	rate, _ := media.ParseFrameRate(fmt.Sprintf("%d/%d", t.TimeScale, t.UnitsInTick*int64(ticksPerPicture)))
	return rate
}
