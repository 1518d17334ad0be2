// Package mpegps holds the syntax of the program stream (H.222.0 2.5).
package mpegps

import (
	"errors"
	"fmt"

	"pack/internal/bits"
	"pack/internal/mpegts"
	"pack/media"
)

// The codes that follow 00 00 01, besides those of PES packets.
const (
	codeEnd          = 0xB9
	codePack         = 0xBA
	codeSystemHeader = 0xBB
	codeMap          = 0xBC
)

// Start codes.
const (
	PackStart = "\x00\x00\x01\xBA"
	EndCode   = "\x00\x00\x01\xB9"
)

// Pack geometry (2.5.3.3).
const (
	PackHeaderLen = 14
	// SCRByte is the index of the byte that an SCR times.
	SCRByte = 8
	// RateStep is the unit of program_mux_rate.
	RateStep media.BitRate = 400
)

// Pack is a pack header.
type Pack struct {
	SCR  mpegts.Clock
	Rate media.BitRate
}

// Append appends the header. The rate must be a multiple of RateStep.
func (p Pack) Append(dst []byte) []byte {
	base, extension := p.SCR.BaseAndExtension()
	var w bits.Writer
	withMarker := func(width int, value int64) {
		w.U(width, value)
		w.Ones(1)
	}
	w.U(2, 0b01)
	withMarker(3, base>>30) // system_clock_reference_base
	withMarker(15, base>>15)
	withMarker(15, base)
	withMarker(9, extension)               // system_clock_reference_extension
	withMarker(22, int64(p.Rate/RateStep)) // program_mux_rate
	w.Ones(1)                              // marker_bit
	w.Ones(5)                              // reserved
	w.U(3, 0)                              // pack_stuffing_length
	return append(append(dst, PackStart...), w.Bytes()...)
}

// parsePack reads PackHeaderLen bytes.
func parsePack(b []byte) (Pack, error) {
	r := bits.NewReader(b[len(PackStart):])
	legal := r.U(2) == 1
	field := func(n int) int64 {
		v := r.I64(n)
		legal = r.Flag() && legal
		return v
	}
	base := field(3)<<30 | field(15)<<15 | field(15)
	p := Pack{
		SCR:  mpegts.Clock(base)*mpegts.ClockPerTick + mpegts.Clock(field(9)),
		Rate: media.BitRate(field(22)) * RateStep,
	}
	if !legal || p.Rate == 0 {
		return p, errors.New("a pack header lacks its marker bits or its rate")
	}
	return p, nil
}

// Bound is the largest buffer that a stream_id asks for.
type Bound struct {
	ID    mpegts.StreamID
	Bytes int64
}

// SystemHeader is the header of 2.5.3.5.
type SystemHeader struct {
	Rate   media.BitRate
	Bounds []Bound
}

// Append appends the header, with audio and video locked to the clock.
func (h SystemHeader) Append(dst []byte) []byte {
	var audio, video int64
	for _, b := range h.Bounds {
		if b.ID.Video() {
			video++
		} else if b.ID.Audio() {
			audio++
		}
	}
	var w bits.Writer
	w.U(32, 0x100|codeSystemHeader)
	w.U(16, int64(6+3*len(h.Bounds)))
	w.U(24, 1<<23|int64(h.Rate/RateStep)<<1|1)
	w.U(6+2, audio<<2) // the rate is not fixed, and the stream is not a constrained one
	w.U(3+5, 7<<5|video)
	w.U(8, 0x7F)
	for _, b := range h.Bounds {
		w.U(8, int64(b.ID))
		w.U(16, 0xC000|int64(mpegts.BufferField(b.ID, b.Bytes)))
	}
	return append(dst, w.Bytes()...)
}

func parseSystemHeader(b []byte) (SystemHeader, error) {
	r := bits.NewReader(b[mpegts.PESPrefixLen:])
	h := SystemHeader{Rate: media.BitRate(r.U(24)>>1&0x3FFFFF) * RateStep}
	for r.Skip(24); r.Left() > 0 && r.Err() == nil; {
		const extended = 0xB7
		id := mpegts.StreamID(r.U(8))
		if id == extended {
			r.Skip(24)
		}
		h.Bounds = append(h.Bounds, Bound{id, mpegts.BufferBytes(uint16(r.U(16)))})
	}
	if r.Err() != nil {
		return h, fmt.Errorf("system header: %w", r.Err())
	}
	return h, nil
}

// Bound returns the limit for a stream, if the header has one.
func (h SystemHeader) Bound(id mpegts.StreamID) (int64, bool) {
	const allAudio, allVideo = 0xB8, 0xB9
	for _, b := range h.Bounds {
		if b.ID == id || b.ID == allAudio && id.Audio() || b.ID == allVideo && id.Video() {
			return b.Bytes, true
		}
	}
	return 0, false
}

// MaxMap is the longest program stream map (2.5.4.2).
const MaxMap = 1024

// AppendMap appends a program stream map. Each stream's PID stands for its stream_id.
func AppendMap(dst []byte, version uint8, streams []mpegts.Stream) []byte {
	var list []byte
	for _, s := range streams {
		loop := s.Descriptors.Append(nil)
		list = append(append(list, byte(s.Type), byte(s.PID), byte(len(loop)>>8), byte(len(loop))), loop...)
	}
	length := 10 + len(list)
	head := []byte{
		0, 0, 1, codeMap,
		byte(length >> 8), byte(length), // program_stream_map_length
		0xE0 | version&mpegts.VersionMask, // current_next_indicator, two more ones, and the version
		0xFF,                              // reserved, marker_bit
		0, 0,                              // program_stream_info_length
		byte(len(list) >> 8), byte(len(list)), // elementary_stream_map_length
	}
	return append(dst, mpegts.AppendCRC(append(head, list...))...)
}

// parseMap returns streams that point into b.
func parseMap(b []byte) (streams []mpegts.Stream, err error) {
	if mpegts.CRC(b) != 0 {
		return nil, errors.New("the program stream map has a wrong CRC")
	}
	r := bits.NewReader(b[mpegts.PESPrefixLen:])
	r.Skip(16)
	r.Skip(8 * r.U(16))
	list := bits.NewReader(r.Bytes(r.U(16)))
	for list.Left() > 0 && list.Err() == nil && err == nil {
		s := mpegts.Stream{Type: mpegts.StreamType(list.U(8)), PID: media.PID(list.U(8))}
		s.Descriptors, err = mpegts.ParseDescriptors(list.Bytes(list.U(16)))
		streams = append(streams, s)
	}
	if err = errors.Join(err, r.Err(), list.Err()); err != nil || len(b) > MaxMap {
		return nil, fmt.Errorf("the program stream map of %d bytes is malformed", len(b))
	}
	return streams, nil
}
