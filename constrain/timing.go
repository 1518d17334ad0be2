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

// fine is a time in millionths of a 90 kHz tick, so that rounding stays far below what the stream can state.
type fine int64

const (
	fineTick   fine = 1_000_000
	fineSecond      = fine(media.Second) * fineTick
)

// timer writes the timing of Annex C for the final size of each access unit. It signals a variable
// rate, where a picture arrives as soon as the one before has, but at most a full buffer's time ahead.
// The buffer then cannot overflow, and each initial delay is the time left after the last arrival.
type timer struct {
	clock    nal.Timing
	schedule nal.Schedule
	full     media.Ticks // to fill the buffer

	started bool
	origin  media.Ticks    // the first DTS
	period  nal.ClockTicks // when the buffering period's first picture is removed
	removal fine           // of the picture in hand
	arrival fine           // when it may start to arrive
	free    fine           // when the last one finished arriving
}

func newTimer(plan *Plan) *timer {
	rate := plan.Video.FrameRate
	t := &timer{clock: nal.Timing{UnitsInTick: rate.Den, TimeScale: rate.Num}, schedule: nal.Schedule{Rate: plan.HRDRate, Size: plan.HRDBuffer}}
	if plan.variableRate {
		t.clock = nal.Timing{UnitsInTick: 1, TimeScale: int64(media.Second)}
	}
	t.full = media.Ticks(exact.Floor(int64(plan.HRDBuffer), int64(media.Second), int64(plan.HRDRate)))
	return t
}

// parameters returns the HRD for an SPS. Every sub-layer gets the whole stream's schedule, which it also meets.
func (t *timer) parameters(plan *Plan, subLayers int) *hevc.HRD {
	h := &hevc.HRD{HasNAL: true, InitialDelayWidth: 20, RemovalDelayWidth: 16, OutputDelayWidth: 7}
	if plan.uneven {
		h.RemovalDelayWidth, h.OutputDelayWidth = 24, 23
	}
	for i := range subLayers {
		l := hevc.SubLayerHRD{LowDelay: plan.LowDelay, NAL: []nal.Schedule{t.schedule}}
		// low_delay_hrd_flag exists only where the picture rate is not declared fixed (H.265 E.2.2).
		if i == subLayers-1 && !plan.LowDelay && !plan.uneven && !plan.Still {
			l.PictureTicks = 1
		}
		h.SubLayers = append(h.SubLayers, l)
	}
	return h
}

func (t *timer) count(time media.Ticks) nal.ClockTicks {
	return nal.ClockTicks(exact.Round(int64(time-t.origin), t.clock.TimeScale, t.clock.UnitsInTick*int64(media.Second)))
}

// begin returns the timing of the next picture. The buffering period is for a picture that opens one.
func (t *timer) begin(u *media.Unit, opensPeriod bool) (nal.BufferingPeriod, nal.PictureTiming) {
	if !t.started {
		t.started, t.origin, t.free = true, u.DTS, -fine(t.full)*fineTick
	}
	n := t.count(u.DTS)
	timing := nal.PictureTiming{Removal: n - t.period, Output: t.count(u.PTS) - n}
	t.removal = fine(exact.Round(int64(n)*t.clock.UnitsInTick, int64(fineSecond), t.clock.TimeScale))
	t.arrival = t.removal - fine(t.full)*fineTick
	if !opensPeriod {
		return nal.BufferingPeriod{}, timing
	}
	// C.4: the delay may not exceed the time since the last arrival. Delay and offset have a constant sum (D.3.2).
	delay := max(min(t.full, media.Ticks((t.removal-t.free)/fineTick)), 1)
	t.period, t.arrival = n, t.removal-fine(delay)*fineTick
	return nal.BufferingPeriod{NAL: []nal.InitialDelay{{Delay: delay, Offset: t.full - delay}}}, timing
}

// end takes the picture's final size.
func (t *timer) end(u *media.Unit) error {
	t.free = max(t.free, t.arrival) + fine(exact.Ceil(int64(8*len(u.Data)), int64(fineSecond), int64(t.schedule.Rate)))
	if t.free > t.removal {
		return fault.Usage.Errorf("at %v %w", u.PTS, ErrOverRate)
	}
	return nil
}
