package libav

/*
#include <libavformat/avformat.h>

// cgo cannot read a bit field.
static int pack_entry_size(const AVIndexEntry *e) { return e->size; }
*/
import "C"

import (
	"github.com/asticode/go-astiav"

	"pack/media"
)

// NoProgram is the Program of a stream that belongs to none.
const NoProgram = -1

// StreamInfo is what go-astiav does not show of a stream.
type StreamInfo struct {
	Cover                bool // a still attached to the file, not a video track
	Interlaced, TopFirst bool
	Service              media.Service
	// Reordered is how many pictures the decoder holds back.
	Reordered int
	// DolbyVision is the profile, or 0.
	DolbyVision int
	// Program is the number of the first program that holds the stream, or NoProgram.
	Program int
}

// Stream reads a stream's fields.
func Stream(fc *astiav.FormatContext, s *astiav.Stream) StreamInfo {
	c := inner[C.AVStream](s)
	order := c.codecpar.field_order
	info := StreamInfo{
		Cover:       c.disposition&C.AV_DISPOSITION_ATTACHED_PIC != 0,
		Interlaced:  order != C.AV_FIELD_UNKNOWN && order != C.AV_FIELD_PROGRESSIVE,
		TopFirst:    order == C.AV_FIELD_TT || order == C.AV_FIELD_TB,
		Service:     serviceOf(c.disposition),
		Reordered:   int(c.codecpar.video_delay),
		DolbyVision: dolbyVisionProfile(s),
		Program:     NoProgram,
	}
	if program := C.av_find_program_from_stream(inner[C.AVFormatContext](fc), nil, c.index); program != nil {
		info.Program = int(program.id)
	}
	return info
}

func serviceOf(disposition C.int) media.Service {
	switch {
	case disposition&(C.AV_DISPOSITION_VISUAL_IMPAIRED|C.AV_DISPOSITION_DESCRIPTIONS) != 0:
		return media.VisuallyImpaired
	case disposition&C.AV_DISPOSITION_HEARING_IMPAIRED != 0:
		return media.HearingImpaired
	}
	return media.MainService
}

// ReadDirectly stops a demuxer from reading ahead.
func ReadDirectly(fc *astiav.FormatContext) {
	if pb := inner[C.AVFormatContext](fc).pb; pb != nil {
		pb.direct = 1
	}
}

// MissingBytes says how far a stream's index points past the end of the file.
func MissingBytes(fc *astiav.FormatContext, s *astiav.Stream) int64 {
	c := inner[C.AVStream](s)
	last := C.avformat_index_get_entry(c, C.avformat_index_get_entries_count(c)-1)
	size := C.avio_size(inner[C.AVFormatContext](fc).pb)
	if last == nil || size <= 0 {
		return 0
	}
	return max(0, int64(last.pos)+int64(C.pack_entry_size(last))-int64(size))
}

// Discard tells the demuxer to skip a stream.
func Discard(s *astiav.Stream) { inner[C.AVStream](s).discard = C.AVDISCARD_ALL }

// BlockAlign is the size of the smallest whole piece of an audio stream, or 0.
func BlockAlign(s *astiav.Stream) int { return int(inner[C.AVStream](s).codecpar.block_align) }
