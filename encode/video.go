//go:build cgo

package encode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/libav"
	"pack/internal/recycle"
	"pack/media"
)

// Options chooses and tunes the video encoder.
type Options struct {
	// Encoder is x265 (the default), nvenc, qsv, vaapi or auto.
	Encoder string
	// Preset is one of x265's, from ultrafast to placebo, and is translated for the others. The default is medium.
	Preset     string
	X265Params string
	// First is the number of the first picture in the title.
	First int64
	// Threads is how many x265 uses, or 0 for as many as the process may have.
	Threads int
}

// Picture is what goes with a frame.
type Picture struct {
	// IDR starts a closed GOP here.
	IDR      bool
	Boundary bool
	Extras   media.Extras
}

// Video is an open HEVC encoder.
type Video struct {
	backend backend
	plan    constrain.Plan
	cc      *astiav.CodecContext
	log     libav.Log
	packet  *astiav.Packet
	buffers recycle.Pool
	// For encoders that take another pixel format, or frames on the device.
	graph     *libav.Graph
	converted *astiav.Frame
	surface   *astiav.Frame

	first, sent, received int64
	waiting               map[int64]Picture
	// delay is how many pictures decoding runs ahead of display.
	delay int64
}

// NewVideo opens an encoder. With "auto" it takes the first that works.
func NewVideo(plan constrain.Plan, o Options) (*Video, error) {
	name, speed := cmp.Or(o.Encoder, "x265"), slices.Index(presets, cmp.Or(o.Preset, "medium"))
	if speed < 0 {
		return nil, fault.Usage.Errorf("unknown preset %q: choose %s", o.Preset, strings.Join(presets, ", "))
	}
	err := fault.Usage.Errorf("unknown encoder %q: choose x265, nvenc, qsv, vaapi or auto", name)
	for _, b := range backends {
		if name == b.name || name == "auto" {
			var v *Video
			if v, err = b.open(plan, o, speed); err == nil {
				return v, nil
			}
		}
	}
	return nil, err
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
		backend: b, plan: plan, cc: astiav.AllocCodecContext(codec), packet: astiav.AllocPacket(), converted: astiav.AllocFrame(),
		surface: astiav.AllocFrame(), first: o.First, waiting: map[int64]Picture{},
	}
	v.log = libav.WatchCodec(v.cc, astiav.LogLevelWarning)
	format, rate := plan.Video, plan.Video.FrameRate
	v.cc.SetWidth(format.Size.Width)
	v.cc.SetHeight(format.Size.Height)
	v.cc.SetPixelFormat(v.pixelFormat())
	v.cc.SetSampleAspectRatio(astiav.NewRational(format.Aspect.Num, format.Aspect.Den))
	v.cc.SetFramerate(astiav.NewRational(int(rate.Num), int(rate.Den)))
	v.cc.SetTimeBase(astiav.NewRational(int(rate.Den), int(rate.Num)))
	v.cc.SetThreadCount(0)
	for _, opt := range append(commonOptions(plan), options...) {
		if err := libav.SetOption(v.cc, opt.name, opt.value); err != nil {
			v.Close()
			return nil, fault.Environment.Errorf("libav's %s does not take %s=%s: %w", b.codec, opt.name, opt.value, err)
		}
	}
	return v, nil
}

func (v *Video) pixelFormat() astiav.PixelFormat {
	if v.plan.Video.BitDepth > 8 {
		return v.backend.formats[1]
	}
	return v.backend.formats[0]
}

func (b backend) open(plan constrain.Plan, o Options, speed int) (*Video, error) {
	v, err := b.configure(plan, o, speed)
	if err != nil {
		return nil, err
	}
	if b.name == "vaapi" {
		if err = libav.AttachVAAPI(v.cc, v.pixelFormat()); err != nil {
			err = fmt.Errorf("no VAAPI device can be opened: %w", err)
		}
	}
	if err == nil {
		err = v.cc.Open(astiav.FindEncoderByName(b.codec), nil)
	}
	// libav only logs a parameter that x265 does not know.
	complaint := v.log.Take()
	switch {
	case b.name == "x265" && o.X265Params != "" && (err != nil || complaint != ""):
		err = fault.Usage.Errorf("x265 does not take [X265Params] %q (%s): [Verbose] shows more", o.X265Params, complaint)
	case b.name == "x265" && err != nil:
		err = fault.Usage.Errorf("x265 cannot encode %v at %v fps (%s): [Verbose] shows more", plan.Video.Size, plan.Video.FrameRate, complaint)
	case err != nil:
		err = fault.Environment.Errorf("the %s encoder cannot be used (%s): check its device and driver, or use [Encoder] x265", b.name, cmp.Or(complaint, err.Error()))
	default:
		return v, nil
	}
	v.Close()
	return nil, err
}

