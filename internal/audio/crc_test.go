package audio_test

import (
	"slices"
	"testing"

	"pack/internal/audio"
	"pack/internal/synth"
)

func TestEveryWrongBitFailsAnAC3CRC(t *testing.T) {
	frame := synth.AC3(3, 2, 0)
	if !audio.Intact(frame) {
		t.Fatal("the good frame fails")
	}
	const syncWordBits = 16
	for bit := syncWordBits; bit < 8*len(frame); bit++ {
		damaged := slices.Clone(frame)
		damaged[bit/8] ^= 0x80 >> (bit % 8)
		if audio.Intact(damaged) {
			t.Errorf("bit %d is not covered", bit)
		}
	}
}

func TestFirstAC3CRCCountsByItself(t *testing.T) {
	frame := synth.AC3(3, 2, 0)
	frame[20] ^= 1
	last := len(frame) - 2
	crc2 := audio.UpdateCRC(0, frame[2:], 8*(last-2))
	frame[last] = byte(crc2 >> 8)
	frame[last+1] = byte(crc2)
	if audio.Intact(frame) {
		t.Error("a frame passes whose crc2 alone was mended")
	}
}
