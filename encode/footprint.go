//go:build cgo

package encode

import (
	"cmp"
	"slices"
	"strconv"

	"pack/constrain"
	"pack/internal/memory"
)

// x265Presets has what each preset sets, of the parameters that decide x265's memory.
var x265Presets = map[string]memory.X265{
	"ultrafast": {Lookahead: 5, BFrames: 3, References: 1},
	"superfast": {Lookahead: 10, BFrames: 3, References: 1},
	"veryfast":  {Lookahead: 15, BFrames: 4, References: 2},
	"faster":    {Lookahead: 15, BFrames: 4, References: 2},
	"fast":      {Lookahead: 15, BFrames: 4, References: 3},
	"medium":    {Lookahead: 20, BFrames: 4, References: 3, Adaptive: true},
	"slow":      {Lookahead: 25, BFrames: 4, References: 4, Adaptive: true},
	"slower":    {Lookahead: 40, BFrames: 8, References: 5, Adaptive: true},
	"veryslow":  {Lookahead: 40, BFrames: 8, References: 5, Adaptive: true},
	"placebo":   {Lookahead: 60, BFrames: 8, References: 5, Adaptive: true},
}

// Footprint has what decides the memory that x265 takes of this host. It is nil for another encoder, and for
// options that [NewVideo] refuses.
func (o Options) Footprint(plan constrain.Plan) *memory.X265 {
	x, known := x265Presets[o.stockPreset()]
	params, err := o.x265Params(plan)
	if err != nil || !known || cmp.Or(o.Encoder, "x265") != "x265" {
		return nil
	}
	x.Cores = o.threads()
	x.Tuned = o.X265Params != ""
	for _, text := range params {
		if p, err := parseParam(text); err == nil {
			p.applyTo(&x)
		}
	}
	if x.Pools == x.Cores {
		x.Pools = 0 // it is pack's own choice, which follows the cores
	}
	if plan.GOP == 1 {
		x.Lookahead = 0
		x.BFrames = 0
		x.References = 0
	}
	return &x
}

func (p param) applyTo(x *memory.X265) {
	counts := map[string]*int{
		"rc-lookahead":  &x.Lookahead,
		"bframes":       &x.BFrames,
		"ref":           &x.References,
		"frame-threads": &x.FrameThreads,
		"pools":         &x.Pools,
		"numa-pools":    &x.Pools,
	}
	value := p.meaning()
	if count, err := strconv.Atoi(value); err == nil && counts[p.name] != nil {
		*counts[p.name] = count
	}
	switch p.name {
	case "b-adapt":
		x.Adaptive = !slices.Contains(offWords, value)
	case "me":
		x.Integrals = value == "sea" || value == "4"
	case "hme":
		x.Hierarchical = slices.Contains(onWords, value)
	}
}
