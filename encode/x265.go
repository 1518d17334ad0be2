//go:build cgo

package encode

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pack/constrain"
	"pack/internal/libav"
)

func x265Options(plan constrain.Plan, o Options, speed int) ([]option, error) {
	params, err := o.x265Params(plan)
	if err != nil {
		return nil, err
	}
	return []option{
		{"preset", presets[speed]},
		{"forced-idr", "1"},
		{"x265-params", strings.Join(params, ":")},
	}, nil
}

// x265Params is all that x265 is told beyond its preset. A later one overrules an earlier one.
func (o Options) x265Params(plan constrain.Plan) ([]string, error) {
	structure := structureParams(plan)
	own, err := userParams(o.X265Params, structure != nil)
	if err != nil {
		return nil, err
	}
	return slices.Concat(
		o.presetParams(plan.Video.Size),
		planParams(plan, o),
		o.uprightParams(plan.Video.Size, own),
		structure,
		strainParams(plan, own),
		own,
		stepParams(o.Step, own),
	), nil
}

// planParams are those of every encode.
func planParams(plan constrain.Plan, o Options) []string {
	params := []string{
		"keyint=" + number(plan.GOP),
		"min-keyint=" + number(plan.GOP),
		"open-gop=0",
		"level-idc=" + levelName(plan),
		"high-tier=0",
		fmt.Sprintf("vbv-init=%.3f", plan.EncoderStart),
		"const-vbv=1", // without it, the rate control depends on which thread is ahead
		"info=0",
		"repeat-headers=1",
		"pools=" + number(o.threads()),
	}
	if !libav.Verbose() {
		params = append(params, "log-level=none")
	}
	return params
}

// countsGOP reports an encoder that is best left to place an IDR a whole GOP after the last. x265's lookahead stops at
// one that is asked for. It then saves no bits for it, and catches up afterwards while the other threads wait.
func (o Options) countsGOP() bool {
	own, _ := userParams(o.X265Params, false) // they have been checked
	asked := meaningsOf(own)
	// With these x265 may add IDRs of its own, and count from them.
	addsIDRs := slices.Contains(onWords, asked["fades"]) || slices.Contains(onWords, asked["hist-scenecut"])
	return o.Encoder == "x265" && !addsIDRs
}

// structureParams is nil if the mode leaves the order of picture types to x265.
func structureParams(plan constrain.Plan) []string {
	switch {
	case plan.LowDelay || plan.Still:
		return []string{"bframes=0"}
	case plan.TemporalLayers:
		// A fixed pattern puts every other picture in the upper layer.
		return []string{twoLayers(), "bframes=3", "b-adapt=0", "b-pyramid=1", "scenecut=0"}
	}
	return nil
}

// stepParams keep a slower rendition's decoding no further ahead of display than the fastest one's. x265 decodes two
// pictures ahead with a pyramid of B pictures, one without, and none if it has no B pictures.
func stepParams(step int64, own []string) []string {
	switch {
	case step <= 1:
		return nil
	case step == 2 && keepsPyramid(own):
		return []string{"b-pyramid=0"}
	}
	return []string{"bframes=0"}
}

// keepsPyramid reports whether the user's parameters leave x265 the pyramid that every preset has.
func keepsPyramid(own []string) bool {
	meanings := meaningsOf(own)
	most, err := strconv.Atoi(meanings["bframes"])
	return (err != nil || most > 1) && !slices.Contains(offWords, meanings["b-pyramid"])
}

// twoLayers asks for one temporal sub-layer above the base. x265 3.6 turned that switch into a count.
func twoLayers() string {
	if x265Since(3, 6) {
		return "temporal-layers=2"
	}
	return "temporal-layers=1"
}

// x265Since reports whether the loaded x265 is of this version or a later one.
func x265Since(major, minor int) bool {
	loaded := make([]int, 2)
	if _, err := fmt.Sscanf(libav.X265Version(), "%d.%d", &loaded[0], &loaded[1]); err != nil {
		return libav.Major >= 7 // as Debian pairs them
	}
	return slices.Compare(loaded, []int{major, minor}) >= 0
}

// strainParams turn off the tools that spend bits to keep grain, even at the coarsest quantiser.
func strainParams(plan constrain.Plan, own []string) []string {
	if plan.Strain == 0 {
		return nil
	}
	params := []string{"psy-rd=0", "psy-rdoq=0", "aq-mode=0", "cutree=0", "frame-threads=1"}
	if plan.Strain == 1 {
		return params
	}
	// Noise reduction also counts the rows that x265 takes back to code again, as far as their threads had got. So it
	// repeats only on one thread, and is the last resort.
	params = append(params, "nr-intra=2000", "nr-inter=2000")
	if needsWavefront(own) {
		return params
	}
	return append(params, "wpp=0")
}
