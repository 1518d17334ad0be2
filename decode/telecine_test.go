//go:build cgo

package decode_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/decode"
	"pack/internal/libav"
	"pack/internal/picture"
	"pack/media"
)

const side = 64

var filmRate = media.FrameRate{Num: 24000, Den: 1001}

// scene has the luma of each frame.
type scene struct{ lumas [][]byte }

func newScene(frames int, level func(n, x, y int) byte) (s scene) {
	for n := range frames {
		luma := make([]byte, side*side)
		for i := range luma {
			luma[i] = level(n, i%side, i/side)
		}
		s.lumas = append(s.lumas, luma)
	}
	return s
}

var (
	panning    = newScene(110, pan)
	fading     = newScene(24, fade)
	smallThing = newScene(62, moveSmallThing)
)

func waves(x, y float64) float64 {
	return 128 + 45*math.Sin(x/3.1+y/4.3) + 35*math.Sin(x/7.7-y/2.9) + 20*math.Sin(x*y/190)
}

func pan(n, x, y int) byte { return byte(waves(float64(x+2*n), float64(y+n))) }

func fade(n, _, _ int) byte { return byte(20 + 3*n) }

// moveSmallThing has a still background.
func moveSmallThing(n, x, y int) byte {
	if left := 3 * n % (side - 8); x >= left && x < left+8 && y >= 10+n/2 && y < 20+n/2 {
		return 235
	}
	return byte(waves(float64(x), float64(y)) / 2)
}

// shown says which frame of a scene each field of a video shows.
type shown []int

// pulledDown spreads frames of film over fields, by the counts of a cycle.
func pulledDown(from, to int, cycle ...int) (fields shown) {
	for n := from; n < to; n++ {
		fields = append(fields, slices.Repeat([]int{n}, cycle[n%len(cycle)])...)
	}
	return fields
}

// whole lists the frames of film that have more than one field.
func (s shown) whole() (frames []int) {
	for i := 1; i < len(s); i++ {
		if s[i] == s[i-1] {
			frames = append(frames, s[i])
		}
	}
	return slices.Compact(frames)
}

// paint gives 4:2:0 frames, each with its top field from the first of a pair and its bottom field from the second.
func paint(s scene, pairs [][2]int) (raw []byte) {
	for _, pair := range pairs {
		for y := range side {
			raw = append(raw, s.lumas[pair[y%2]][y*side:(y+1)*side]...)
		}
		raw = append(raw, bytes.Repeat([]byte{128}, side*side/2)...)
	}
	return raw
}

func (s shown) interlaced(bottomFirst bool) (pairs [][2]int) {
	for i := 0; i+1 < len(s); i += 2 {
		pair := [2]int{s[i], s[i+1]}
		if bottomFirst {
			slices.Reverse(pair[:])
		}
		pairs = append(pairs, pair)
	}
	return pairs
}

func (s shown) progressive() (pairs [][2]int) {
	for _, n := range s {
		pairs = append(pairs, [2]int{n, n})
	}
	return pairs
}

func ffmpeg(t *testing.T, stdin []byte, options, output string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), output)
	args := append(strings.Fields("-v error "+options), path)
	command := exec.CommandContext(t.Context(), "ffmpeg", args...)
	command.Stdin = bytes.NewReader(stdin)
	if said, err := command.CombinedOutput(); err != nil {
		t.Fatalf("ffmpeg: %v: %s", err, said)
	}
	return path
}

