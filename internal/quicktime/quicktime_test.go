package quicktime

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"pack/internal/fuzzing"
)

func box(kind string, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(8+len(body))), []byte(kind), body)
}

func movie() []byte {
	track := func(entry string) []byte {
		descriptions := box("stsd", make([]byte, 8), box("avc1", []byte(entry)))
		return box("trak", box("mdia", box("minf", box("stbl", descriptions))))
	}
	return box("moov", box("mvhd"), track("first"), track("second"))
}

func secondEntry(file []byte) []byte {
	return File(bytes.NewReader(file), int64(len(file))).Track(1).SampleEntry().Bytes()
}

func TestFindingASampleEntry(t *testing.T) {
	large := slices.Concat([]byte("\x00\x00\x00\x01mdat"), binary.BigEndian.AppendUint64(nil, 19), []byte("abc"))
	tests := []struct {
		name string
		file []byte
		want string
	}{
		{"after the data", slices.Concat(box("mdat", []byte("abc")), movie()), "second"},
		{"after a box with a large size", slices.Concat(large, movie()), "second"},
		{"in a box that runs to the end", slices.Concat(make([]byte, 4), movie()[4:]), "second"},
		{"cut short", movie()[:len(movie())-3], "sec"},
		{"after a box that is too small", slices.Concat([]byte("\x00\x00\x00\x04free"), movie()), ""},
	}
	for _, test := range tests {
		if got := string(secondEntry(test.file)); got != test.want {
			t.Errorf("%s: got %q, want %q", test.name, got, test.want)
		}
	}
}

func FuzzBoxes(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{movie()}, func(t *testing.T, file []byte) {
		if entry := secondEntry(file); !bytes.Contains(file, entry) {
			t.Errorf("%q is not in the file", entry)
		}
	})
}
