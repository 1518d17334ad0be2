//go:build cgo

package encode

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"pack/constrain"
	"pack/internal/libav"
)

// reserved lists the x265 parameters that would break the plan, by what to use instead.
var reserved = map[string][]string{
	"[VideoRate] or [MuxRate]": {
		"bitrate", "crf", "crf-min", "crf-max", "qp", "qpmax", "lossless", "cu-lossless", "strict-cbr", "zones", "zonefile", "pass", "stats",
		"vbv-maxrate", "vbv-bufsize", "vbv-init", "vbv-end", "vbv-end-fr-adj", "min-vbv-fullness", "max-vbv-fullness",
	},
	"[GOP] or [Cues]": {"keyint", "min-keyint", "open-gop", "intra-refresh", "radl", "gop-lookahead", "qpfile", "chunk-start", "chunk-end"},
	"[Size], [FrameRate] or [BitDepth]": {
		"fps", "input-res", "input-csp", "input-depth", "output-depth", "interlace", "field", "sar", "total-frames", "frames", "frame-dup", "pic-struct",
	},
	"[TemporalLayers]": {"temporal-layers"},
	"the source's own tags": {
		"colorprim", "transfer", "colormatrix", "range", "master-display", "max-cll", "atc-sei", "dhdr10-info", "dolby-vision-profile", "dolby-vision-rpu",
	},
	"what pack signals by itself": {
		"profile", "level", "level-idc", "high-tier", "allow-non-conformance", "uhd-bd", "hrd", "hrd-concat", "aud", "annexb", "repeat-headers",
		"info", "nalu-file", "single-sei", "vui-timing-info", "vui-hrd-info", "svt",
	},
}

func x265Options(plan constrain.Plan, o Options, speed int) ([]option, error) {
	params := []string{
		"keyint=" + number(plan.GOP), "min-keyint=" + number(plan.GOP), "open-gop=0", "level-idc=" + levelName(plan), "high-tier=0",
		fmt.Sprintf("vbv-init=%.3f", plan.EncoderStart), "info=0", "repeat-headers=1", "pools=" + number(cmp.Or(o.Threads, runtime.GOMAXPROCS(0))),
	}
	if !libav.Verbose() {
		params = append(params, "log-level=none")
	}
	structure := []string{"bframes", "b-adapt", "b-pyramid", "scenecut", "hist-scenecut"}
	switch {
	case plan.LowDelay || plan.Still:
		params = append(params, "bframes=0")
	case plan.TemporalLayers: // a fixed pattern puts every other picture in the upper layer
		params = append(params, "temporal-layers=1", "bframes=3", "b-adapt=0", "b-pyramid=1", "scenecut=0")
	default:
		structure = nil
	}
	if plan.Strain > 0 {
		// These tools spend bits to keep grain, even at the coarsest quantiser.
		params = append(params, "psy-rd=0", "psy-rdoq=0", "aq-mode=0", "cutree=0", "frame-threads=1", "nr-intra=2000", "nr-inter=2000")
	}
	for _, param := range strings.FieldsFunc(o.X265Params, func(r rune) bool { return r == ':' }) {
		name, value, hasValue := strings.Cut(strings.TrimSpace(param), "=")
		key := strings.ReplaceAll(strings.TrimPrefix(name, "--"), "_", "-")
		// x265 reads "no-x" and "nox" as the opposite of "x".
		names := func(list []string) bool {
			return slices.Contains(list, key) || slices.Contains(list, strings.TrimPrefix(strings.TrimPrefix(key, "no"), "-"))
		}
		for instead, list := range reserved {
			if names(list) {
				return nil, fmt.Errorf("[X265Params] %q would break the profile: use %s", name, instead)
			}
		}
		if names(structure) {
			return nil, fmt.Errorf("[X265Params] %q would break the picture structure that this mode needs", name)
		}
		if strings.ContainsAny(param, `\'`) || key == "" || hasValue && value == "" {
			return nil, fmt.Errorf("[X265Params] %q is not of the form name=value", param)
		}
		if !hasValue {
			value = "1"
		}
		params = append(params, key+"="+value)
	}
	return []option{{"preset", presets[speed]}, {"forced-idr", "1"}, {"x265-params", strings.Join(params, ":")}}, nil
}
