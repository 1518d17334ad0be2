package libav

/*
#include <libavformat/avformat.h>
*/
import "C"

import (
	"iter"
	"unsafe"

	"github.com/asticode/go-astiav"
)

// IndexTimes yields the decoding times that a stream's index lists, in its own time base.
func IndexTimes(s *astiav.Stream) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		c := inner[C.AVStream](s)
		for i := range C.avformat_index_get_entries_count(c) {
			if !yield(int64(C.avformat_index_get_entry(c, i).timestamp)) {
				return
			}
		}
	}
}

// Head returns the first bytes of a container that has just been opened, if libav's buffer still holds them.
func Head(fc *astiav.FormatContext) []byte {
	pb := inner[C.AVFormatContext](fc).pb
	if pb == nil {
		return nil
	}
	buffered := uintptr(unsafe.Pointer(pb.buf_end)) - uintptr(unsafe.Pointer(pb.buffer))
	if int64(pb.pos) != int64(buffered) {
		return nil
	}
	return C.GoBytes(unsafe.Pointer(pb.buffer), C.int(buffered))
}
