package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"pack/internal/mpegts"
	"pack/job"
)

func TestRatesText(t *testing.T) {
	changes := []job.RateChange{
		{Seconds: 0, VideoRate: 2_000_000},
		{Seconds: 1, VideoRate: 6_000_000},
		{Seconds: 4, VideoRate: 1_000_000},
	}
	tests := map[string]struct {
		seconds float64
		rates   []job.RateChange
		want    string
	}{
		"one rate":       {10, changes[1:2], "6 Mbit/s throughout"},
		"by their times": {10, changes, "1 Mbit/s at the lowest, 2.6 Mbit/s on average, 6 Mbit/s at the highest"},
		"unknown length": {0, changes, "1 Mbit/s at the lowest, 5 Mbit/s on average, 6 Mbit/s at the highest"},
	}
	for name, test := range tests {
		program := job.ProgramOutline{
			Outline: job.Outline{Seconds: test.seconds, VideoRate: 6_000_000},
			Rates:   test.rates,
		}
		if got := ratesText(program); got != "allowed "+test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestOnlyAStreamIsReplaced(t *testing.T) {
	null := append([]byte{mpegts.SyncByte, 0x1F, 0xFF, 0x10}, make([]byte, mpegts.PacketSize-4)...)
	grey := bytes.Repeat([]byte{mpegts.SyncByte}, 8000)
	tests := map[string]struct {
		content  []byte
		replaced bool
	}{
		"a stream":         {bytes.Repeat(null, 100), true},
		"a cut stream":     {bytes.Repeat(null, 10)[:1500], true},
		"192-byte packets": {bytes.Repeat(append(make([]byte, 4), null...), 100), true},
		"an empty file":    {nil, true},
		"a movie":          {append([]byte("\x00\x00\x00\x14ftypqt  "), make([]byte, 8000)...), false},
		"grey raw video":   {append([]byte("YUV4MPEG2 W64 H64 F25:1\nFRAME\n"), grey...), false},
		"a small GIF":      {append([]byte("GIF89a"), make([]byte, 250)...), false},
	}
	for name, test := range tests {
		path := filepath.Join(t.TempDir(), "out.ts")
		if err := os.WriteFile(path, test.content, 0o644); err != nil {
			t.Fatal(err)
		}
		if err := checkNotASource(path); (err == nil) != test.replaced {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
