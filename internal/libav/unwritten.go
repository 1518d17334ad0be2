package libav

/*
#include <libavcodec/avcodec.h>
#include <libavutil/pixdesc.h>
#include <string.h>

// A mark stands in each smallest coding tree block, where the loop filters of its neighbours do not reach.
enum { pack_mark_spacing = 16, pack_mark_inset = 4 };

// Read as pairs, these are still legal samples of 9 bits or more.
static const uint8_t pack_mark[8] = {0xA7, 0x01, 0x3C, 0x00, 0xD2, 0x01, 0x5B, 0x00};

// pack_marks writes the marks, or else says whether any is left.
static int pack_marks(AVFrame *f, int write) {
	int sample = av_pix_fmt_desc_get(f->format)->comp[0].step;
	for (int y = pack_mark_inset; y < f->height; y += pack_mark_spacing) {
		for (int x = pack_mark_inset; x + (int)sizeof pack_mark <= f->width; x += pack_mark_spacing) {
			uint8_t *at = f->data[0] + (ptrdiff_t)y * f->linesize[0] + x * sample;
			if (write) memcpy(at, pack_mark, sizeof pack_mark);
			else if (!memcmp(at, pack_mark, sizeof pack_mark)) return 1;
		}
	}
	return 0;
}

static int pack_get_marked_buffer(AVCodecContext *c, AVFrame *f, int flags) {
	int err = avcodec_default_get_buffer2(c, f, flags);
	if (err >= 0) pack_marks(f, 1);
	return err;
}

static void pack_mark_buffers(AVCodecContext *c) { c->get_buffer2 = pack_get_marked_buffer; }
*/
import "C"

import "github.com/asticode/go-astiav"

// MarkBuffers has a video decoder start each picture from marked memory. The HEVC decoder says nothing when a
// picture's slices do not cover it, which is how most damage to a large picture ends.
func MarkBuffers(cc *astiav.CodecContext) { C.pack_mark_buffers(inner[C.AVCodecContext](cc)) }

// Unwritten reports whether part of such a picture, which must not have been cropped, was never decoded.
func Unwritten(f *astiav.Frame) bool { return C.pack_marks(inner[C.AVFrame](f), 0) != 0 }
