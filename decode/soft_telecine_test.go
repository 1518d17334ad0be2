//go:build cgo

package decode_test

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/bits"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/internal/picture"
	"pack/media"
)

// counts gives the number of fields of each frame.
func (s shown) counts() []int {
	counts := make([]int, slices.Max(s)+1)
	for _, n := range s {
		counts[n]++
	}
	return counts
}

func encoded(t *testing.T, frames int, options, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(ffmpeg(t, paint(panning, pulledDown(0, frames, 1).progressive()), rawInput+options, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// captionOf is one pair of letters for each frame.
func captionOf(n int) []byte { return []byte{0xFC, byte('A' + n/26), byte('a' + n%26)} }

// userData carries the caption of frame n in MPEG-2 (ATSC A/53 Part 4).
func userData(n int) []byte {
	return slices.Concat([]byte("\x00\x00\x01\xB2GA94\x03\x41\xFF"), captionOf(n), []byte{0xFF})
}

// flaggedMPEG2 sets the flags of H.262 6.2.3.1, and gives each frame a caption.
func flaggedMPEG2(t *testing.T, fields shown, options string, onlyRepeatsAreProgressive bool) string {
	t.Helper()
	counts := fields.counts()
	var out []byte
	var n, groupStart, pictures int
	const startCode = "\x00\x00\x01"
	for _, unit := range bytes.Split(encoded(t, len(counts), "-q:v 2 "+options, "in.m2v"), []byte(startCode))[1:] {
		switch {
		case unit[0] == 0xB8:
			groupStart = pictures
		case unit[0] == 0x00:
			n = groupStart + (int(unit[1])<<2 | int(unit[2])>>6) // temporal_reference
			pictures++
		case unit[0] == 0xB5 && unit[1]>>4 == 1:
			unit[2] &^= 0x08 // progressive_sequence
		case unit[0] == 0xB5 && unit[1]>>4 == 8:
			topFieldFirst := 1 - slices.Index(fields, n)%2
			repeatFirstField := counts[n] - 2
			unit[4] = unit[4]&0x7D | byte(topFieldFirst<<7|repeatFirstField<<1)
			if onlyRepeatsAreProgressive && repeatFirstField == 0 {
				unit[5] &^= 0x80 // progressive_frame
			}
			unit = slices.Concat(unit, userData(n))
		}
		out = slices.Concat(out, []byte(startCode), unit)
	}
	return save(t, "in.m2v", out)
}

// picStruct is the value of H.264 Table D-1 and H.265 Table D.2 for frame n.
func picStruct(fields shown, n int) int64 {
	const topBottom = 3
	return int64(topBottom + 2*(fields.counts()[n]-2) + slices.Index(fields, n)%2)
}

func timingSEI(header []byte, w *bits.Writer) []byte {
	w.Stop()
	rbsp := nal.AppendSEI(nil, nal.SEI{Type: nal.SEIPictureTiming, Payload: w.Bytes()})
	return nal.Escape(header, rbsp)
}

func flaggedAVC(t *testing.T, fields shown) string {
	t.Helper()
	var out []byte
	n := 0
	options := "-c:v libx264 -preset ultrafast -qp 10 -g 12 -x264-params pic-struct=1:fake-interlaced=1"
	for _, unit := range nal.Units(encoded(t, len(fields.counts()), options, "in.264")) {
		if bytes.HasPrefix(unit, []byte{0x06, byte(nal.SEIPictureTiming)}) {
			var w bits.Writer
			w.U(4, picStruct(fields, n))
			w.U(fields.counts()[n], 0) // clock_timestamp_flag
			unit = timingSEI([]byte{0x06}, &w)
			n++
		}
		out = nal.AppendLong(out, unit)
	}
	return save(t, "in.264", out)
}

func flaggedHEVC(t *testing.T, fields shown) string {
	t.Helper()
	var out []byte
	n := 0
	options := "-c:v libx265 -preset ultrafast -x265-params log-level=none:qp=10:bframes=0:pic-struct=3:fps=60000/1001"
	for _, unit := range nal.Units(encoded(t, len(fields.counts()), options, "in.265")) {
		if h, _ := hevc.ParseHeader(unit); h.Type.VCL() {
			var w bits.Writer
			w.U(4, picStruct(fields, n))
			w.U(2, 1) // source_scan_type
			w.U(1, 0) // duplicate_flag
			out = nal.AppendLong(out, timingSEI([]byte{byte(hevc.TypePrefixSEI) << 1, 1}, &w))
			n++
		}
		out = nal.AppendLong(out, unit)
	}
	return save(t, "in.265", out)
}

func remux(t *testing.T, path, name string) string {
	t.Helper()
	if name == "raw" {
		return path
	}
	return ffmpeg(t, nil, "-fflags +genpts -i "+path+" -c copy", name)
}

func TestSoftTelecine(t *testing.T) {
	const frames = 60
	twoThree := pulledDown(0, frames, 2, 3)
	threeTwo := pulledDown(0, frames, 3, 2)
	all := []string{"raw", "in.ts", "in.vob", "in.mkv", "in.mov"}
	for name, c := range map[string]struct {
		path       string
		fields     shown
		containers []string
	}{
		"MPEG-2":            {flaggedMPEG2(t, threeTwo, "-bf 2", false), threeTwo, all},
		"MPEG-2 half wrong": {flaggedMPEG2(t, twoThree, "-bf 0", true), twoThree, []string{"in.ts"}},
		"AVC":               {flaggedAVC(t, twoThree), twoThree, []string{"raw", "in.ts", "in.mp4"}},
		"HEVC":              {flaggedHEVC(t, threeTwo), threeTwo, []string{"raw"}},
	} {
		for _, container := range c.containers {
			t.Run(name+", "+container, func(t *testing.T) {
				path := remux(t, c.path, container)
				r := read(t, path, picture.Stated{}, 0)
				checkFilm(t, r, panning, c.fields, 0)
				for n, got := range r.captions {
					if name == "MPEG-2" && !bytes.Equal(got, captionOf(n)) {
						t.Errorf("picture %d has the captions %q", n, got)
					}
				}
				const first = 50
				if !cmp.Equal(read(t, path, picture.Stated{}, first).pictures, r.pictures[first:]) {
					t.Errorf("the pictures from %d on differ", first)
				}
			})
		}
	}
}

// Each edit moves the film by a fifth of a frame, so five of them pass through every phase.
func TestSoftTelecineAcrossEdits(t *testing.T) {
	fields := pulledDown(0, 78, 3, 2, 3, 2, 3, 2, 3, 2, 3, 2, 3, 2, 3)
	checkFilm(t, read(t, flaggedMPEG2(t, fields, "-bf 0", false), picture.Stated{}, 0), panning, fields, 1)
}

func TestFilmMixedWithVideoKeepsBoth(t *testing.T) {
	for name, fields := range map[string]shown{
		"video first": slices.Concat(pulledDown(0, 30, 2), pulledDown(30, 70, 3, 2)),
		"film first":  slices.Concat(pulledDown(0, 40, 3, 2), pulledDown(40, 70, 2)),
	} {
		for _, container := range []string{"in.ts", "in.mkv"} {
			t.Run(fmt.Sprint(name, ", ", container), func(t *testing.T) {
				r := read(t, remux(t, flaggedMPEG2(t, fields, "-bf 0", false), container), picture.Stated{}, 0)
				if want := (media.FrameRate{Num: 60000, Den: 1001}); r.rate != want {
					t.Fatalf("the rate is %v", r.rate)
				}
				sure := len(fields) - 5 // FFmpeg's remux guesses the last time
				if diff := cmp.Diff([]int(fields[:sure]), r.identify(t, panning, 70)[:sure]); diff != "" {
					t.Error(diff)
				}
			})
		}
	}
}

func TestHardTelecineKeepsEveryCaption(t *testing.T) {
	still := newScene(40, func(_, x, y int) byte { return pan(0, x, y) })
	for name, s := range map[string]scene{"pan": panning, "still": still} {
		t.Run(name, func(t *testing.T) {
			const frames = 41
			raw := paint(s, pulledDown(0, 40, 2, 3)[2:].interlaced(false)[:frames])
			data, err := os.ReadFile(ffmpeg(t, raw, rawInput+"-q:v 4 -flags +ildct+ilme -top 1", "in.m2v"))
			if err != nil {
				t.Fatal(err)
			}
			const firstSlice = "\x00\x00\x01\x01"
			parts := bytes.Split(data, []byte(firstSlice))
			var want []byte
			for n := range frames {
				parts[n] = slices.Concat(parts[n], userData(n))
				want = append(want, captionOf(n)...)
			}
			r := read(t, save(t, "in.m2v", bytes.Join(parts, []byte(firstSlice))), statedTelecine, 0)
			if got := slices.Concat(r.captions...); !bytes.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}
