//go:build cgo

package player

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/playback"
)

// maxThumbnailShape is the greatest ratio of a thumbnail's width to its height.
const maxThumbnailShape = 3

func (d *decoder) showFrame() {
	f := playback.Frame{
		Serial:    max(playback.Serial(d.frame.Pts()), playback.NoSerial),
		Concealed: libav.Concealed(d.frame) || d.codec == playback.HEVC && libav.Unwritten(d.frame),
	}
	if d.frame.Width() > 0 {
		f.Picture = &playback.Picture{
			Planes:    d.planes,
			Thumbnail: d.thumbnail,
		}
		libav.ViewPicture(d.frame, f.Picture)
		d.planes = f.Picture.Planes
	} else {
		f.Sound = d.sound()
	}
	d.show(&f)
}

func (d *decoder) sound() playback.Sound {
	layout := d.frame.ChannelLayout()
	samples := d.frame.NbSamples()
	d.channels = slices.Grow(d.channels[:0], libav.Channels(layout))[:libav.Channels(layout)]
	for i, channel := range d.channels {
		d.channels[i] = slices.Grow(channel[:0], samples)[:samples]
		clear(d.channels[i])
		libav.AddChannel(d.channels[i], d.frame, i, 1)
	}
	return playback.Sound{
		Channels:   d.channels,
		Speakers:   libav.ChannelMask(layout),
		SampleRate: d.frame.SampleRate(),
	}
}

// thumbnail scales the frame that is being shown.
func (d *decoder) thumbnail(height int) (image.Image, error) {
	f := astiav.AllocFrame()
	defer f.Free()
	if err := errors.Join(f.Ref(d.frame), libav.Crop(f)); err != nil {
		return nil, err
	}
	shape := float64(f.Width()) / float64(f.Height())
	if sample := f.SampleAspectRatio(); sample.Num() > 0 && sample.Den() > 0 {
		shape *= sample.Float64()
	}
	width := max(int(math.Round(min(shape, maxThumbnailShape)*float64(height))), 1)
	graph, err := libav.NewVideoGraph(f, fmt.Sprintf("scale=%d:%d:flags=area+bitexact,format=rgba", width, height))
	if err != nil {
		return nil, err
	}
	defer graph.Free()
	if err := errors.Join(graph.Send(f), graph.Receive(f)); err != nil {
		return nil, err
	}
	small := image.NewRGBA(image.Rect(0, 0, width, height))
	_, err = f.ImageCopyToBuffer(small.Pix, 1)
	return small, err
}
