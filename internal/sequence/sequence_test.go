package sequence

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/media"
)

// Names are parted by "|".
var nameCases = map[string]struct{ names, frames, failure string }{
	"not padded":      {names: "10.dpx|8.dpx|9.dpx", frames: "8.dpx|9.dpx|10.dpx"},
	"other numbers":   {names: "e2_1_v3.EXR|e2_0_v3.exr", frames: "e2_0_v3.exr|e2_1_v3.EXR"},
	"strays":          {names: "._a2.tif|Thumbs.db|a1.tif|a1.tif.md5|a2.tiff|slate.png", frames: "a1.tif|a2.tiff"},
	"a percent sign":  {names: "%d 1.png|%d 2.png", frames: "%d 1.png|%d 2.png"},
	"one frame":       {names: "r1.0001.dpx", frames: "r1.0001.dpx"},
	"none":            {names: "1.jpg|a.png", failure: "no numbered"},
	"one missing":     {names: "a009.png|a011.png", failure: `frame 10 ("a010.png") is missing`},
	"several missing": {names: "1.png|4.png|6.png", failure: `frames 2 ("2.png") to 3 are missing, and 1 more`},
	"twice":           {names: "a01.dpx|a1.dpx|a2.dpx", failure: `frame 1 is there twice, as "a01.dpx" and "a1.dpx"`},
	"two names":       {names: "a1.dpx|b2.dpx", failure: `more than one sequence, as "a1.dpx" and "b2.dpx"`},
	"two kinds":       {names: "a1.dpx|a2.png", failure: "more than one sequence"},
	"two reels":       {names: "r1.1.dpx|r1.2.dpx|r2.3.dpx", failure: `as "r1.1.dpx" and "r2.3.dpx"`},
	"a vast number":   {names: "99999999999999999999.dpx", failure: "too large"},
}

func TestNames(t *testing.T) {
	for name, c := range nameCases {
		t.Run(name, func(t *testing.T) {
			folder, err := sortNames(strings.Split(c.names, "|"))
			if (err != nil) != (c.failure != "") || err != nil && !strings.Contains(err.Error(), c.failure) {
				t.Fatalf("got error %v, want %q", err, c.failure)
			}
			if diff := cmp.Diff(c.frames, strings.Join(folder.Frames, "|")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func FuzzNames(f *testing.F) {
	var seeds []string
	for _, c := range nameCases {
		seeds = append(seeds, c.names)
	}
	fuzzing.Text(f, seeds, func(_ *testing.T, s string) { _, _ = sortNames(strings.Split(s, "|")) })
}

var imageCases = map[string]struct {
	options string
	kind    Kind
	depth   int
}{
	"DPX of 10 bits":  {"-pix_fmt gbrp10le", DPX, 10},
	"big-endian DPX":  {"-pix_fmt rgba64be", DPX, 16},
	"EXR of halves":   {"-format half -compression zip16", EXR, 16},
	"EXR of floats":   {"-format float", EXR, 32},
	"PNG of 16 bits":  {"-pix_fmt rgb48be", PNG, 16},
	"compressed TIFF": {"-pix_fmt rgb24 -compression_algo lzw", TIFF, 8},
}

func image(t testing.TB, kind Kind, options string) []byte {
	t.Helper()
	args := "-v error -f lavfi -i testsrc=s=48x36 -frames:v 1 -f image2pipe -c:v " + string(kind) + " " + options + " -"
	data, err := exec.CommandContext(t.Context(), "ffmpeg", strings.Fields(args)...).Output()
	if err != nil {
		t.Fatalf("ffmpeg %s: %v", args, err)
	}
	return data
}

func headerOf(data []byte) (Header, error) {
	return ReadHeader(bytes.NewReader(data), int64(len(data)))
}

func TestHeaders(t *testing.T) {
	for name, c := range imageCases {
		t.Run(name, func(t *testing.T) {
			data := image(t, c.kind, c.options)
			got, err := headerOf(append(bytes.Clone(data), "trailer"...))
			want := Header{
				Format: Format{Kind: c.kind, Size: media.Size{Width: 48, Height: 36}, Depth: c.depth},
				Length: int64(len(data)),
			}
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("error %v, difference %s", err, diff)
			}
			for _, length := range []int{3, 30, len(data) / 2, len(data) - 1} {
				if _, err := headerOf(data[:length]); err == nil || !strings.Contains(err.Error(), "cut short") {
					t.Errorf("%d of %d bytes: got error %v", length, len(data), err)
				}
			}
		})
	}
}

func TestDPXTimeCode(t *testing.T) {
	cases := map[uint32]string{
		0x10595823: "10:59:58:23",
		0x01000069: "01:00:00;29",
		0xFFFFFFFF: "",
		0x0100000A: "",
	}
	for field, want := range cases {
		data := make([]byte, 2048)
		copy(data, "SDPX\x00\x00\x08\x00")
		data[775], data[779] = 1, 1 // one pixel
		binary.BigEndian.PutUint32(data[1920:], field)
		if h, err := headerOf(data); err != nil || h.TimeCode != want {
			t.Errorf("%08x: got %q and error %v, want %q", field, h.TimeCode, err, want)
		}
	}
}

func FuzzHeader(f *testing.F) {
	var seeds [][]byte
	for _, c := range imageCases {
		seeds = append(seeds, image(f, c.kind, c.options))
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		if h, err := headerOf(b); err == nil && (h.Length < 0 || h.Length > int64(len(b))) {
			t.Errorf("an image of %d bytes is said to have %d", len(b), h.Length)
		}
	})
}
