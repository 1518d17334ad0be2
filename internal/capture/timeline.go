package capture

import (
	"cmp"
	"slices"

	"pack/media"
)

// slack is how far sound and picture may be apart at a join without that meaning anything. Audio frames do not
// end where pictures do.
const slack = 100 * media.Millisecond

// Jump is a break in the clock that has been closed.
type Jump struct {
	// At is on the time line. Step is how far the clock went, and is negative if it went back.
	At, Step media.Ticks
	// SoundOnly is set if the picture's clock ran on.
	SoundOnly bool
}

// epoch is consecutive runs of the leading stream that share a time base. Its times are the source's own.
type epoch struct {
	runs Runs
	// followers holds the sound that shares the time base, for each track.
	followers [][]follower
}

type follower struct {
	*Run
	previous *Run // of the same track, or nil
	// astray is set if the run's times fit no picture's.
	astray bool
}

// CloseJumps sets the Offset of every run, so that the leader, which is the video, runs on without a jump, and the
// sound keeps its place against it. The offsets must be zero.
func CloseJumps(leader Runs, sound []Runs, maxGap media.Ticks) []Jump {
	epochs := findEpochs(leader, sound, maxGap)
	for track, runs := range sound {
		assign(epochs, track, runs, maxGap)
	}
	var jumps []Jump
	var offset media.Ticks
	for i, e := range epochs {
		if i > 0 {
			before := epochs[i-1].runs.last()
			offset = e.offsetAfter(before)
			if step := before.Offset - offset; step != 0 {
				jumps = append(jumps, Jump{At: before.End(), Step: step})
			}
		}
		e.runs.Shift(offset)
		jumps = append(jumps, e.placeSound(offset)...)
	}
	return jumps
}

func findEpochs(leader Runs, sound []Runs, maxGap media.Ticks) []*epoch {
	heard := slices.Concat(sound...)
	slices.SortFunc(heard, func(a, b *Run) int { return cmp.Compare(a.firstPTS, b.firstPTS) })
	var epochs []*epoch
	for i, r := range leader {
		if i == 0 || jumpsBetween(leader[i-1], r, heard, maxGap) {
			epochs = append(epochs, &epoch{followers: make([][]follower, len(sound))})
		}
		e := epochs[len(epochs)-1]
		e.runs = append(e.runs, r)
	}
	return epochs
}

// jumpsBetween tells a jump from a picture that is held. heard is all the sound, in order of time.
func jumpsBetween(before, after *Run, heard Runs, maxGap media.Ticks) bool {
	const rounding = 2 * media.Millisecond
	step := after.firstDTS - before.lastDTS
	if after.restart {
		return after.Start() < before.End()-rounding || longestSilence(before, after, heard) > slack
	}
	switch {
	case step <= maxGap:
		return step < -MaxStepBack
	case step <= MaxHold && len(heard) == 0 && (before.Units == 1 || after.Units == 1):
		return false // a slide show
	}
	return longestSilence(before, after, heard) > maxGap
}

// longestSilence is the longest time between two runs of pictures that no sound fills.
func longestSilence(before, after *Run, heard Runs) media.Ticks {
	var longest media.Ticks
	reached := before.End()
	for _, r := range heard {
		if r.Start() >= after.Start() {
			break
		}
		if r.To >= before.From && r.From <= after.To { // sound from elsewhere in the file has another time base
			longest = max(longest, r.Start()-reached)
			reached = max(reached, r.End())
		}
	}
	return max(longest, after.Start()-reached)
}

// assign gives each run of a track to an epoch, in order.
func assign(epochs []*epoch, track int, runs Runs, maxGap media.Ticks) {
	var current int
	var previous *Run
	for _, r := range runs {
		found, fits := bestEpoch(epochs[current:], r, maxGap)
		current += found
		e := epochs[current]
		outlastsPicture := r.From > e.runs.last().To && r.Start() > e.runs.End() && r.Start() < e.runs.End()+MaxHold
		e.followers[track] = append(e.followers[track], follower{
			Run:      r,
			previous: previous,
			astray:   !fits && !outlastsPicture,
		})
		previous = r
	}
}

// bestEpoch finds the epoch that is about r's time, and lies beside it in the file.
func bestEpoch(epochs []*epoch, r *Run, maxGap media.Ticks) (best int, fits bool) {
	var most Place
	for i, e := range epochs {
		from, to := e.runs[0].From, e.runs.last().To
		shared := min(to, r.To) - max(from, r.From) // negative for a distance
		inTime := r.Start() <= e.runs.End()+maxGap && r.End() >= e.runs.Start()-maxGap
		switch {
		case inTime && 2*shared > min(to-from, r.To-r.From):
			return i, true
		case inTime && (!fits || shared > most):
			best = i
			most = shared
			fits = true
		case !fits && from <= r.From:
			best = i
		}
		if from > r.To {
			break
		}
	}
	return best, fits
}

// offsetAfter makes the epoch follow a run that has been placed. It holds that run's last picture for
// as long as is needed to lose no sound.
func (e *epoch) offsetAfter(before *Run) media.Ticks {
	first := e.runs[0]
	offset := before.End() - first.firstPTS
	if !first.key && !first.restart {
		// The jump is among reordered pictures, which only their decoding times keep in order.
		offset = before.lastDTS + before.tail + before.Offset - first.firstDTS
	}
	var overlap media.Ticks
	for _, track := range e.followers {
		if len(track) > 0 && track[0].previous != nil && !track[0].astray {
			overlap = max(overlap, track[0].previous.End()-(track[0].firstPTS+offset))
		}
	}
	if overlap <= slack {
		return offset
	}
	picture := max(before.tail, 1)
	return offset + (overlap+picture-1)/picture*picture
}

// placeSound gives the followers the epoch's offset. One whose clock jumps by itself follows on from the run before.
func (e *epoch) placeSound(offset media.Ticks) []Jump {
	var jumps []Jump
	for _, f := range slices.Concat(e.followers...) {
		f.Offset = offset
		if f.previous == nil {
			continue
		}
		due := f.previous.End()
		movedPID := f.From < f.previous.To // the two were sent side by side for a while
		if !f.astray && (movedPID || f.Start() >= due-MaxStepBack) {
			continue
		}
		f.Offset = due - f.firstPTS
		jumps = append(jumps, Jump{
			At:        due,
			Step:      f.previous.Offset - f.Offset,
			SoundOnly: true,
		})
	}
	return jumps
}
