package scte35

import (
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/mpegts"
	"pack/media"
)

var cues = []Cue{
	{
		Command:    SpliceInsert,
		EventID:    1<<32 - 1,
		Out:        true,
		Timed:      true,
		Time:       1<<33 - 1,
		Duration:   30 * media.Second,
		AutoReturn: true,
	},
	{Command: SpliceInsert, EventID: 7, Timed: true, Time: 90_000},
}

func TestInsertReadsBack(t *testing.T) {
	for _, want := range cues {
		section := want.Insert()
		if got, err := Parse(section); err != nil || got != want || mpegts.CRC(section) != 0 {
			t.Errorf("got %+v and %v, want %+v", got, err, want)
		}
		if _, err := Parse(section[:len(section)-1]); err == nil {
			t.Error("a cut section was accepted")
		}
	}
}

func FuzzSection(f *testing.F) {
	signal := withCRC("fc3016 00 0000000010 ff fff005 06 fe00015f90 0000")
	fuzzing.Bytes(f, [][]byte{cues[0].Insert(), cues[1].Insert(), signal}, func(t *testing.T, b []byte) {
		want, err := Parse(b)
		if err != nil {
			return
		}
		const shift = 1<<32 + 5
		if want.Timed {
			want.Time = mpegts.StampOf(media.Ticks(want.Time) + shift)
		}
		moved := Restamp(b, shift)
		if got, err := Parse(moved); err != nil || got != want || mpegts.CRC(moved) != 0 {
			t.Errorf("got %+v and %v, want %+v", got, err, want)
		}
	})
}
