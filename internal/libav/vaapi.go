package libav

/*
#include <libavcodec/avcodec.h>
#include <libavutil/hwcontext.h>

static int pack_attach_vaapi(AVCodecContext *cc, enum AVPixelFormat software) {
	AVBufferRef *device = NULL;
	int err = av_hwdevice_ctx_create(&device, AV_HWDEVICE_TYPE_VAAPI, NULL, NULL, 0);
	if (err < 0) return err;
	cc->hw_frames_ctx = av_hwframe_ctx_alloc(device);
	av_buffer_unref(&device);
	if (!cc->hw_frames_ctx) return AVERROR(ENOMEM);
	AVHWFramesContext *frames = (AVHWFramesContext *)cc->hw_frames_ctx->data;
	cc->pix_fmt = frames->format = AV_PIX_FMT_VAAPI;
	frames->sw_format = software;
	frames->width = cc->width;
	frames->height = cc->height;
	frames->initial_pool_size = 32;
	return av_hwframe_ctx_init(cc->hw_frames_ctx);
}

static int pack_upload(AVCodecContext *cc, AVFrame *to, const AVFrame *from) {
	int err = av_hwframe_get_buffer(cc->hw_frames_ctx, to, 0);
	if (err >= 0) err = av_hwframe_transfer_data(to, from, 0);
	return err < 0 ? err : av_frame_copy_props(to, from);
}
*/
import "C"

import "github.com/asticode/go-astiav"

// AttachVAAPI gives an encoder a pool of surfaces on the default device, which go-astiav cannot do.
func AttachVAAPI(cc *astiav.CodecContext, software astiav.PixelFormat) error {
	return errorOf(C.pack_attach_vaapi(inner[C.AVCodecContext](cc), C.enum_AVPixelFormat(software)))
}

// Upload copies a frame into one of the encoder's surfaces.
func Upload(cc *astiav.CodecContext, to, from *astiav.Frame) error {
	return errorOf(C.pack_upload(inner[C.AVCodecContext](cc), inner[C.AVFrame](to), inner[C.AVFrame](from)))
}
