//go:build cgo

package encode

import (
	"cmp"
	"slices"
	"strings"

	"pack/internal/fault"
	"pack/media"
)

// presets are x265's, from the fastest to the slowest.
var presets = []string{
	"ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow", "placebo",
}

// cable is pack's own preset. It is x265's medium, without the work that gains least in closed GOPs of a second at a
// capped rate.
const cable = "cable"

// These are what scripts/preset-search finds.
var (
	cableSmall = []string{
		"fast-intra=1", "b-intra=0", "rd=2", "ref=1", "bframes=3", "subme=1", "pbratio=1.05", "qcomp=0.55",
	}
	cableLarge = []string{"fast-intra=1", "b-intra=0", "rd=2", "ref=1", "bframes=3", "subme=1", "pbratio=1.15"}
)

// smallestLarge is the area of 720p, less the bars of a film. The search takes pictures from there on apart.
const smallestLarge = 1280 * 528

// fullHD is the height from which x265 splits fewer blocks at rd=2. An upright picture of that height may be far
// smaller than 1080p, and then loses a third of a dB by it.
const fullHD = 1080

// stockPreset is the one of x265's that the options start from.
func (o Options) stockPreset() string {
	if o.Preset == cable {
		return "medium"
	}
	return cmp.Or(o.Preset, "medium")
}

// speed is the stock preset's place in presets.
func (o Options) speed() (int, error) {
	speed := slices.Index(presets, o.stockPreset())
	if speed < 0 {
		return 0, fault.Usage.Errorf("unknown preset %q: choose %s, or x265's %s",
			o.Preset, cable, strings.Join(presets, ", "))
	}
	return speed, nil
}

// presetParams is what the preset changes in the stock one.
func (o Options) presetParams(size media.Size) []string {
	switch {
	case o.Preset != cable:
		return nil
	case size.Width*size.Height < smallestLarge:
		return cableSmall
	case size.Height >= fullHD && size.Width < fullHD:
		return slices.Concat(cableLarge, []string{"rd=3"})
	}
	return cableLarge
}
