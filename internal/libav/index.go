package libav

/*
#include <libavformat/avformat.h>

// AVIndexEntry has bit fields, which cgo cannot read.
typedef struct {
	int64_t pos, timestamp;
	int size, hidden;
} pack_entry;

// pack_entries copies up to room entries, and returns how many there were.
static int pack_entries(AVStream *s, int from, pack_entry *to, int room) {
	int n = FFMIN(room, avformat_index_get_entries_count(s) - from);
	for (int i = 0; i < n; i++) {
		const AVIndexEntry *e = avformat_index_get_entry(s, from + i);
		to[i] = (pack_entry){e->pos, e->timestamp, e->size, e->flags & AVINDEX_DISCARD_FRAME};
	}
	return FFMAX(n, 0);
}
*/
import "C"

import (
	"iter"
	"unsafe"

	"github.com/asticode/go-astiav"
)

// IndexEntry is a packet that a container's index lists.
type IndexEntry struct {
	Position int64
	Size     int
	// Time is in the stream's base.
	Time int64
}

// entries yields each entry of a stream's index, and whether an edit list hides it.
func entries(s *astiav.Stream) iter.Seq2[IndexEntry, bool] {
	const perCall = 256 // a call into C costs far more than an entry
	c := inner[C.AVStream](s)
	return func(yield func(IndexEntry, bool) bool) {
		var batch [perCall]C.pack_entry
		for from, n := C.int(0), C.int(perCall); n == perCall; from += n {
			n = C.pack_entries(c, from, &batch[0], perCall)
			for _, e := range batch[:n] {
				entry := IndexEntry{
					Position: int64(e.pos),
					Size:     int(e.size),
					Time:     int64(e.timestamp),
				}
				if !yield(entry, e.hidden != 0) {
					return
				}
			}
		}
	}
}

// Index yields the entries of a stream in order of time, except those that an edit list hides.
func Index(s *astiav.Stream) iter.Seq[IndexEntry] {
	return func(yield func(IndexEntry) bool) {
		for entry, hidden := range entries(s) {
			if !hidden && !yield(entry) {
				return
			}
		}
	}
}

// IndexTimes yields the decoding times that a stream's index lists, in its own time base.
func IndexTimes(s *astiav.Stream) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for entry := range entries(s) {
			if !yield(entry.Time) {
				return
			}
		}
	}
}

// HidesAfterStart reports whether a stream's index hides an entry that follows one which is shown.
func HidesAfterStart(s *astiav.Stream) bool {
	started := false
	for _, hidden := range entries(s) {
		if hidden && started {
			return true
		}
		started = started || !hidden
	}
	return false
}

// LiesWithin reports whether every entry of a stream's index is a packet inside the file.
func LiesWithin(fc *astiav.FormatContext, s *astiav.Stream) bool {
	size := int64(C.avio_size(inner[C.AVFormatContext](fc).pb))
	for entry := range entries(s) {
		if entry.Position < 0 || entry.Position > size-int64(entry.Size) {
			return false
		}
	}
	return true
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
