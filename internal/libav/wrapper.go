package libav

/*
#include <libavcodec/avcodec.h>
#include <libavutil/opt.h>
#include <stdlib.h>
*/
import "C"

import (
	"unsafe"

	"github.com/asticode/go-astiav"
)

// inner returns the C struct behind a go-astiav wrapper. That pointer is the wrapper's first field,
// which layout.go checks.
func inner[T, Wrapper any](w *Wrapper) *T { return *(**T)(unsafe.Pointer(w)) }

// view is C's memory as a slice, not a copy of it.
func view(data *C.uint8_t, size C.size_t) []byte { return unsafe.Slice((*byte)(data), int(size)) }

// PacketData is the packet's bytes, valid while the packet is.
func PacketData(p *astiav.Packet) []byte {
	c := inner[C.AVPacket](p)
	return view(c.data, C.size_t(c.size))
}

// SetOption sets one option of a codec context, checking its name and value against libav's tables.
func SetOption(cc *astiav.CodecContext, name, value string) error {
	cName := C.CString(name)
	defer C.free(unsafe.Pointer(cName))
	cValue := C.CString(value)
	defer C.free(unsafe.Pointer(cValue))
	context := unsafe.Pointer(inner[C.AVCodecContext](cc))
	return errorOf(C.av_opt_set(context, cName, cValue, C.AV_OPT_SEARCH_CHILDREN))
}

// errorOf turns a libav return code into an error, or nil.
func errorOf(code C.int) error {
	if code < 0 {
		return astiav.Error(code)
	}
	return nil
}
