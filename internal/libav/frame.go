package libav

/*
#include "version.h"
#include <libavutil/pixdesc.h>
#include <stdlib.h>
*/
import "C"

import (
	"unsafe"

	"github.com/asticode/go-astiav"

	"pack/internal/picture"
	"pack/media"
)

// FrameInfo is what go-astiav does not show of a decoded frame.
type FrameInfo struct {
	Time                 int64 // the best guess, in the stream's time base; astiav.NoPtsValue if there is none
	Duration             int64
	Interlaced, TopFirst bool
	// RepeatedFields is how many fields longer than two the frame is to be shown. libav does not tell it for HEVC.
	RepeatedFields int
	Damaged        bool
	Colour         media.Colour
	// Siting is ChromaLeft if the frame states none.
	Siting media.ChromaSiting
	// DynamicHDR reports HDR10+, Dolby Vision or HDR Vivid metadata.
	DynamicHDR bool
}

// Info reads a frame's fields.
func Info(f *astiav.Frame) FrameInfo {
	c := inner[C.AVFrame](f)
	return FrameInfo{
		Time:           int64(c.best_effort_timestamp),
		Duration:       int64(C.pack_frame_duration(c)),
		Interlaced:     C.pack_is_interlaced(c) != 0,
		TopFirst:       C.pack_is_top_first(c) != 0,
		RepeatedFields: int(c.repeat_pict),
		Damaged:        c.decode_error_flags != 0 || c.flags&C.AV_FRAME_FLAG_CORRUPT != 0,
		Colour: media.Colour{
			Primaries: uint8(c.color_primaries),
			Transfer:  uint8(c.color_trc),
			Matrix:    uint8(c.colorspace),
		},
		Siting:     media.ChromaSiting(max(c.chroma_location, C.AVCHROMA_LOC_LEFT) - C.AVCHROMA_LOC_LEFT),
		DynamicHDR: hasDynamicHDR(f),
	}
}

// SetInterlaced marks a frame whose codec does not.
func SetInterlaced(f *astiav.Frame, topFirst bool) {
	var top C.int
	if topFirst {
		top = 1
	}
	C.pack_set_scan(inner[C.AVFrame](f), 1, top)
}

// SetProgressive marks a frame as one whole picture, which is shown once.
func SetProgressive(f *astiav.Frame) {
	c := inner[C.AVFrame](f)
	C.pack_set_scan(c, 0, C.pack_is_top_first(c))
	c.repeat_pict = 0
}

// GreySamples copies the rows of an 8-bit grey frame.
func GreySamples(f *astiav.Frame) []byte {
	c := inner[C.AVFrame](f)
	samples := make([]byte, 0, f.Width()*f.Height())
	for y := range f.Height() {
		row := unsafe.Add(unsafe.Pointer(c.data[0]), y*int(c.linesize[0]))
		samples = append(samples, unsafe.Slice((*byte)(row), f.Width())...)
	}
	return samples
}

// Metadata returns one of the values that a filter has attached to a frame, or "".
func Metadata(f *astiav.Frame, key string) string {
	cKey := C.CString(key)
	defer C.free(unsafe.Pointer(cKey))
	if entry := C.av_dict_get(inner[C.AVFrame](f).metadata, cKey, nil, 0); entry != nil {
		return C.GoString(entry.value)
	}
	return ""
}

// subsampling is how many luma samples one chroma sample covers.
type subsampling struct{ across, down int }

var chromaNames = map[subsampling]string{
	{across: 1, down: 1}: "4:4:4",
	{across: 2, down: 1}: "4:2:2",
	{across: 2, down: 2}: "4:2:0",
	{across: 4, down: 1}: "4:1:1",
	{across: 1, down: 2}: "4:4:0",
	{across: 4, down: 4}: "4:1:0",
}

// IsXYZ reports the formats of digital cinema.
func IsXYZ(f astiav.PixelFormat) bool {
	return f == astiav.PixelFormatXyz12Le || f == astiav.PixelFormatXyz12Be
}

// XYZAsRGB relabels an XYZ frame with the RGB format of the same layout. swscale then leaves its colour alone, and
// does not convert it with a curve of its own and only 12 bits of linear light.
func XYZAsRGB(f *astiav.Frame) {
	switch f.PixelFormat() {
	case astiav.PixelFormatXyz12Le:
		f.SetPixelFormat(astiav.PixelFormatRgb48Le)
	case astiav.PixelFormatXyz12Be:
		f.SetPixelFormat(astiav.PixelFormatRgb48Be)
	}
}

// Describe reads a pixel format's descriptor.
func Describe(f astiav.PixelFormat) picture.Pixels {
	d := C.av_pix_fmt_desc_get(C.enum_AVPixelFormat(f))
	p := picture.Pixels{
		Depth:  int(d.comp[0].depth),
		RGB:    d.flags&(C.AV_PIX_FMT_FLAG_RGB|C.AV_PIX_FMT_FLAG_PAL) != 0 || IsXYZ(f),
		Float:  d.flags&C.AV_PIX_FMT_FLAG_FLOAT != 0,
		Alpha:  d.flags&C.AV_PIX_FMT_FLAG_ALPHA != 0,
		Chroma: chromaNames[subsampling{across: 1 << d.log2_chroma_w, down: 1 << d.log2_chroma_h}],
	}
	if grey := d.nb_components < 3 && !p.RGB; grey {
		p.Chroma = picture.Grey
	}
	return p
}
