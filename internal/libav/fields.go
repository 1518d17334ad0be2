package libav

/*
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/mastering_display_metadata.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <stdlib.h>

// cgo cannot read a bit field.
static int pack_entry_size(const AVIndexEntry *e) { return e->size; }
*/
import "C"

import (
	"encoding/binary"
	"iter"
	"math"
	"unsafe"

	"github.com/asticode/go-astiav"

	"pack/internal/picture"
	"pack/media"
)

// inner returns the C struct behind a go-astiav wrapper. In v0.16.0, to which go.mod pins it,
// that pointer is the first field of every wrapper.
func inner[T, Wrapper any](w *Wrapper) *T { return *(**T)(unsafe.Pointer(w)) }

func view(data *C.uint8_t, size C.size_t) []byte { return unsafe.Slice((*byte)(data), int(size)) }

// PacketData is the packet's bytes, valid while the packet is.
func PacketData(p *astiav.Packet) []byte {
	c := inner[C.AVPacket](p)
	return view(c.data, C.size_t(c.size))
}

// FrameInfo is what go-astiav does not show of a decoded frame.
type FrameInfo struct {
	Time                 int64 // the best guess, in the stream's time base; astiav.NoPtsValue if there is none
	Duration             int64
	Interlaced, TopFirst bool
	Damaged              bool
	Colour               media.Colour
	// DynamicHDR reports HDR10+, Dolby Vision or HDR Vivid metadata.
	DynamicHDR bool
}

// Info reads a frame's fields.
func Info(f *astiav.Frame) FrameInfo {
	c := inner[C.AVFrame](f)
	has := func(t C.enum_AVFrameSideDataType) bool { return sideData(f, t) != nil }
	return FrameInfo{
		Time: int64(c.best_effort_timestamp), Duration: int64(c.pkt_duration), Interlaced: c.interlaced_frame != 0, TopFirst: c.top_field_first != 0,
		Damaged:    c.decode_error_flags != 0 || c.flags&C.AV_FRAME_FLAG_CORRUPT != 0,
		Colour:     media.Colour{Primaries: uint8(c.color_primaries), Transfer: uint8(c.color_trc), Matrix: uint8(c.colorspace)},
		DynamicHDR: has(C.AV_FRAME_DATA_DYNAMIC_HDR_PLUS) || has(C.AV_FRAME_DATA_DOVI_RPU_BUFFER) || has(C.AV_FRAME_DATA_DYNAMIC_HDR_VIVID),
	}
}

// SetInterlaced marks a frame whose codec does not.
func SetInterlaced(f *astiav.Frame, topFirst bool) {
	c := inner[C.AVFrame](f)
	if c.interlaced_frame, c.top_field_first = 1, 0; topFirst {
		c.top_field_first = 1
	}
}

