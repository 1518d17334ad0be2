package libav

/*
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
*/
import "C"

import (
	"iter"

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

// Restart readies a decoder that has been drained for packets from another place.
func Restart(cc *astiav.CodecContext) { C.avcodec_flush_buffers(inner[C.AVCodecContext](cc)) }
