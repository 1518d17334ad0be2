// Package synth makes coded streams for tests. Their headers are real, and their picture and sound data is padding.
package synth

import (
	"bytes"
	"io"

	"pack/internal/audio"
	"pack/internal/bits"
	"pack/internal/nal"
	"pack/media"
)

// Picture is the NAL units of an access unit, or of one layer of it.
type Picture struct {
	Units        [][]byte
	PTS, DTS     media.Ticks
	RandomAccess bool
	Layer        int
}

// Bytes is the picture in Annex B form.
func (p Picture) Bytes() (b []byte) {
	for _, unit := range p.Units {
		b = nal.AppendLong(b, unit)
	}
	return b
}

// Unit is the picture as the stages take it.
func (p Picture) Unit() media.Unit {
	return media.Unit{Data: p.Bytes(), PTS: p.PTS, DTS: p.DTS, RandomAccess: p.RandomAccess}
}

// Source yields Make(0) to Make(Count-1).
type Source struct {
	Count int
	Make  func(n int) media.Unit
	next  int
}

// Next returns the next unit.
func (s *Source) Next() (media.Unit, error) {
	if s.next == s.Count {
		return media.Unit{}, io.EOF
	}
	s.next++
	return s.Make(s.next - 1), nil
}

// place gives the display position in its GOP of the picture decoded kth, and the pictures that it refers to.
// With reorder the pattern is I0 P2 b1 P4 b3, and nothing refers to a b.
func place(k, gop int, reorder bool) (shown int, refs []int) {
	switch {
	case k == 0:
		return 0, nil
	case !reorder || k%2 == 1 && k == gop-1:
		return k, []int{-1}
	case k%2 == 1:
		return k + 1, []int{-2}
	}
	return k - 1, []int{-1, 1}
}

func pad(unit []byte, size int) []byte {
	return append(unit, bytes.Repeat([]byte{0xAA}, max(size-len(unit), 1))...)
}

// AC3Duration is that of one frame.
const AC3Duration = 32 * media.Millisecond

// AC3 returns a 48 kHz frame. mode is acmod, and 7 comes with LFE.
func AC3(rateCode, mode, service uint8) []byte {
	var w bits.Writer
	w.U(32+2, 0x0B77<<18)
	w.U(6, int64(2*rateCode))
	w.U(5+3+3, 8<<6|int64(service)<<3|int64(mode))
	w.U(map[uint8]int{2: 2, 7: 4}[mode], 0)
	w.Flag(mode == 7)
	w.U(5, 24)
	frame := pad(w.Bytes(), int(audio.AC3Rates[rateCode].Over(AC3Duration).Bytes()))
	// Each of the two CRCs holds if the part that it covers ends with its own remainder (A/52 7.10.1).
	split := len(frame) * 5 / 8
	seal(frame[2:split])
	seal(frame[split:])
	return frame
}

// seal overwrites the last two bytes with the CRC of the others.
func seal(part []byte) {
	n := len(part) - 2
	crc := audio.UpdateCRC(0, part, 8*n)
	part[n] = byte(crc >> 8)
	part[n+1] = byte(crc)
}
