package libav

/*
#include <libavcodec/avcodec.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

// pack_put_field copies a field to every second line of a frame, from line 0 or 1. With a step of 2, it takes the field
// from the same lines of another frame.
static void pack_put_field(AVFrame *frame, const AVFrame *field, int line, int step) {
	const AVPixFmtDescriptor *d = av_pix_fmt_desc_get(frame->format);
	for (int i = 0; i < av_pix_fmt_count_planes(frame->format); i++) {
		int shift = i == 1 || i == 2 ? d->log2_chroma_h : 0;
		int lines = (AV_CEIL_RSHIFT(frame->height, shift) + 1 - line) / 2;
		av_image_copy_plane(frame->data[i] + line * frame->linesize[i], 2 * frame->linesize[i],
			field->data[i] + (step - 1) * line * field->linesize[i], step * field->linesize[i],
			av_image_get_linesize(frame->format, frame->width, i), lines);
	}
}
*/
import "C"

import (
	"errors"
	"unsafe"

	"github.com/asticode/go-astiav"
)

// Weave makes an empty frame of two fields. It takes the times and other properties of the first.
func Weave(frame, first, second *astiav.Frame, firstIsTop bool) error {
	out := inner[C.AVFrame](frame)
	a := inner[C.AVFrame](first)
	b := inner[C.AVFrame](second)
	if a.format != b.format || a.width != b.width || a.height != b.height {
		return errors.New("the two fields of a frame differ in format")
	}
	if a.format == C.AV_PIX_FMT_PAL8 {
		return errors.New("each field has a palette of its own")
	}
	out.format = a.format
	out.width = a.width
	out.height = 2 * a.height
	if err := errors.Join(errorOf(C.av_frame_get_buffer(out, 0)), errorOf(C.av_frame_copy_props(out, a))); err != nil {
		return err
	}
	out.decode_error_flags |= b.decode_error_flags
	if !firstIsTop {
		a, b = b, a
	}
	C.pack_put_field(out, a, 0, 1)
	C.pack_put_field(out, b, 1, 1)
	return nil
}

// WithField returns a copy of a frame, for the caller to free, with the top or bottom field of another of its format.
func WithField(frame, other *astiav.Frame, top bool) (*astiav.Frame, error) {
	woven := frame.Clone()
	out := inner[C.AVFrame](woven)
	if err := errorOf(C.av_frame_make_writable(out)); err != nil {
		woven.Free()
		return nil, err
	}
	line := C.int(1)
	if top {
		line = 0
	}
	C.pack_put_field(out, inner[C.AVFrame](other), line, 2)
	return woven, nil
}

// Part returns a packet, for the caller to free, that shares these of p's bytes. Mark returns mark for its frame.
func Part(p *astiav.Packet, from, to int, mark int64) *astiav.Packet {
	part := p.Clone()
	c := inner[C.AVPacket](part)
	c.data = (*C.uint8_t)(unsafe.Add(unsafe.Pointer(c.data), from))
	c.size = C.int(to - from)
	c.pos = C.int64_t(mark)
	return part
}

// Mark is what Part gave a frame's packet. For any other packet it is its place in the file, or -1.
func Mark(f *astiav.Frame) int64 { return int64(inner[C.AVFrame](f).pkt_pos) }
