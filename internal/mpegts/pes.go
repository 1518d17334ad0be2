package mpegts

import (
	"errors"
	"fmt"
)

// StreamID is a PES stream_id (Table 2-22).
type StreamID uint8

// The first id of each kind.
const (
	IDPrivate1 StreamID = 0xBD
	IDPadding  StreamID = 0xBE
	IDAudio    StreamID = 0xC0
	IDVideo    StreamID = 0xE0
)

// Video reports whether id is one of the sixteen for video.
func (id StreamID) Video() bool { return id&0xF0 == IDVideo }

// Audio reports whether id is one of the thirty-two for MPEG audio.
func (id StreamID) Audio() bool { return id&0xE0 == IDAudio }

// bare reports whether the packet's data follows its length directly (Table 2-21).
func (id StreamID) bare() bool {
	switch id {
	case 0xBC, IDPadding, 0xBF, 0xF0, 0xF1, 0xF2, 0xF8, 0xFF:
		return true
	}
	return false
}

// PES header lengths.
const (
	PESPrefixLen = 6 // up to and including PES_packet_length
	pesFixedLen  = 9
	stampLen     = 5
	// MaxVideoHeader is the length of a header with a PTS and a DTS.
	MaxVideoHeader = pesFixedLen + 2*stampLen
	// AudioHeader is the length of a header with a PTS alone.
	AudioHeader = pesFixedLen + stampLen
)

// PESHeader is the header of a PES packet (2.4.3.6).
type PESHeader struct {
	ID                      StreamID
	Length                  int // PES_packet_length; 0 is unbounded
	Scrambled               bool
	Aligned                 bool
	HasPTS, HasDTS, HasTREF bool
	PTS, DTS, TREF          Stamp // DTS is PTS where it is not coded
	// Extras reports any of the ESCR, ES rate, CRC, private data, pack header, sequence counter and P-STD fields.
	Extras bool
	// BufferBytes is P-STD_buffer_size, or 0.
	BufferBytes int64
	Size        int // of the header, in bytes
}

// ErrPartial means that more bytes are needed.
var ErrPartial = errors.New("the header is incomplete")

// ParsePESHeader reads the header at the start of b.
func ParsePESHeader(b []byte) (PESHeader, error) {
	if len(b) < PESPrefixLen {
		return PESHeader{}, ErrPartial
	}
	if b[0] != 0 || b[1] != 0 || b[2] != 1 || b[3] < 0xBC {
		return PESHeader{}, fmt.Errorf("it begins % X, which is not a PES start code", b[:4])
	}
	h := PESHeader{ID: StreamID(b[3]), Length: int(b[4])<<8 | int(b[5]), Size: PESPrefixLen}
	if h.ID.bare() {
		return h, nil
	}
	if len(b) < pesFixedLen || len(b) < pesFixedLen+int(b[8]) {
		return h, ErrPartial
	}
	h.Size = pesFixedLen + int(b[8])
	switch {
	case b[6]&0xC0 != 0x80:
		return h, errors.New("the marker bits after PES_packet_length are not '10'")
	case b[7]&0xC0 == 0x40:
		return h, errors.New("PTS_DTS_flags has the forbidden value '01'")
	case h.Length != 0 && h.Size > PESPrefixLen+h.Length:
		return h, fmt.Errorf("the header takes %d bytes of a %d-byte packet", h.Size, PESPrefixLen+h.Length)
	}
	h.Scrambled, h.Aligned = b[6]&0x30 != 0, b[6]&0x04 != 0
	return h, h.readOptional(b[7], b[pesFixedLen:h.Size])
}

