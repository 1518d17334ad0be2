//go:build cgo

package encode

import (
	"fmt"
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
	// formats are the pixel formats that it takes at 8 and 10 bits.
	formats [2]astiav.PixelFormat
	// options translates the plan. speed runs from 0, the fastest, to 9.
	options func(plan constrain.Plan, o Options, speed int) ([]option, error)
}

var (
	planar     = [2]astiav.PixelFormat{astiav.PixelFormatYuv420P, astiav.PixelFormatYuv420P10Le}
	semiPlanar = [2]astiav.PixelFormat{astiav.PixelFormatNv12, astiav.PixelFormatP010Le}
)

// backends is in the order that "auto" tries them.
var backends = []backend{
	{"nvenc", "hevc_nvenc", semiPlanar, nvencOptions},
	{"qsv", "hevc_qsv", semiPlanar, qsvOptions},
	{"vaapi", "hevc_vaapi", semiPlanar, vaapiOptions},
	{"x265", "libx265", planar, x265Options},
}

var presets = []string{"ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow", "placebo"}

func number[T ~int | ~int64 | ~uint8](n T) string { return strconv.FormatInt(int64(n), 10) }

func profileName(v media.Video) string {
	if v.BitDepth > 8 {
		return "main10"
	}
	return "main"
}

func levelName(plan constrain.Plan) string { return hevc.LevelIDC(plan.LevelIDC).String() }

// commonOptions are libav's own, which every encoder reads.
func commonOptions(plan constrain.Plan) []option {
	c := plan.Video.Colour
	return []option{
		{"color_primaries", number(c.Primaries)}, {"color_trc", number(c.Transfer)}, {"colorspace", number(c.Matrix)}, {"color_range", "tv"},
		{"b", number(plan.EncoderRate)}, {"maxrate", number(plan.EncoderRate)}, {"bufsize", number(plan.EncoderBuffer)},
		{"rc_init_occupancy", number(media.Bits(plan.EncoderStart * float64(plan.EncoderBuffer)))},
		{"g", number(plan.GOP)}, {"flags", "+cgop"},
	}
}

// hardwareOptions leaves out B pictures, which not every generation of device has.
func hardwareOptions(plan constrain.Plan, o Options, own ...option) ([]option, error) {
	switch {
	case plan.TemporalLayers:
		return nil, fmt.Errorf("[TemporalLayers] needs [Encoder] x265")
	case o.X265Params != "":
		return nil, fmt.Errorf("[X265Params] needs [Encoder] x265")
	}
	return slices.Concat([]option{{"bf", "0"}}, own), nil
}

func nvencOptions(plan constrain.Plan, o Options, speed int) ([]option, error) {
	tune := "hq"
	if plan.LowDelay {
		tune = "ll"
	}
	return hardwareOptions(plan, o,
		option{"preset", "p" + number([]int{1, 1, 2, 3, 3, 4, 5, 6, 7, 7}[speed])}, option{"tune", tune}, option{"rc", "vbr"},
		option{"profile", profileName(plan.Video)}, option{"tier", "main"}, option{"level", levelName(plan)},
		option{"forced-idr", "1"}, option{"no-scenecut", "1"}, option{"a53cc", "0"})
}

func qsvOptions(plan constrain.Plan, o Options, speed int) ([]option, error) {
	return hardwareOptions(plan, o,
		option{"preset", presets[min(max(speed, 2), 8)]}, option{"profile", profileName(plan.Video)},
		option{"forced_idr", "1"}, option{"idr_interval", "0"}, option{"pic_timing_sei", "0"})
}

func vaapiOptions(plan constrain.Plan, o Options, _ int) ([]option, error) {
	return hardwareOptions(plan, o,
		option{"rc_mode", "VBR"}, option{"profile", profileName(plan.Video)}, option{"tier", "main"}, option{"level", levelName(plan)},
		option{"idr_interval", "0"}, option{"sei", "0"})
}
