//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/avc"
	"pack/internal/hevc"
	"pack/internal/nal"
)

// formatHeaders returns the bytes of a key frame that state its format. Where they repeat, so does the format.
// It is empty for a codec whose headers are not known.
func formatHeaders(codec astiav.CodecID, frame []byte) string {
	// headLen reaches past the headers, and spares a search through the slices.
	const headLen = 4096
	var headers []byte
	for _, unit := range nal.Units(frame[:min(len(frame), headLen)]) {
		switch codec {
		case astiav.CodecIDH264:
			headers = appendAVCFormat(headers, unit)
		case astiav.CodecIDHevc:
			headers = appendHEVCFormat(headers, unit)
		case astiav.CodecIDMpeg1Video, astiav.CodecIDMpeg2Video:
			headers = appendMPEG2Format(headers, unit)
		}
	}
	return string(headers)
}

func appendAVCFormat(headers, unit []byte) []byte {
	h, ok := avc.ParseHeader(unit)
	switch {
	case ok && h.Type == avc.TypeSPS:
		return append(headers, unit...)
	case ok && h.Type == avc.TypeSEI:
		return appendColourSEI(headers, h.RBSP(nil, unit))
	}
	return headers
}

func appendHEVCFormat(headers, unit []byte) []byte {
	h, ok := hevc.ParseHeader(unit)
	switch {
	case ok && h.Type == hevc.TypeSPS:
		return append(headers, unit...)
	case ok && h.Type == hevc.TypePrefixSEI:
		return appendColourSEI(headers, hevc.RBSP(nil, unit))
	}
	return headers
}

func appendColourSEI(headers, rbsp []byte) []byte {
	messages, _ := nal.ParseSEI(nil, rbsp) // those before a fault still count
	for _, m := range messages {
		switch m.Type {
		case nal.SEIMasteringDisplay, nal.SEILightLevel, nal.SEIAlternativeTransfer:
			headers = append(headers, m.Payload...)
		}
	}
	return headers
}

// appendMPEG2Format takes a unit from the last byte of its start code (H.262 6.2.2 and 6.2.3.1).
func appendMPEG2Format(headers, unit []byte) []byte {
	const (
		sequenceHeaderCode = 0xB3
		extensionStartCode = 0xB5
		// formatLen covers a sequence header's size, aspect and rate, and the colour in a display extension.
		formatLen = 5

		pictureCodingExtension = 8
		progressiveFrameAt     = 5
		progressiveFrameMask   = 0x80
	)
	switch {
	case len(unit) < formatLen || unit[0] != sequenceHeaderCode && unit[0] != extensionStartCode:
		return headers
	case unit[0] == sequenceHeaderCode || unit[1]>>4 != pictureCodingExtension:
		return append(headers, unit[:formatLen]...)
	case len(unit) > progressiveFrameAt:
		return append(headers, unit[progressiveFrameAt]&progressiveFrameMask)
	}
	return headers
}
