package libav

/*
#include <libavutil/frame.h>
#include <libavutil/samplefmt.h>
#include <math.h>

static double pack_sample(const uint8_t *data, enum AVSampleFormat packed, int i) {
	switch (packed) {
	case AV_SAMPLE_FMT_U8: return (data[i] - 0x80) / 0x1p7;
	case AV_SAMPLE_FMT_S16: return ((const int16_t *)data)[i] / 0x1p15;
	case AV_SAMPLE_FMT_S32: return ((const int32_t *)data)[i] / 0x1p31;
	case AV_SAMPLE_FMT_S64: return ((const int64_t *)data)[i] / 0x1p63;
	case AV_SAMPLE_FMT_FLT: return ((const float *)data)[i];
	case AV_SAMPLE_FMT_DBL: return ((const double *)data)[i];
	default: return 0;
	}
}

static int pack_exceeds(const AVFrame *f, int channel, int from, int to, double level) {
	int planar = av_sample_fmt_is_planar(f->format);
	enum AVSampleFormat packed = av_get_packed_sample_fmt(f->format);
	const uint8_t *data = f->extended_data[planar ? channel : 0];
	int stride = planar ? 1 : f->ch_layout.nb_channels;
	int offset = planar ? 0 : channel;
	for (int i = from; i < to && i < f->nb_samples; i++)
		if (fabs(pack_sample(data, packed, i * stride + offset)) > level) return 1;
	return 0;
}
*/
import "C"

import "github.com/asticode/go-astiav"

// Exceeds reports whether any of a channel's samples, from one index up to another, is beyond level. Full scale is 1.
func Exceeds(f *astiav.Frame, channel, from, to int, level float64) bool {
	return C.pack_exceeds(inner[C.AVFrame](f), C.int(channel), C.int(from), C.int(to), C.double(level)) != 0
}
