package libav

/*
#include "version.h"
*/
import "C"

import (
	"math"
	"unsafe"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// Layout is the usual layout for one, two or six channels.
func Layout(channels int) astiav.ChannelLayout {
	switch channels {
	case 1:
		return astiav.ChannelLayoutMono
	case 2:
		return astiav.ChannelLayoutStereo
	}
	return astiav.ChannelLayout5Point1Back
}

// Channels is how many a layout has.
func Channels(l astiav.ChannelLayout) int { return int(inner[C.AVChannelLayout](&l).nb_channels) }

// Labelled reports whether a layout says which speaker each channel is for.
func Labelled(l astiav.ChannelLayout) bool {
	return inner[C.AVChannelLayout](&l).order == C.AV_CHANNEL_ORDER_NATIVE
}

// ChannelMask has a bit for each speaker of a layout, or is 0 if that has no labels.
func ChannelMask(l astiav.ChannelLayout) uint64 {
	if !Labelled(l) {
		return 0
	}
	return *(*uint64)(unsafe.Pointer(&inner[C.AVChannelLayout](&l).u))
}

// Unlabel forgets which speakers a frame's channels are for.
func Unlabel(f *astiav.Frame) {
	c := inner[C.AVFrame](f)
	layout := &c.ch_layout
	channels := layout.nb_channels
	C.av_channel_layout_uninit(layout)
	layout.order = C.AV_CHANNEL_ORDER_UNSPEC
	layout.nb_channels = channels
	C.pack_forget_old_layout(c)
}

// AllocSamples gives f room for planar float samples at 48 kHz, and returns a view of it.
func AllocSamples(f *astiav.Frame, channels, samples int, planes [][]float32) ([][]float32, error) {
	f.Unref()
	f.SetSampleFormat(astiav.SampleFormatFltp)
	f.SetSampleRate(media.SampleRate)
	f.SetChannelLayout(Layout(channels))
	f.SetNbSamples(samples)
	if err := f.AllocBuffer(0); err != nil {
		return nil, err
	}
	return Planes(f, planes), nil
}

// AllocLike gives f room for as many samples as another frame has, at its rate, in unlabelled planes of floats.
func AllocLike(f, other *astiav.Frame, channels int) error {
	return allocUnlabelled(f, channels, other.NbSamples(), other.SampleRate())
}

func allocUnlabelled(f *astiav.Frame, channels, samples, sampleRate int) error {
	f.Unref()
	f.SetSampleFormat(astiav.SampleFormatFltp)
	f.SetSampleRate(sampleRate)
	f.SetNbSamples(samples)
	layout := &inner[C.AVFrame](f).ch_layout
	layout.order = C.AV_CHANNEL_ORDER_UNSPEC
	layout.nb_channels = C.int(channels)
	return f.AllocBuffer(0)
}

// AddChannel adds one channel of a frame in any sample format to sum, where full scale is 1.
func AddChannel(sum []float32, f *astiav.Frame, channel int, gain float32) {
	c := inner[C.AVFrame](f)
	format := C.enum_AVSampleFormat(c.format)
	switch C.av_get_packed_sample_fmt(format) {
	case C.AV_SAMPLE_FMT_U8:
		const silence = 1 << 7
		addChannel[uint8](sum, c, channel, gain/(1<<7))
		for i := range sum {
			sum[i] -= silence * gain / (1 << 7)
		}
	case C.AV_SAMPLE_FMT_S16:
		addChannel[int16](sum, c, channel, gain/(1<<15))
	case C.AV_SAMPLE_FMT_S32:
		addChannel[int32](sum, c, channel, gain/(1<<31))
	case C.AV_SAMPLE_FMT_S64:
		addChannel[int64](sum, c, channel, gain/(1<<63))
	case C.AV_SAMPLE_FMT_FLT:
		addChannel[float32](sum, c, channel, gain)
	case C.AV_SAMPLE_FMT_DBL:
		addChannel[float64](sum, c, channel, gain)
	}
}

type sample interface {
	uint8 | int16 | int32 | int64 | float32 | float64
}

func addChannel[T sample](sum []float32, c *C.AVFrame, channel int, scale float32) {
	samples, stride := channelOf[T](c, channel)
	for i := range sum {
		sum[i] += float32(samples[i*stride]) * scale
	}
}

// channelOf is a view that starts at a channel's first sample, and the distance from one to the next.
func channelOf[T sample](c *C.AVFrame, channel int) (samples []T, stride int) {
	plane, first, stride := 0, channel, int(c.ch_layout.nb_channels)
	if C.av_sample_fmt_is_planar(C.enum_AVSampleFormat(c.format)) != 0 {
		plane, first, stride = channel, 0, 1
	}
	data := unsafe.Slice(c.extended_data, plane+1)[plane]
	samples = unsafe.Slice((*T)(unsafe.Pointer(data)), int(c.nb_samples)*stride)
	return samples[min(first, len(samples)):], stride
}

// Planes is a view of a frame of planar float samples. It reuses the slice that it is given.
func Planes(f *astiav.Frame, planes [][]float32) [][]float32 {
	c := inner[C.AVFrame](f)
	planes = planes[:0]
	for _, p := range unsafe.Slice(c.extended_data, int(c.ch_layout.nb_channels)) {
		planes = append(planes, unsafe.Slice((*float32)(unsafe.Pointer(p)), int(c.nb_samples)))
	}
	return planes
}

// NewSamples returns a frame, for the caller to free, with a copy of these planes and no labels.
func NewSamples(planes [][]float32, sampleRate int) (*astiav.Frame, error) {
	f := astiav.AllocFrame()
	if err := allocUnlabelled(f, len(planes), len(planes[0]), sampleRate); err != nil {
		f.Free()
		return nil, err
	}
	for channel, plane := range Planes(f, nil) {
		copy(plane, planes[channel])
	}
	return f, nil
}

// AppendIntegers appends one channel of a frame, scaled to 32 bits. It appends silence for a channel that the frame
// lacks, and for the sample formats of codecs that do not keep every bit.
func AppendIntegers(to []uint32, f *astiav.Frame, channel int) []uint32 {
	c := inner[C.AVFrame](f)
	start := len(to)
	to = append(to, make([]uint32, int(c.nb_samples))...)
	if channel >= int(c.ch_layout.nb_channels) {
		return to
	}
	added := to[start:]
	switch c.format {
	case C.AV_SAMPLE_FMT_S16, C.AV_SAMPLE_FMT_S16P:
		samples, stride := channelOf[int16](c, channel)
		for i := range added {
			added[i] = uint32(samples[i*stride]) << 16
		}
	case C.AV_SAMPLE_FMT_S32, C.AV_SAMPLE_FMT_S32P:
		samples, stride := channelOf[int32](c, channel)
		for i := range added {
			added[i] = uint32(samples[i*stride])
		}
	case C.AV_SAMPLE_FMT_FLT:
		samples, stride := channelOf[float32](c, channel)
		for i := range added {
			added[i] = uint32(int32(max(min(float64(samples[i*stride])*(1<<31), math.MaxInt32), math.MinInt32)))
		}
	}
	return to
}
