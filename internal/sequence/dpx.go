package sequence

import "fmt"

// The places of the fields of a DPX header (SMPTE ST 268-1).
const (
	dpxImageOffset   = 4
	dpxPixelsPerLine = 772
	dpxLines         = 776
	dpxDescriptor    = 800
	dpxBitDepth      = 803
	dpxPacking       = 804
	dpxTimeCode      = 1920
	// dpxHeaderLen includes the television header, which some writers leave out.
	dpxHeaderLen = 2048
)

// dpxComponents is the samples of a pixel, by the descriptor. Any other has at least one.
var dpxComponents = map[int64]int64{50: 3, 51: 4, 52: 4, 100: 2, 101: 3, 102: 3, 103: 4}

// readDPX works the length out, since the field for it is often wrong.
func readDPX(r *reader) Header {
	h := Header{Format: Format{
		Kind:  DPX,
		Size:  sizeOf(r.u32(dpxPixelsPerLine), r.u32(dpxLines)),
		Depth: int(r.u8(dpxBitDepth)),
	}}
	samples := int64(h.Size.Width) * int64(h.Size.Height) * max(dpxComponents[r.u8(dpxDescriptor)], 1)
	filled := r.u16(dpxPacking) != 0
	offset := r.u32(dpxImageOffset)
	switch {
	case h.Depth == 10 && filled:
		h.Length = offset + samples/3*4
	case h.Depth == 12 && filled:
		h.Length = offset + samples*2
	default:
		h.Length = offset + samples*int64(h.Depth)/8
	}
	if offset >= dpxHeaderLen {
		h.TimeCode = dpxTimeCodeText(r.u32(dpxTimeCode))
	}
	return h
}

// dpxTimeCodeText reads binary coded decimals with the flags of SMPTE ST 12-1. Writers leave the field all ones or
// all zeros when they have no code.
func dpxTimeCodeText(field int64) string {
	const (
		digitsMask = 0x3F7F7F3F
		dropFrame  = 0x40
		undefined  = 0xFFFFFFFF
	)
	if field == undefined || field == 0 {
		return ""
	}
	for rest := field & digitsMask; rest > 0; rest >>= 4 {
		if rest&0xF > 9 {
			return ""
		}
	}
	text := fmt.Sprintf("%08x", field&digitsMask)
	separator := ":"
	if field&dropFrame != 0 {
		separator = ";"
	}
	return text[:2] + ":" + text[2:4] + ":" + text[4:6] + separator + text[6:]
}
