package timecode

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"pack/internal/fuzzing"
	"pack/media"
)

func words(values ...int) (b []byte) {
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, uint32(v))
	}
	return b
}

func box(kind string, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return slices.Concat(words(8+len(body)), []byte(kind), body)
}

// movie has a 25 fps time code track whose samples last 10 s. Each edit is a duration and a media time, in frames.
func movie(samples []int, edits ...[2]int) []byte {
	const mdatStart = 8
	elst := words(0, len(edits))
	for _, e := range edits {
		elst = append(elst, words(e[0], e[1], 1<<16)...)
	}
	stbl := box("stbl",
		box("stsd", words(0, 1), box("tmcd", words(0, 1, 0, 0, 25, 1, 25<<24))),
		box("stts", words(0, 1, len(samples), 250)),
		box("stsc", words(0, 1, 1, len(samples), 1)),
		box("stco", words(0, 1, mdatStart)))
	header := words(0, 0, 0, 25)
	track := box("trak", box("edts", box("elst", elst)), box("mdia", box("mdhd", header), box("minf", stbl)))
	return slices.Concat(box("mdat", words(samples...)), box("moov", box("mvhd", header), track))
}

const hour = 25 * 3600

func TestFromMovie(t *testing.T) {
	const empty = -1
	tests := []struct {
		name      string
		file      []byte
		origin    media.Ticks
		wantCode  string
		wantBreak media.Ticks
	}{
		{"no edits", movie([]int{hour}), 0, "01:00:00:00", 0},
		{"trimmed", movie([]int{hour}, [2]int{100, 30}), 0, "01:00:01:05", 0},
		{"the video starts late", movie([]int{hour}, [2]int{100, 0}), media.Second, "01:00:01:00", 0},
		{"the track starts late", movie([]int{hour}, [2]int{25, empty}, [2]int{100, 0}), 0, "00:59:59:00", 0},
		{"trimmed to a later sample", movie([]int{hour, 2 * hour}, [2]int{100, 275}), 0, "02:00:01:00", 0},
		{"samples that run on", movie([]int{hour, hour + 250}), 0, "01:00:00:00", 0},
		{"samples that jump", movie([]int{hour, 2 * hour}), 0, "01:00:00:00", 10 * media.Second},
		{"a cut", movie([]int{hour}, [2]int{50, 0}, [2]int{50, 100}), 0, "01:00:00:00", 2 * media.Second},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			got, _ := FromMovie(bytes.NewReader(test.file), int64(len(test.file)), 0, test.origin)
			if want := (Track{Code: test.wantCode, Rate: pal, Break: test.wantBreak}); got != want {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
}

func FuzzMovie(f *testing.F) {
	seeds := [][]byte{movie([]int{hour, 2 * hour}, [2]int{50, -1}, [2]int{50, 100})}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		if track, ok := FromMovie(bytes.NewReader(b), int64(len(b)), 0, 0); ok && track.Break < 0 {
			t.Errorf("%+v", track)
		}
	})
}
