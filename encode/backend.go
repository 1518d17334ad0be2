//go:build cgo

package encode

import (
	"errors"
	"slices"
	"strconv"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/internal/hevc"
	"pack/media"
)

// option is one libav option.
type option struct{ name, value string }

// backend is one HEVC encoder.
type backend struct {
	name, codec string
	formats     pixelFormats
	// options translates the plan. speed is an index into presets.
	options func(plan constrain.Plan, o Options, speed int) ([]option, error)
}

// pixelFormats are what an encoder takes at each bit depth.
type pixelFormats struct{ eightBit, tenBit astiav.PixelFormat }

var (
	planar     = pixelFormats{astiav.PixelFormatYuv420P, astiav.PixelFormatYuv420P10Le}
	semiPlanar = pixelFormats{astiav.PixelFormatNv12, astiav.PixelFormatP010Le}
)

// backends is in the order that "auto" tries them.
var backends = []backend{
	{"nvenc", "hevc_nvenc", semiPlanar, nvencOptions},
	{"qsv", "hevc_qsv", semiPlanar, qsvOptions},
	{"vaapi", "hevc_vaapi", semiPlanar, vaapiOptions},
	{"x265", "libx265", planar, x265Options},
}

// The nearest presets of the other encoders, in the order of x265's.
var (
	nvencPresets = []string{"p1", "p1", "p2", "p3", "p3", "p4", "p5", "p6", "p7", "p7"}
	qsvPresets   = []string{
		"veryfast", "veryfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow", "veryslow",
	}
)

func number[T ~int | ~int64 | ~uint8](n T) string { return strconv.FormatInt(int64(n), 10) }

func profileName(v media.Video) string {
	if v.BitDepth > 8 {
		return "main10"
	}
	return "main"
}

func levelName(plan constrain.Plan) string { return hevc.LevelIDC(plan.LevelIDC).String() }

func initialFullness(plan constrain.Plan) media.Bits {
	return media.Bits(plan.EncoderStart * float64(plan.EncoderBuffer))
}

// commonOptions are libav's own. A backend's options come after them, and may overrule them.
func commonOptions(plan constrain.Plan) []option {
	c := plan.Video.Colour
	return []option{
		{"color_primaries", number(c.Primaries)},
		{"color_trc", number(c.Transfer)},
		{"colorspace", number(c.Matrix)},
		{"color_range", "tv"},
		{"b", number(plan.EncoderRate)},
		{"maxrate", number(plan.EncoderRate)},
		{"bufsize", number(plan.EncoderBuffer)},
		{"rc_init_occupancy", number(initialFullness(plan))},
		{"g", number(plan.GOP)},
		{"flags", "+cgop"}, // closed GOPs
	}
}

// hardwareOptions leaves out B pictures, which not every generation of device has.
func hardwareOptions(plan constrain.Plan, o Options, own []option) ([]option, error) {
	switch {
	case plan.TemporalLayers:
		return nil, errors.New("[TemporalLayers] needs [Encoder] x265")
	case o.X265Params != "":
		return nil, errors.New("[X265Params] needs [Encoder] x265")
	}
	return slices.Concat([]option{{"bf", "0"}}, own), nil
}

func nvencOptions(plan constrain.Plan, o Options, speed int) ([]option, error) {
	tune := "hq"
	if plan.LowDelay {
		tune = "ll"
	}
	// NVENC refuses a GOP of one picture. libav turns 0 into its intra-only mode.
	gop := plan.GOP
	if gop == 1 {
		gop = 0
	}
	// libav does not tell NVENC how full its buffer starts, so it may take it as full. It is told only of the part
	// that is.
	buffer := initialFullness(plan)
	return hardwareOptions(plan, o, []option{
		{"g", number(gop)},
		{"bufsize", number(buffer)},
		{"preset", nvencPresets[speed]},
		{"tune", tune},
		{"rc", "vbr"},
		{"profile", profileName(plan.Video)},
		{"tier", "main"},
		{"level", levelName(plan)},
		{"forced-idr", "1"},
		{"no-scenecut", "1"},
		{"a53cc", "0"},
	})
}

func qsvOptions(plan constrain.Plan, o Options, speed int) ([]option, error) {
	return hardwareOptions(plan, o, []option{
		{"preset", qsvPresets[speed]},
		{"profile", profileName(plan.Video)},
		{"forced_idr", "1"},
		{"idr_interval", "0"},
		{"pic_timing_sei", "0"},
	})
}

func vaapiOptions(plan constrain.Plan, o Options, _ int) ([]option, error) {
	return hardwareOptions(plan, o, []option{
		{"rc_mode", "VBR"},
		{"profile", profileName(plan.Video)},
		{"tier", "main"},
		{"level", levelName(plan)},
		{"idr_interval", "0"},
		{"sei", "0"},
	})
}
