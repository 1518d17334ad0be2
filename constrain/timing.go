package constrain

import (
	"errors"

	"pack/internal/exact"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// ErrOverRate means that the pictures are too large for the rate and buffer of the plan.
var ErrOverRate = errors.New("the video needs more than its planned rate")

// microticks is a time in millionths of a 90 kHz tick, so that rounding stays far below what the stream can state.
type microticks int64

const (
	microticksPerTick   = 1_000_000
	microticksPerSecond = int64(media.Second) * microticksPerTick
)

func microticksOf(t media.Ticks) microticks { return microticks(t) * microticksPerTick }

func (t microticks) ticks() media.Ticks { return media.Ticks(t / microticksPerTick) }

// hrdTimer works out the timing of H.265 Annex C for the final size of each access unit. It signals a variable
// rate, where a picture arrives as soon as the one before has, but at most a full buffer's time ahead.
// The buffer then cannot overflow, and each initial delay is the time left after the last arrival.
type hrdTimer struct {
	clock    nal.Timing
	schedule nal.Schedule
	fillTime media.Ticks // how long the empty buffer takes to fill

	started     bool
	firstDTS    media.Ticks    // from which the times below count
	periodStart nal.ClockTicks // when the buffering period's first picture is removed

	removal         microticks // when the picture in hand leaves the buffer
	earliestArrival microticks // when it may start to arrive
	finalArrival    microticks // when the one before it finished arriving
}

func newHRDTimer(plan *Plan) *hrdTimer {
	// The clock ticks once a picture, or at 90 kHz if the pictures keep to no rate.
	tickRate := plan.Video.FrameRate
	if plan.variableRate {
		tickRate.Num = int64(media.Second)
		tickRate.Den = 1
	}
	return &hrdTimer{
		clock: nal.Timing{
			UnitsInTick: tickRate.Den,
			TimeScale:   tickRate.Num,
		},
		schedule: nal.Schedule{
			Rate: plan.HRDRate,
			Size: plan.HRDBuffer,
		},
		fillTime: media.Ticks(exact.Floor(int64(plan.HRDBuffer), int64(media.Second), int64(plan.HRDRate))),
	}
}

// The widths of the delays in the timing SEI, in bits.
const (
	initialDelayWidth = 20 // 11.6 s at 90 kHz, above the 10 s that H.222.0 allows
	// Where the clock ticks once a picture:
	removalDelayWidth = 16
	outputDelayWidth  = 7
	// Where pictures are missing or the clock runs at 90 kHz, at which these hold 186 s and 93 s:
	unevenRemovalDelayWidth = 24
	unevenOutputDelayWidth  = 23
)

// parameters returns the HRD for an SPS. Every sub-layer gets the whole stream's schedule, which it also meets.
func (t *hrdTimer) parameters(plan *Plan, subLayers int) *hevc.HRD {
	h := &hevc.HRD{
		HasNAL:            true,
		InitialDelayWidth: initialDelayWidth,
		RemovalDelayWidth: removalDelayWidth,
		OutputDelayWidth:  outputDelayWidth,
	}
	if plan.uneven {
		h.RemovalDelayWidth = unevenRemovalDelayWidth
		h.OutputDelayWidth = unevenOutputDelayWidth
	}
	// low_delay_hrd_flag exists only where the picture rate is not declared fixed (H.265 E.2.2).
	fixedRate := !plan.LowDelay && !plan.uneven && !plan.Still
	for i := range subLayers {
		l := hevc.SubLayerHRD{
			LowDelay: plan.LowDelay,
			NAL:      []nal.Schedule{t.schedule},
		}
		if fixedRate && i == subLayers-1 {
			l.PictureTicks = 1
		}
		h.SubLayers = append(h.SubLayers, l)
	}
	return h
}

// clockTicks gives a time stamp on the HRD's clock.
func (t *hrdTimer) clockTicks(stamp media.Ticks) nal.ClockTicks {
	elapsed := int64(stamp - t.firstDTS)
	return nal.ClockTicks(exact.Round(elapsed, t.clock.TimeScale, t.clock.UnitsInTick*int64(media.Second)))
}

// begin returns the timing of the next picture. The buffering period is for a random access point, which opens one.
func (t *hrdTimer) begin(u *media.Unit) (nal.BufferingPeriod, nal.PictureTiming) {
	if !t.started {
		t.started = true
		t.firstDTS = u.DTS
		t.finalArrival = -microticksOf(t.fillTime)
	}
	removal := t.clockTicks(u.DTS)
	timing := nal.PictureTiming{
		Removal: removal - t.periodStart,
		Output:  t.clockTicks(u.PTS) - removal,
	}
	t.removal = microticks(exact.Round(int64(removal)*t.clock.UnitsInTick, microticksPerSecond, t.clock.TimeScale))
	if !u.RandomAccess {
		t.earliestArrival = t.removal - microticksOf(t.fillTime)
		return nal.BufferingPeriod{}, timing
	}

	// The delay may not exceed the time since the last arrival (C.4), and may not be zero (D.3.2).
	sinceArrival := (t.removal - t.finalArrival).ticks()
	delay := max(min(t.fillTime, sinceArrival), 1)
	t.periodStart = removal
	t.earliestArrival = t.removal - microticksOf(delay)
	initial := nal.InitialDelay{
		Delay:  delay,
		Offset: t.fillTime - delay, // the two have a constant sum (D.3.2)
	}
	return nal.BufferingPeriod{NAL: []nal.InitialDelay{initial}}, timing
}

// end takes the picture's final size, and fails if it cannot arrive before it is removed.
func (t *hrdTimer) end(u *media.Unit) error {
	transfer := microticks(exact.Ceil(int64(8*len(u.Data)), microticksPerSecond, int64(t.schedule.Rate)))
	t.finalArrival = max(t.finalArrival, t.earliestArrival) + transfer
	if t.finalArrival > t.removal {
		return fault.Usage.Errorf("at %v %w", u.PTS, ErrOverRate)
	}
	return nil
}
