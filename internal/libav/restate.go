package libav

/*
#include "version.h"
#include <libavutil/mastering_display_metadata.h>
*/
import "C"

import (
	"unsafe"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// SetLightLevel gives a stream its MaxCLL and MaxFALL, in cd/m², for [HDR10] to find.
func SetLightLevel(s *astiav.Stream, maxCLL, maxFALL uint16) {
	data := C.pack_new_stream_data(inner[C.AVStream](s),
		C.AV_PKT_DATA_CONTENT_LIGHT_LEVEL, C.sizeof_AVContentLightMetadata)
	if level := (*C.AVContentLightMetadata)(unsafe.Pointer(data)); level != nil {
		level.MaxCLL = C.uint(maxCLL)
		level.MaxFALL = C.uint(maxFALL)
	}
}

// SetService marks an audio stream as a service other than the main one, for [Stream] to find.
func SetService(s *astiav.Stream, service media.Service) {
	switch c := inner[C.AVStream](s); service {
	case media.VisuallyImpaired:
		c.disposition |= C.AV_DISPOSITION_VISUAL_IMPAIRED
	case media.HearingImpaired:
		c.disposition |= C.AV_DISPOSITION_HEARING_IMPAIRED
	default:
	}
}
