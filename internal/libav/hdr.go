package libav

/*
#include <libavformat/avformat.h>
#include <libavutil/mastering_display_metadata.h>
*/
import "C"

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/asticode/go-astiav"
)

// HDR10 returns the payloads of the mastering display and light level SEI messages, from the frame, which may be nil,
// or else from the container. Each is nil if neither has it.
func HDR10(s *astiav.Stream, f *astiav.Frame) (mastering, lightLevel []byte) {
	return masteringPayload(s, f), lightLevelPayload(s, f)
}

// masteringPayload is mastering_display_colour_volume (H.265 D.2.28).
func masteringPayload(s *astiav.Stream, f *astiav.Frame) []byte {
	data := frameOrStreamData(s, f,
		C.AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, C.AV_PKT_DATA_MASTERING_DISPLAY_METADATA)
	m := (*C.AVMasteringDisplayMetadata)(unsafe.Pointer(unsafe.SliceData(data)))
	if m == nil || m.has_primaries == 0 && m.has_luminance == 0 {
		return nil
	}
	// The message counts in these steps (D.3.28).
	const (
		chromaticitySteps = 50000 // to 1
		luminanceSteps    = 10000 // to 1 cd/m²
	)
	const red, green, blue = 0, 1, 2 // libav's order
	points := [][2]C.AVRational{
		m.display_primaries[green],
		m.display_primaries[blue],
		m.display_primaries[red],
		m.white_point,
	}
	var payload []byte
	for _, xy := range points {
		payload = binary.BigEndian.AppendUint16(payload, uint16(inSteps(xy[0], chromaticitySteps)))
		payload = binary.BigEndian.AppendUint16(payload, uint16(inSteps(xy[1], chromaticitySteps)))
	}
	payload = binary.BigEndian.AppendUint32(payload, inSteps(m.max_luminance, luminanceSteps))
	payload = binary.BigEndian.AppendUint32(payload, inSteps(m.min_luminance, luminanceSteps))
	return payload
}

func inSteps(value C.AVRational, stepsPerUnit float64) uint32 {
	return uint32(math.Round(float64(value.num) * stepsPerUnit / float64(max(value.den, 1))))
}

// lightLevelPayload is content_light_level_info (H.265 D.2.35).
func lightLevelPayload(s *astiav.Stream, f *astiav.Frame) []byte {
	data := frameOrStreamData(s, f, C.AV_FRAME_DATA_CONTENT_LIGHT_LEVEL, C.AV_PKT_DATA_CONTENT_LIGHT_LEVEL)
	level := (*C.AVContentLightMetadata)(unsafe.Pointer(unsafe.SliceData(data)))
	if level == nil {
		return nil
	}
	payload := binary.BigEndian.AppendUint16(nil, uint16(level.MaxCLL))
	return binary.BigEndian.AppendUint16(payload, uint16(level.MaxFALL))
}

func hasDynamicHDR(f *astiav.Frame) bool {
	return frameData(f, C.AV_FRAME_DATA_DYNAMIC_HDR_PLUS) != nil ||
		frameData(f, C.AV_FRAME_DATA_DOVI_RPU_BUFFER) != nil ||
		frameData(f, C.AV_FRAME_DATA_DYNAMIC_HDR_VIVID) != nil
}

// dolbyVisionProfile reads dv_profile of the stream's AVDOVIDecoderConfigurationRecord. It is 0 if there is none.
func dolbyVisionProfile(s *astiav.Stream) int {
	const profileOffset = 2 // after the two bytes of the version
	record := streamData(s, C.AV_PKT_DATA_DOVI_CONF)
	if len(record) <= profileOffset {
		return 0
	}
	return int(record[profileOffset])
}
