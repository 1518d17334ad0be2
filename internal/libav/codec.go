package libav

/*
#include <libavcodec/avcodec.h>
*/
import "C"

import "github.com/asticode/go-astiav"

// FrameThreads is how many packets an open decoder works on at once.
func FrameThreads(cc *astiav.CodecContext) int {
	c := inner[C.AVCodecContext](cc)
	if c.active_thread_type&C.FF_THREAD_FRAME == 0 {
		return 1
	}
	return int(c.thread_count)
}

// Restart readies a decoder that has been drained for packets from another place.
func Restart(cc *astiav.CodecContext) { C.avcodec_flush_buffers(inner[C.AVCodecContext](cc)) }

// DecodesFramesAtOnce reports whether the decoder for a codec gives each of its threads a picture.
func DecodesFramesAtOnce(id astiav.CodecID) bool {
	codec := C.avcodec_find_decoder(C.enum_AVCodecID(id))
	return codec != nil && codec.capabilities&(C.AV_CODEC_CAP_FRAME_THREADS|C.AV_CODEC_CAP_OTHER_THREADS) != 0
}
