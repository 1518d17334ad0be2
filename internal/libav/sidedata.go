package libav

/*
#include "version.h"
*/
import "C"

import (
	"bytes"
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/asticode/go-astiav"

	"pack/internal/picture"
	"pack/media"
)

// frameData returns one kind of a frame's side data, or nil. The frame may be nil.
func frameData(f *astiav.Frame, t C.enum_AVFrameSideDataType) []byte {
	if f == nil {
		return nil
	}
	c := inner[C.AVFrame](f)
	for _, d := range unsafe.Slice(c.side_data, int(c.nb_side_data)) {
		if d._type == t {
			return view(d.data, d.size)
		}
	}
	return nil
}

// streamData returns one kind of a stream's side data, or nil.
func streamData(s *astiav.Stream, t C.enum_AVPacketSideDataType) []byte {
	var size C.size_t
	data := C.pack_stream_data(inner[C.AVStream](s), t, &size)
	return view(data, size)
}

// NewExtradata returns the codec configuration that starts with this packet, or nil.
func NewExtradata(p *astiav.Packet) []byte {
	c := inner[C.AVPacket](p)
	for _, d := range unsafe.Slice(c.side_data, int(c.side_data_elems)) {
		if d._type == C.AV_PKT_DATA_NEW_EXTRADATA {
			return bytes.Clone(view(d.data, d.size))
		}
	}
	return nil
}

// frameOrStreamData returns side data that a frame, which may be nil, or else its stream has.
func frameOrStreamData(
	s *astiav.Stream, f *astiav.Frame, inFrame C.enum_AVFrameSideDataType, inStream C.enum_AVPacketSideDataType,
) []byte {
	if data := frameData(f, inFrame); data != nil {
		return data
	}
	return streamData(s, inStream)
}

// TakeExtras returns a frame's captions and AFD. It removes all its side data, so that no encoder writes it too.
func TakeExtras(f *astiav.Frame) media.Extras {
	var extras media.Extras
	extras.Captions = append(extras.Captions, frameData(f, C.AV_FRAME_DATA_A53_CC)...)
	if afd := frameData(f, C.AV_FRAME_DATA_AFD); len(afd) > 0 {
		const activeFormatMask = 0x0F // active_format has four bits (ATSC A/53 Part 4)
		extras.AFD = afd[0] & activeFormatMask
	}
	c := inner[C.AVFrame](f)
	for c.nb_side_data > 0 {
		C.av_frame_remove_side_data(c, (*c.side_data)._type)
	}
	return extras
}

// Orientation reads the display matrix of the frame, which may be nil, or else of the stream.
// It rounds to the nearest right angle.
func Orientation(s *astiav.Stream, f *astiav.Frame) picture.Orientation {
	matrix := frameOrStreamData(s, f, C.AV_FRAME_DATA_DISPLAYMATRIX, C.AV_PKT_DATA_DISPLAYMATRIX)
	const side, entrySize = 3, 4
	if len(matrix) < side*side*entrySize {
		return picture.Upright
	}
	entry := func(row, column int) float64 {
		return float64(int32(binary.NativeEndian.Uint32(matrix[(row*side+column)*entrySize:])))
	}
	// The entries have the names that libavutil/display.h gives them.
	a, b := entry(0, 0), entry(0, 1)
	c, d := entry(1, 0), entry(1, 1)
	if math.Abs(b) > math.Abs(a) {
		switch {
		case b >= 0 && c < 0:
			return picture.TurnClockwise
		case b < 0 && c >= 0:
			return picture.TurnAnticlockwise
		case b < 0:
			return picture.TurnClockwiseAndFlip
		}
		return picture.TurnAnticlockwiseAndFlip
	}
	switch {
	case a < 0 && d < 0:
		return picture.TurnHalf
	case a < 0:
		return picture.FlipHorizontally
	case d < 0:
		return picture.FlipVertically
	}
	return picture.Upright
}