func (h *PESHeader) readOptional(flags byte, rest []byte) (err error) {
	var missing [16]byte
	take := func(n int) []byte {
		if n > len(rest) {
			err = errors.New("the flagged fields overrun PES_header_data_length")
			return missing[:]
		}
		field := rest[:n]
		rest = rest[n:]
		return field
	}
	stamp := func() Stamp {
		b := take(stampLen)
		if err == nil && b[0]&b[2]&b[4]&1 == 0 {
			err = errors.New("a time stamp lacks its marker bits")
		}
		return Stamp(b[0]>>1&7)<<30 | Stamp(b[1])<<22 | Stamp(b[2]>>1)<<15 | Stamp(b[3])<<7 | Stamp(b[4]>>1)
	}
	h.HasPTS = flags&0x80 != 0
	if h.HasPTS {
		h.PTS = stamp()
		h.DTS = h.PTS
	}
	h.HasDTS = flags&0x40 != 0
	if h.HasDTS {
		h.DTS = stamp()
	}
	h.Extras = flags&0x32 != 0
	for i, n := range [...]int{6, 3, 1, 1, 2} { // ESCR, ES rate, trick mode, copy info, CRC
		if flags&(0x20>>i) != 0 {
			take(n)
		}
	}
	if flags&1 == 0 { // PES_extension_flag
		return err
	}
	extension := take(1)[0]
	h.Extras = h.Extras || extension&0xF0 != 0
	for i, n := range [...]int{16, 1, 2, 2} { // private data, pack header, sequence counter, P-STD
		if extension&(0x80>>i) != 0 {
			if field := take(n); i == 1 {
				take(int(field[0]))
			} else if i == 3 {
				h.BufferBytes = BufferBytes(uint16(field[0])<<8 | uint16(field[1]))
			}
		}
	}
	// A TREF needs stream_id_extension_flag 1 and tref_extension_flag 0.
	if extension&1 != 0 && take(1)[0]&0x7F > 0 && take(1)[0]&0x81 == 0x80 {
		h.HasTREF, h.TREF = true, stamp()
	}
	return err
}

// Unbounded leaves a packet's length unstated, as only video in a transport stream may (2.4.3.7).
const Unbounded = -1

// Append appends the header of a packet with payload bytes of data, or of an Unbounded one.
func (h PESHeader) Append(dst []byte, payload int) []byte {
	start := len(dst)
	dst = append(dst, 0, 0, 1, byte(h.ID), 0, 0, 0x80, 0, 0)
	var flags byte
	switch {
	case h.HasDTS:
		flags = 0xC0
		dst = h.PTS.append(dst, 0b0011)
		dst = h.DTS.append(dst, 0b0001)
	case h.HasPTS:
		flags = 0x80
		dst = h.PTS.append(dst, 0b0010)
	}
	if h.HasTREF || h.BufferBytes > 0 {
		flags |= 1 // PES_extension_flag
		dst = h.appendExtension(dst)
	}
	header := dst[start:]
	if h.Aligned {
		header[6] |= 0x04
	}
	header[7], header[8] = flags, byte(len(header)-pesFixedLen)
	if payload >= 0 {
		length := len(header) - PESPrefixLen + payload
		header[4], header[5] = byte(length>>8), byte(length)
	}
	return dst
}

func (h PESHeader) appendExtension(dst []byte) []byte {
	at := len(dst)
	dst = append(dst, 0x0E) // the reserved bits, and no flag yet
	if h.BufferBytes > 0 {
		field := 0x4000 | BufferField(h.ID, h.BufferBytes)
		dst = append(dst, byte(field>>8), byte(field))
		dst[at] |= 0x10
	}
	if h.HasTREF {
		dst = h.TREF.append(append(dst, 0x80|(1+stampLen), 0xFE), 0xF)
		dst[at] |= 1
	}
	return dst
}

// MaxBufferBytes is the most that P-STD_buffer_size can state.
const MaxBufferBytes = 0x1FFF * 1024

// BufferField codes a P-STD buffer's scale and size, rounding up.
func BufferField(id StreamID, bytes int64) uint16 {
	if id.Audio() {
		return uint16((bytes + 127) / 128)
	}
	return 0x2000 | uint16((bytes+1023)/1024)
}

// BufferBytes is the reverse of BufferField.
func BufferBytes(field uint16) int64 { return int64(field&0x1FFF) * 128 << (3 * (field >> 13 & 1)) }

func (s Stamp) append(dst []byte, prefix byte) []byte {
	return append(dst, prefix<<4|byte(s>>29)&0x0E|1, byte(s>>22), byte(s>>14)|1, byte(s>>7), byte(s<<1)|1)
}

// Restamp changes the PTS and the DTS, where they are coded, in a header that h was parsed from.
func (h PESHeader) Restamp(header []byte, pts, dts Stamp) {
	fields := header[pesFixedLen:pesFixedLen]
	switch {
	case h.HasDTS:
		dts.append(pts.append(fields, 0b0011), 0b0001)
	case h.HasPTS:
		pts.append(fields, 0b0010)
	}
}