// Name says which encoder this is.
func (v *Video) Name() string { return v.backend.name }

// Encode takes the next frame in display order, and appends the access units that are ready. A nil frame ends the stream.
func (v *Video) Encode(units []media.Unit, f *astiav.Frame, p Picture) ([]media.Unit, error) {
	err := v.send(f, p)
	for err == nil {
		if err = libav.EOF(v.cc.ReceivePacket(v.packet)); err == nil {
			var u media.Unit
			u, err = v.unit()
			units = append(units, u)
		}
	}
	if errors.Is(err, libav.ErrAgain) || errors.Is(err, io.EOF) {
		return units, nil
	}
	return nil, fault.Environment.Errorf("the %s encoder failed: %s", v.backend.name, cmp.Or(v.log.Take(), err.Error()))
}

// Recycle takes back a unit that Encode returned, as [media.Recycler] describes.
func (v *Video) Recycle(u media.Unit) { v.buffers.Put(u.Data) }

func (v *Video) send(f *astiav.Frame, p Picture) (err error) {
	if f == nil {
		return v.cc.SendFrame(nil)
	}
	if v.backend.formats != planar {
		if f, err = v.convert(f); err != nil {
			return err
		}
	}
	f.SetPts(v.sent)
	if f.SetPictureType(astiav.PictureTypeNone); p.IDR {
		f.SetPictureType(astiav.PictureTypeI)
	}
	v.waiting[v.sent] = p
	v.sent++
	return v.cc.SendFrame(f)
}

func (v *Video) convert(f *astiav.Frame) (_ *astiav.Frame, err error) {
	if v.graph == nil {
		if v.graph, err = libav.NewVideoGraph(f, "format="+v.pixelFormat().Name()); err != nil {
			return nil, err
		}
	}
	if err := errors.Join(v.graph.Send(f), v.graph.Receive(v.converted)); err != nil || v.backend.name != "vaapi" {
		return v.converted, err
	}
	v.surface.Unref()
	return v.surface, libav.Upload(v.cc, v.surface, v.converted)
}

// unit times the packet by its place in decoding and display order, since encoders' own DTSs are odd in short streams.
func (v *Video) unit() (media.Unit, error) {
	defer v.packet.Unref()
	index, rate := v.packet.Pts(), v.plan.Video.FrameRate
	p, data := v.waiting[index], append(v.buffers.Get(v.packet.Size()), libav.PacketData(v.packet)...)
	delete(v.waiting, index)
	if v.received == 0 {
		data = append(v.cc.ExtraData(), data...)
		sps := hevc.FirstSPS(data)
		if sps == nil {
			return media.Unit{}, errors.New("its first picture has no SPS")
		}
		v.delay = int64(sps.Reorder)
	}
	u := media.Unit{
		Data: data, PTS: rate.Time(v.first + index), DTS: rate.Time(v.first + v.received - v.delay),
		RandomAccess: v.packet.Flags().Has(astiav.PacketFlagKey), Boundary: p.Boundary, Extras: p.Extras,
	}
	if v.received++; p.IDR && !u.RandomAccess {
		return u, fmt.Errorf("it did not start a GOP at %v", u.PTS)
	}
	return u, nil
}

// Close releases the encoder.
func (v *Video) Close() {
	v.cc.Free()
	v.log.Free()
	v.graph.Free()
	v.packet.Free()
	v.converted.Free()
	v.surface.Free()
}

// Try opens each encoder for a small HD plan, and calls report with nil or with why it cannot be used here.
func Try(report func(name string, err error)) error {
	profile, err := constrain.LoadProfile(constrain.SCTE215)
	if err != nil {
		return err
	}
	plan, err := constrain.NewPlan(profile, constrain.Request{Video: media.Video{
		Size: media.Size{Width: 1280, Height: 720}, FrameRate: media.FrameRate{Num: 30, Den: 1}, Aspect: media.Aspect{Num: 1, Den: 1},
		BitDepth: 8, Colour: media.Colour{Primaries: 1, Transfer: 1, Matrix: 1},
	}})
	if err != nil {
		return err
	}
	for _, b := range backends {
		v, err := b.open(plan, Options{}, 0)
		if report(b.name, err); err == nil {
			v.Close()
		}
	}
	return nil
}
