//go:build cgo

package encode

import (
	"cmp"
	"fmt"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/media"
)

// Options chooses and tunes the video encoder.
type Options struct {
	// Encoder is x265 (the default), nvenc, qsv, vaapi or auto.
	Encoder string
	// Preset is pack's own, cable, or one of x265's, from ultrafast to placebo. It is translated for the other encoders.
	// The default is medium.
	Preset     string
	X265Params string
	// First is the number of the first picture in the title.
	First int64
	// Threads is how many x265 uses, or 0 for as many as the process may have.
	Threads int
	// Step is above 1 for a rendition that has one in so many of another's pictures. It then reorders less, so that
	// decoding times keep rising where a player changes between the two.
	Step int64
}

// NewVideo opens an encoder. With "auto" it takes the first that works.
func NewVideo(plan constrain.Plan, o Options) (*Video, error) {
	speed, err := o.speed()
	if err != nil {
		return nil, err
	}
	name := cmp.Or(o.Encoder, "x265")
	lastErr := fault.Usage.Errorf("unknown encoder %q: choose x265, nvenc, qsv, vaapi or auto", name)
	for _, b := range backends {
		if name != b.name && name != "auto" {
			continue
		}
		v, err := b.open(plan, o, speed)
		if err == nil {
			return v, nil
		}
		lastErr = err
	}
	return nil, lastErr
}

// configure sets every option, each checked against libav's tables, and needs no device.
func (b backend) configure(plan constrain.Plan, o Options, speed int) (*Video, error) {
	options, err := b.options(plan, o, speed)
	if err != nil {
		return nil, fault.Usage.Wrap(err)
	}
	codec := astiav.FindEncoderByName(b.codec)
	if codec == nil {
		return nil, fault.Environment.Errorf("the %s encoder cannot be used: this libav was built without it", b.name)
	}
	v := &Video{
		backend:   b,
		plan:      plan,
		cc:        astiav.AllocCodecContext(codec),
		packet:    astiav.AllocPacket(),
		converted: astiav.AllocFrame(),
		surface:   astiav.AllocFrame(),
		first:     o.First,
		waiting:   map[int64]Picture{},
	}
	o.Encoder = b.name // it may have been "auto"
	v.pauseAfter = o.pauseAfter(plan)
	v.countsGOP = o.countsGOP()
	v.log = libav.WatchCodec(v.cc, astiav.LogLevelWarning)
	format := plan.Video
	rate := format.FrameRate
	v.cc.SetWidth(format.Size.Width)
	v.cc.SetHeight(format.Size.Height)
	v.cc.SetPixelFormat(v.pixelFormat())
	v.cc.SetSampleAspectRatio(astiav.NewRational(format.Aspect.Num, format.Aspect.Den))
	v.cc.SetFramerate(astiav.NewRational(int(rate.Num), int(rate.Den)))
	v.cc.SetTimeBase(astiav.NewRational(int(rate.Den), int(rate.Num)))
	v.cc.SetThreadCount(0) // leaves the number to the encoder
	for _, opt := range append(commonOptions(plan), options...) {
		if err := libav.SetOption(v.cc, opt.name, opt.value); err != nil {
			v.Close()
			return nil, fault.Environment.Errorf("libav's %s does not take %s=%s: %w",
				b.codec, opt.name, opt.value, err)
		}
	}
	return v, nil
}

func (b backend) open(plan constrain.Plan, o Options, speed int) (*Video, error) {
	v, err := b.configure(plan, o, speed)
	if err != nil {
		return nil, err
	}
	err = v.start()
	complaint := v.log.Take()
	switch {
	case b.name == "x265" && o.X265Params != "" && (err != nil || complaint != ""):
		// libav only logs a parameter that x265 does not know.
		err = fault.Usage.Errorf("x265 does not take [X265Params] %q (%s): [Verbose] shows more",
			o.X265Params, complaint)
	case b.name == "x265" && err != nil:
		err = fault.Usage.Errorf("x265 cannot encode %v at %v fps (%s): [Verbose] shows more",
			plan.Video.Size, plan.Video.FrameRate, complaint)
	case err != nil:
		err = fault.Environment.Errorf(
			"the %s encoder cannot be used (%s): check its device and driver, or use [Encoder] x265",
			b.name, cmp.Or(complaint, err.Error()))
	default:
		return v, nil
	}
	v.Close()
	return nil, err
}

// start opens a configured encoder, and its device.
func (v *Video) start() error {
	if v.backend.name == "vaapi" {
		if err := libav.AttachVAAPI(v.cc, v.pixelFormat()); err != nil {
			return fmt.Errorf("no VAAPI device can be opened: %w", err)
		}
	}
	return v.cc.Open(astiav.FindEncoderByName(v.backend.codec), nil)
}

// Try opens each encoder for a small HD plan, and calls report with nil or with why it cannot be used here.
func Try(report func(name string, err error)) error {
	profile, err := constrain.LoadProfile(constrain.SCTE215)
	if err != nil {
		return err
	}
	const bt709 = 1 // in each of H.265 Tables E.3 to E.5
	video := media.Video{
		Size:      media.Size{Width: 1280, Height: 720},
		FrameRate: media.FrameRate{Num: 30, Den: 1},
		Aspect:    media.Aspect{Num: 1, Den: 1},
		BitDepth:  8,
		Colour:    media.Colour{Primaries: bt709, Transfer: bt709, Matrix: bt709},
	}
	plan, err := constrain.NewPlan(profile, constrain.Request{Video: video})
	if err != nil {
		return err
	}
	for _, b := range backends {
		v, err := b.open(plan, Options{}, 0)
		report(b.name, err)
		if err == nil {
			v.Close()
		}
	}
	return nil
}
