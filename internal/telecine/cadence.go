package telecine

import (
	"math"
	"slices"

	"pack/media"
)

// Reach is how many frames on either side of a frame decide its cadence. That is more than a cycle and a half.
const Reach = 8

// Window is frames that follow each other at one rate and in one format.
type Window struct {
	Frames []*Measures
	// Start is the time of the first.
	Start media.Ticks
	// FieldRate says that the frames come at the rate of fields, and each is a whole picture.
	FieldRate bool
	// First is the field that each frame shows first.
	First Parity
	// Progressive says that the frames are believed to be whole pictures, unless they show a cadence.
	Progressive bool
}

// Group is the fields that show one picture. At Window.FieldRate it counts frames instead.
type Group struct {
	// First is the number of the first in the window. A Count of 1 is a field of video, or what an edit left of film.
	First, Count int
	// Combed says that video is laid over the film, so that the fields cannot be woven.
	Combed bool
}

// longestGroup is a frame of film that is shown for two frames of video.
const longestGroup = 4

// The costs of one group after another, by their counts. They are on the scale of joinCost and repeatCost, where a
// cycle of moving film gains about 4. 3:2 and video are free, 2:2 and its kin cost a little, and an edit more.
const (
	unusual = 0.3
	edit    = 1.2
)

var successionCosts = [longestGroup + 1][longestGroup + 1]float64{
	1: {1: 0, 2: edit, 3: edit, 4: 2 * edit},
	2: {1: edit, 2: unusual, 3: 0, 4: unusual},
	3: {1: edit, 2: 0, 3: 2 * unusual, 4: 2 * edit},
	4: {1: 2 * edit, 2: unusual, 3: 2 * edit, 4: 2 * edit},
}

// Groups divides the window's fields in the way that best explains what changes and what combs. It is to be believed
// where it has Reach frames on each side, or the video has no more.
func (w Window) Groups() []Group {
	fields := w.fields()
	// best[end][count] is the cheapest way to divide the fields before end, with a last group of that count.
	type way struct {
		cost     float64
		previous int
	}
	best := make([][longestGroup + 1]way, len(fields)+1)
	for end := 1; end <= len(fields); end++ {
		for count := 1; count <= longestGroup; count++ {
			best[end][count].cost = math.Inf(1)
			first := end - count
			if first < 0 {
				continue
			}
			own := w.groupCost(fields, first, count)
			if first == 0 {
				best[end][count].cost = own
				continue
			}
			for previous := 1; previous <= longestGroup; previous++ {
				step := successionCosts[previous][count]
				if first == previous || end == len(fields) {
					step = min(step, unusual) // the window cuts its outer groups anywhere
				}
				if cost := best[first][previous].cost + step + own; cost < best[end][count].cost {
					best[end][count] = way{cost: cost, previous: previous}
				}
			}
		}
	}

	count := 1
	for other := 2; other <= longestGroup; other++ {
		if best[len(fields)][other].cost < best[len(fields)][count].cost {
			count = other
		}
	}
	var groups []Group
	for end := len(fields); end > 0; {
		groups = append(groups, Group{First: end - count, Count: count})
		previous := best[end][count].previous
		end -= count
		count = previous
	}
	slices.Reverse(groups)
	if !w.FieldRate {
		markOverlays(groups, fields)
	}
	return groups
}

func (w Window) groupCost(fields []fieldEvidence, first, count int) float64 {
	const (
		// habit settles ties alike in every window, so that a still picture keeps to 3:2.
		habit = 0.02
		// disbelief is the cost of taking a progressive frame apart.
		disbelief = 0.5
	)
	var cost float64
	for i := 1; i < count; i++ {
		cost += fields[first+i].joinCost
		if i >= 2 {
			cost += fields[first+i].repeatCost
		}
	}
	const fieldsInCycle = 5
	phase := (int64(math.Round(float64(w.Start)/field)) + int64(first)) % fieldsInCycle
	if phase == 0 && count == 2 || phase == 2 && count == 3 {
		cost -= habit
	}
	if w.Progressive && !w.FieldRate && (count == 1 || count == 2 && first%2 == 1) {
		cost += disbelief
	}
	return cost
}

// markOverlays finds groups that comb in a block where the nearby repeated field is no repeat.
func markOverlays(groups []Group, fields []fieldEvidence) {
	// These are in levels of luma, and above what coding at a broadcast rate does to a block.
	const changed, combed = 14, 6
	for i, g := range groups {
		if g.Count == 1 {
			continue
		}
		comb := fields[g.First+1].comb
		for _, near := range groups[max(i-1, 0):min(i+2, len(groups))] {
			if near.Count < 3 {
				continue
			}
			for block, change := range fields[near.First+2].change {
				if change > changed && comb[block] > combed {
					groups[i].Combed = true
				}
			}
		}
	}
}
