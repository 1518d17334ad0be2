package libav

/*
#include <libavcodec/avcodec.h>
*/
import "C"

import "github.com/asticode/go-astiav"

// TagNext marks the frame that the decoder's next packet begins, however the frames are reordered or threaded.
func TagNext(cc *astiav.CodecContext, tag int64) {
	inner[C.AVCodecContext](cc).reordered_opaque = C.int64_t(tag)
}

// Tag is what TagNext gave a frame.
func Tag(f *astiav.Frame) int64 { return int64(inner[C.AVFrame](f).reordered_opaque) }
