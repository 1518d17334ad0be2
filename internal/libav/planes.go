package libav

/*
#include <libavutil/frame.h>
#include <libavutil/pixdesc.h>
*/
import "C"

import (
	"image"

	"github.com/asticode/go-astiav"

	"pack/internal/playback"
)

// ViewPicture points p at the planes of a frame that its decoder has not cropped.
func ViewPicture(f *astiav.Frame, p *playback.Picture) {
	c := inner[C.AVFrame](f)
	d := C.av_pix_fmt_desc_get(C.enum_AVPixelFormat(c.format))
	p.Depth = int(d.comp[0].depth)
	p.FullRange = c.color_range == C.AVCOL_RANGE_JPEG
	p.Visible.Min = image.Pt(int(c.crop_left), int(c.crop_top))
	p.Visible.Max = image.Pt(f.Width()-int(c.crop_right), f.Height()-int(c.crop_bottom))
	p.Planes = p.Planes[:0]
	for i := range int(d.nb_components) {
		plane := playback.Plane{
			Stride: int(c.linesize[i]),
			Width:  f.Width(),
			Height: f.Height(),
		}
		if i > 0 {
			plane.Width >>= d.log2_chroma_w
			plane.Height >>= d.log2_chroma_h
		}
		plane.Data = view(c.data[i], C.size_t(plane.Stride*plane.Height))
		p.Planes = append(p.Planes, plane)
	}
}

// Crop cuts a frame down to what is shown.
func Crop(f *astiav.Frame) error {
	return errorOf(C.av_frame_apply_cropping(inner[C.AVFrame](f), C.AV_FRAME_CROP_UNALIGNED))
}

// Concealed reports whether the decoder made up part of a frame.
func Concealed(f *astiav.Frame) bool { return inner[C.AVFrame](f).decode_error_flags != 0 }
