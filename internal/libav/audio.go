package libav

/*
#include <libavutil/channel_layout.h>
#include <libavutil/frame.h>
*/
import "C"

import (
	"iter"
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

// Labelled reports whether a layout says which speaker each channel is for.
func Labelled(l astiav.ChannelLayout) bool {
	return inner[C.AVChannelLayout](&l).order == C.AV_CHANNEL_ORDER_NATIVE
}

// Unlabel forgets which speakers a frame's channels are for.
func Unlabel(f *astiav.Frame) {
	c := inner[C.AVFrame](f)
	layout := &c.ch_layout
	channels := layout.nb_channels
	C.av_channel_layout_uninit(layout)
	layout.order = C.AV_CHANNEL_ORDER_UNSPEC
	layout.nb_channels = channels
	c.channel_layout = 0 // the older field, which libav 5.1 still reads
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

// Planes is a view of a frame of planar float samples. It reuses the slice that it is given.
func Planes(f *astiav.Frame, planes [][]float32) [][]float32 {
	c := inner[C.AVFrame](f)
	planes = planes[:0]
	for _, p := range unsafe.Slice(c.extended_data, int(c.ch_layout.nb_channels)) {
		planes = append(planes, unsafe.Slice((*float32)(unsafe.Pointer(p)), int(c.nb_samples)))
	}
	return planes
}

// Integers yields the channel and value of each sample of 16 or 32-bit interleaved PCM, scaled to 32 bits.
// It yields nothing of other frames.
func Integers(f *astiav.Frame) iter.Seq2[int, uint32] {
	return func(yield func(int, uint32) bool) {
		c := inner[C.AVFrame](f)
		data := unsafe.Pointer(c.data[0])
		channels := int(c.ch_layout.nb_channels)
		total := int(c.nb_samples) * channels
		for at := 0; at < total; at += channels {
			for channel := range channels {
				var sample uint32
				switch c.format {
				case C.AV_SAMPLE_FMT_S16:
					sample = uint32(unsafe.Slice((*uint16)(data), total)[at+channel]) << 16
				case C.AV_SAMPLE_FMT_S32:
					sample = unsafe.Slice((*uint32)(data), total)[at+channel]
				default:
					return
				}
				if !yield(channel, sample) {
					return
				}
			}
		}
	}
}
