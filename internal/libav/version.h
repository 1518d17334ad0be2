// The differences between libav 5.1 and 7.1 that C can settle.
#pragma once

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

#if LIBAVCODEC_VERSION_MAJOR == 59
#define PACK_LIBAV 5
#elif LIBAVCODEC_VERSION_MAJOR == 61
#define PACK_LIBAV 7
#else
#error "pack builds with libav 5.1 or 7.1"
#endif

#if PACK_LIBAV == 5

static inline int64_t pack_frame_duration(const AVFrame *f) { return f->pkt_duration; }
static inline int pack_is_interlaced(const AVFrame *f) { return f->interlaced_frame; }
static inline int pack_is_top_first(const AVFrame *f) { return f->top_field_first; }

static inline void pack_set_scan(AVFrame *f, int interlaced, int top_first) {
	f->interlaced_frame = interlaced;
	f->top_field_first = top_first;
}

static inline void pack_number_packet(AVCodecContext *c, AVPacket *p, int64_t number) { c->reordered_opaque = number; }
static inline int64_t pack_packet_number(const AVFrame *f) { return f->reordered_opaque; }

static inline const uint8_t *pack_stream_data(const AVStream *s, enum AVPacketSideDataType type, size_t *size) {
	return av_stream_get_side_data(s, type, size);
}

static inline uint8_t *pack_new_stream_data(AVStream *s, enum AVPacketSideDataType type, size_t size) {
	return av_stream_new_side_data(s, type, size);
}

#else

static inline int64_t pack_frame_duration(const AVFrame *f) { return f->duration; }
static inline int pack_is_interlaced(const AVFrame *f) { return !!(f->flags & AV_FRAME_FLAG_INTERLACED); }
static inline int pack_is_top_first(const AVFrame *f) { return !!(f->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST); }

static inline void pack_set_scan(AVFrame *f, int interlaced, int top_first) {
	f->flags &= ~(AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST);
	if (interlaced) f->flags |= AV_FRAME_FLAG_INTERLACED;
	if (top_first) f->flags |= AV_FRAME_FLAG_TOP_FIELD_FIRST;
	// Some filters still read the older fields.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
	f->interlaced_frame = interlaced;
	f->top_field_first = top_first;
#pragma GCC diagnostic pop
}

// The number is stored plus one, so that a frame without any reads as negative.
static inline void pack_number_packet(AVCodecContext *c, AVPacket *p, int64_t number) {
	c->flags |= AV_CODEC_FLAG_COPY_OPAQUE;
	p->opaque = (void *)(intptr_t)(number + 1);
}
static inline int64_t pack_packet_number(const AVFrame *f) { return (intptr_t)f->opaque - 1; }

static inline const uint8_t *pack_stream_data(const AVStream *s, enum AVPacketSideDataType type, size_t *size) {
	const AVCodecParameters *p = s->codecpar;
	const AVPacketSideData *found = av_packet_side_data_get(p->coded_side_data, p->nb_coded_side_data, type);
	*size = found ? found->size : 0;
	return found ? found->data : NULL;
}

static inline uint8_t *pack_new_stream_data(AVStream *s, enum AVPacketSideDataType type, size_t size) {
	AVCodecParameters *p = s->codecpar;
	AVPacketSideData *added = av_packet_side_data_new(&p->coded_side_data, &p->nb_coded_side_data, type, size, 0);
	return added ? added->data : NULL;
}

#endif

// pack_forget_old_layout clears the field that ch_layout replaced, which libav 5.1 still reads.
static inline void pack_forget_old_layout(AVFrame *f) {
#if PACK_LIBAV == 5
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
	f->channel_layout = 0;
#pragma GCC diagnostic pop
#endif
}