// sideData takes a frame that may be nil.
func sideData(f *astiav.Frame, t C.enum_AVFrameSideDataType) []byte {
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

// TakeExtras returns a frame's captions and AFD, and removes them and its other SEI so that no encoder writes them too.
func TakeExtras(f *astiav.Frame) (e media.Extras) {
	c := inner[C.AVFrame](f)
	e.Captions = append(e.Captions, sideData(f, C.AV_FRAME_DATA_A53_CC)...)
	if afd := sideData(f, C.AV_FRAME_DATA_AFD); len(afd) > 0 {
		e.AFD = afd[0] & 0x0F
	}
	for c.nb_side_data > 0 {
		C.av_frame_remove_side_data(c, (*c.side_data)._type)
	}
	return e
}

// Planes is a view of a frame of planar float samples.
func Planes(f *astiav.Frame, planes [][]float32) [][]float32 {
	c := inner[C.AVFrame](f)
	planes = planes[:0]
	for _, p := range unsafe.Slice(c.extended_data, int(c.ch_layout.nb_channels)) {
		planes = append(planes, unsafe.Slice((*float32)(unsafe.Pointer(p)), int(c.nb_samples)))
	}
	return planes
}

// Integers yields the channel and value of each sample of 16 or 32-bit interleaved PCM, scaled to 32 bits. It yields nothing of other frames.
func Integers(f *astiav.Frame) iter.Seq2[int, uint32] {
	return func(yield func(int, uint32) bool) {
		c := inner[C.AVFrame](f)
		channels, data := int(c.ch_layout.nb_channels), unsafe.Pointer(c.data[0])
		for at, end := 0, int(c.nb_samples)*channels; at < end; at += channels {
			for i := range channels {
				var v uint32
				switch c.format {
				case C.AV_SAMPLE_FMT_S16:
					v = uint32(unsafe.Slice((*uint16)(data), end)[at+i]) << 16
				case C.AV_SAMPLE_FMT_S32:
					v = unsafe.Slice((*uint32)(data), end)[at+i]
				default:
					return
				}
				if !yield(i, v) {
					return
				}
			}
		}
	}
}

// Metadata returns one of the values that a filter has attached to a frame, or "".
func Metadata(f *astiav.Frame, key string) string {
	k := C.CString(key)
	defer C.free(unsafe.Pointer(k))
	if e := C.av_dict_get(inner[C.AVFrame](f).metadata, k, nil, 0); e != nil {
		return C.GoString(e.value)
	}
	return ""
}

// Labelled reports whether a layout says which speaker each channel is for.
func Labelled(l astiav.ChannelLayout) bool {
	return inner[C.AVChannelLayout](&l).order == C.AV_CHANNEL_ORDER_NATIVE
}

// Unlabel forgets which speakers a frame's channels are for.
func Unlabel(f *astiav.Frame) {
	l := &inner[C.AVFrame](f).ch_layout
	n := l.nb_channels
	C.av_channel_layout_uninit(l)
	l.order, l.nb_channels, inner[C.AVFrame](f).channel_layout = C.AV_CHANNEL_ORDER_UNSPEC, n, 0
}

// Describe reads a pixel format's descriptor.
func Describe(f astiav.PixelFormat) picture.Pixels {
	d := C.av_pix_fmt_desc_get(C.enum_AVPixelFormat(f))
	p := picture.Pixels{Depth: int(d.comp[0].depth), RGB: d.flags&(C.AV_PIX_FMT_FLAG_RGB|C.AV_PIX_FMT_FLAG_PAL) != 0, Alpha: d.flags&C.AV_PIX_FMT_FLAG_ALPHA != 0}
	p.Chroma = map[[2]int]string{{0, 0}: "4:4:4", {1, 0}: "4:2:2", {1, 1}: "4:2:0", {2, 0}: "4:1:1"}[[2]int{int(d.log2_chroma_w), int(d.log2_chroma_h)}]
	if d.nb_components < 3 && !p.RGB {
		p.Chroma = "4:0:0"
	}
	return p
}

// StreamInfo is what go-astiav does not show of a stream.
type StreamInfo struct {
	Cover                bool // a still attached to the file, not a video track
	Interlaced, TopFirst bool
	Service              media.Service
	// Reordered is how many pictures the decoder holds back.
	Reordered int
	// DolbyVision is the profile, or 0.
	DolbyVision int
	// Program is the index of the first program that holds the stream, or -1.
	Program int
}

// Stream reads a stream's fields.
func Stream(fc *astiav.FormatContext, s *astiav.Stream) StreamInfo {
	c := inner[C.AVStream](s)
	order := c.codecpar.field_order
	info := StreamInfo{
		Cover: c.disposition&C.AV_DISPOSITION_ATTACHED_PIC != 0, Program: -1,
		Interlaced: order != C.AV_FIELD_UNKNOWN && order != C.AV_FIELD_PROGRESSIVE, TopFirst: order == C.AV_FIELD_TT || order == C.AV_FIELD_TB,
	}
	if record := streamData(c, C.AV_PKT_DATA_DOVI_CONF); len(record) > 2 {
		info.DolbyVision = int(record[2])
	}
	info.Reordered = int(c.codecpar.video_delay)
	if c.disposition&(C.AV_DISPOSITION_VISUAL_IMPAIRED|C.AV_DISPOSITION_DESCRIPTIONS) != 0 {
		info.Service = media.VisuallyImpaired
	} else if c.disposition&C.AV_DISPOSITION_HEARING_IMPAIRED != 0 {
		info.Service = media.HearingImpaired
	}
	if p := C.av_find_program_from_stream(inner[C.AVFormatContext](fc), nil, c.index); p != nil {
		info.Program = int(p.id)
	}
	return info
}

func streamData(c *C.AVStream, t C.enum_AVPacketSideDataType) []byte {
	var size C.size_t
	data := C.av_stream_get_side_data(c, t, &size)
	return view(data, size)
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

// frameOrStreamData returns side data that a frame, which may be nil, or else its stream has.
func frameOrStreamData(
	s *astiav.Stream, f *astiav.Frame, inFrame C.enum_AVFrameSideDataType, inStream C.enum_AVPacketSideDataType,
) []byte {
	if data := sideData(f, inFrame); data != nil {
		return data
	}
	return streamData(inner[C.AVStream](s), inStream)
}

// HDR10 returns the payloads of the mastering display and light level SEI messages (H.265 D.2.28, D.2.35),
// from the frame or else from the container. Each is nil if neither has it.
func HDR10(s *astiav.Stream, f *astiav.Frame) (mastering, light []byte) {
	find := func(inFrame C.enum_AVFrameSideDataType, inStream C.enum_AVPacketSideDataType) unsafe.Pointer {
		b := sideData(f, inFrame)
		if b == nil {
			b = streamData(inner[C.AVStream](s), inStream)
		}
		return unsafe.Pointer(unsafe.SliceData(b))
	}
	scaled := func(q C.AVRational, unit float64) uint32 {
		return uint32(math.Round(float64(q.num) * unit / float64(max(q.den, 1))))
	}
	if m := (*C.AVMasteringDisplayMetadata)(find(C.AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, C.AV_PKT_DATA_MASTERING_DISPLAY_METADATA)); m != nil && m.has_primaries+m.has_luminance > 0 {
		for _, xy := range [][2]C.AVRational{m.display_primaries[1], m.display_primaries[2], m.display_primaries[0], m.white_point} { // green, blue, red
			for _, q := range xy {
				mastering = binary.BigEndian.AppendUint16(mastering, uint16(scaled(q, 50000)))
			}
		}
		mastering = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(mastering, scaled(m.max_luminance, 10000)), scaled(m.min_luminance, 10000))
	}
	if l := (*C.AVContentLightMetadata)(find(C.AV_FRAME_DATA_CONTENT_LIGHT_LEVEL, C.AV_PKT_DATA_CONTENT_LIGHT_LEVEL)); l != nil {
		light = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, uint16(l.MaxCLL)), uint16(l.MaxFALL))
	}
	return mastering, light
}

// SetOption sets one option of a codec context, checking its name and value against libav's tables.
func SetOption(cc *astiav.CodecContext, name, value string) error {
	n, v := C.CString(name), C.CString(value)
	defer C.free(unsafe.Pointer(n))
	defer C.free(unsafe.Pointer(v))
	return failure(C.av_opt_set(unsafe.Pointer(inner[C.AVCodecContext](cc)), n, v, C.AV_OPT_SEARCH_CHILDREN))
}

func failure(code C.int) error {
	if code < 0 {
		return astiav.Error(code)
	}
	return nil
}