func save(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// y4m needs no encoder. scan is t, b or p.
func y4m(t *testing.T, raw []byte, rate int, scan string) string {
	t.Helper()
	data := fmt.Appendf(nil, "YUV4MPEG2 W%d H%[1]d F%d:1001 I%s A1:1 C420mpeg2\n", side, 1000*rate, scan)
	for frame := range slices.Chunk(raw, side*side*3/2) {
		data = append(append(data, "FRAME\n"...), frame...)
	}
	return save(t, "in.y4m", data)
}

const rawInput = "-f rawvideo -s 64x64 -r 30000/1001 -i - "

// result is what a source gives from some picture on.
type result struct {
	rate     media.FrameRate
	pictures [][]byte
	captions [][]byte
}

func read(t *testing.T, path string, stated picture.Stated, first int64) (r result) {
	t.Helper()
	source, err := decode.Open(path, decode.Options{Stated: stated})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	format := source.Format(decode.Want{FrameRate: stated.FrameRate})
	r.rate = format.FrameRate
	_, seekable, err := source.Extent(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	pictures, err := source.Pictures(format, first, seekable)
	if err != nil {
		t.Fatal(err)
	}
	defer pictures.Close()
	for {
		frame, extras, err := pictures.Next()
		if errors.Is(err, io.EOF) {
			return r
		}
		if err != nil {
			t.Fatal(err)
		}
		r.pictures = append(r.pictures, libav.GreySamples(frame))
		r.captions = append(r.captions, extras.Captions)
		frame.Free()
	}
}

// identify gives the frame of the scene that each picture is nearest to. It fails if the two fields are nearest to
// different ones, which is what combing is.
func (r result) identify(t *testing.T, s scene, frames int) (found []int) {
	t.Helper()
	originals := s.lumas[:frames]
	for i, samples := range r.pictures {
		var nearest [2]int
		for parity := range nearest {
			least := math.MaxInt
			for n, original := range originals {
				sum := 0
				for y := parity; y < side && sum < least; y += 2 {
					for at := y * side; at < (y+1)*side; at++ {
						difference := int(samples[at]) - int(original[at])
						sum += difference * difference
					}
				}
				if sum < least {
					least = sum
					nearest[parity] = n
				}
			}
		}
		if nearest[0] != nearest[1] {
			t.Errorf("picture %d has fields of frames %v", i, nearest)
		}
		found = append(found, nearest[0])
	}
	return found
}

// checkFilm wants each whole frame once and near its time, but for what the edits force.
func checkFilm(t *testing.T, r result, s scene, fields shown, edits int) {
	t.Helper()
	if r.rate != filmRate {
		t.Fatalf("the rate is %v", r.rate)
	}
	found := r.identify(t, s, slices.Max(fields)+1)
	faults := len(found) - len(slices.Compact(slices.Clone(found)))
	for _, n := range fields.whole() {
		if !slices.Contains(found, n) {
			faults++
		}
	}
	if faults > edits || math.Abs(float64(len(found))-float64(len(fields))/2.5) > 1 {
		t.Errorf("the fields %v gave %v", fields, found)
	}
	for i, n := range found {
		if late := 2.5*float64(i) - float64(slices.Index(fields, n)); math.Abs(late) > 2.5 {
			t.Errorf("picture %d is frame %d, which is %.1f fields from its time", i, n, late)
		}
	}
}

var (
	statedTelecine = picture.Stated{Scan: picture.Telecine}
	askedFilmRate  = picture.Stated{FrameRate: filmRate}
)

func TestHardTelecineAtEveryPhase(t *testing.T) {
	for name, s := range map[string]scene{"pan": panning, "fade": fading, "small thing": smallThing} {
		for phase := range 5 {
			fields := pulledDown(0, 24, 2, 3)[2*phase:]
			for _, c := range []struct {
				name        string
				bottomFirst bool
				flag        string
				stated      picture.Stated
			}{
				{"top first", false, "t", askedFilmRate},
				{"bottom first", true, "b", statedTelecine},
				{"bottom first and flagged progressive", true, "p", askedFilmRate},
				{"top first and flagged otherwise", false, "b", statedTelecine},
			} {
				t.Run(fmt.Sprintf("%s, phase %d, %s", name, phase, c.name), func(t *testing.T) {
					path := y4m(t, paint(s, fields.interlaced(c.bottomFirst)), 30, c.flag)
					checkFilm(t, read(t, path, c.stated, 0), s, fields, 0)
				})
			}
			t.Run(fmt.Sprintf("%s, phase %d, 59.94p", name, phase), func(t *testing.T) {
				fields := pulledDown(0, 24, 2, 3)[phase:]
				checkFilm(t, read(t, y4m(t, paint(s, fields.progressive()), 60, "p"), askedFilmRate, 0), s, fields, 0)
			})
		}
	}
}

func TestHardTelecineAcrossEdits(t *testing.T) {
	all := pulledDown(0, 44, 2, 3)
	for out := 20; out < 25; out++ {
		for in := 30; in < 35; in++ {
			t.Run(fmt.Sprintf("out at %d, in at %d", out, in), func(t *testing.T) {
				fields := slices.Concat(all[:2*out], all[2*in:])
				path := y4m(t, paint(panning, fields.interlaced(false)), 30, "t")
				checkFilm(t, read(t, path, statedTelecine, 0), panning, fields, 1)
			})
		}
	}
}

// Noise is all that changes while the picture holds, and that must not pass for video.
func TestFilmThatHoldsStillKeepsItsCadence(t *testing.T) {
	const holdFrom, holdTo, frames = 12, 40, 52
	holding := newScene(frames, func(n, x, y int) byte { return pan(min(n, holdFrom)+max(n-holdTo, 0), x, y) })
	raw := paint(holding, pulledDown(0, frames, 2, 3)[2:].interlaced(false))
	path := ffmpeg(t, raw, rawInput+"-vf noise=c0s=4:c0f=t -c:v ffv1", "in.mkv")
	var want []int
	for n := 1; n < frames; n++ {
		want = append(want, min(n, holdFrom)+max(n-holdTo, 0))
	}
	if diff := cmp.Diff(want, read(t, path, statedTelecine, 0).identify(t, panning, frames)); diff != "" {
		t.Error(diff)
	}
}

func TestOtherCadences(t *testing.T) {
	for name, all := range map[string]shown{
		"2:3:3:2": pulledDown(0, 28, 2, 3, 3, 2),
		"2:2:2:4": pulledDown(0, 26, 2, 2, 2, 4),
	} {
		for phase := range 5 {
			t.Run(fmt.Sprint(name, " at phase ", phase), func(t *testing.T) {
				fields := all[2*phase:]
				path := y4m(t, paint(panning, fields.interlaced(false)), 30, "t")
				checkFilm(t, read(t, path, statedTelecine, 0), panning, fields, 0)
			})
		}
	}
}

func TestVideoAtTheRateOfFilmIsNotCombed(t *testing.T) {
	for name, fields := range map[string]shown{
		"video":              pulledDown(0, 60, 1),
		"video within film":  slices.Concat(pulledDown(0, 16, 2, 3), pulledDown(16, 46, 1), pulledDown(46, 62, 2, 3)),
		"progressive frames": pulledDown(0, 30, 2),
	} {
		for sceneName, s := range map[string]scene{"pan": panning, "small thing": smallThing} {
			t.Run(name+", "+sceneName, func(t *testing.T) {
				r := read(t, y4m(t, paint(s, fields.interlaced(false)), 30, "t"), askedFilmRate, 0)
				found := r.identify(t, s, slices.Max(fields)+1)
				if len(found) != len(fields)*2/5 || len(slices.Compact(slices.Clone(found))) != len(found) {
					t.Errorf("got %v", found)
				}
			})
		}
	}
}

func TestCodedTelecineIsTheSameFromAnyStart(t *testing.T) {
	all := pulledDown(0, 110, 2, 3)
	fields := slices.Concat(all[2:112], all[126:180], all[186:274])
	raw := paint(panning, fields.interlaced(false))
	for name, options := range map[string]string{
		"in.ts":  "-c:v mpeg2video -q:v 8 -bf 2 -flags +ildct+ilme -top 1",
		"in.mkv": "-c:v libx264 -preset veryfast -crf 26 -g 20 -flags +ildct -top 1",
	} {
		t.Run(name, func(t *testing.T) {
			path := ffmpeg(t, raw, rawInput+options, name)
			whole := read(t, path, statedTelecine, 0)
			checkFilm(t, whole, panning, fields, 2)
			for _, first := range []int64{3, 41, 44, 45, 46, 67, 68, 95} {
				if !cmp.Equal(read(t, path, statedTelecine, first).pictures, whole.pictures[first:]) {
					t.Errorf("the pictures from %d on differ", first)
				}
			}
		})
	}
}
