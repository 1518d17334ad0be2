package nal

import (
	"bytes"
	"reflect"
	"testing"

	"pack/internal/fuzzing"
)

var startCode = []byte{0, 0, 1}

// The vector search works in blocks, so every place in and between them is tried.
func TestIndexAtEveryOffset(t *testing.T) {
	for _, filler := range []string{"\xAA", "\x00", "\x01", "\x00\x01\x00\x00\x02"} {
		for size := range 140 {
			for at := range size {
				b := bytes.Repeat([]byte(filler), size)[:size]
				copy(b[at:], startCode)
				if got, want := Index(b), bytes.Index(b, startCode); got != want {
					t.Fatalf("% X: got %d, want %d", b, got, want)
				}
			}
		}
	}
}

func FuzzByteStream(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{[]byte("\x00\x00\x00\x01\x46\x01\x10\x00\x00\x01\x02\x01\x00\x00\x03\x01\x00"), make([]byte, 100)}, func(t *testing.T, b []byte) {
		if got, want := Index(b), bytes.Index(b, startCode); got != want {
			t.Errorf("start code at %d, want %d", got, want)
		}
		for at, unit := range Units(b) {
			if !bytes.HasPrefix(b[at:], Append(nil, unit)) || bytes.Contains(unit, startCode) {
				t.Errorf("unit % X at %d", unit, at)
			}
		}
		if escaped := Escape(nil, b); bytes.Contains(escaped, startCode) || !bytes.Equal(Unescape(nil, escaped), b) {
			t.Errorf("escaped as % X", escaped)
		}
	})
}

func FuzzSEI(f *testing.F) {
	seed := AppendSEI(nil, SEI{SEILightLevel, []byte{3, 232, 1, 144}}, SEI{300, make([]byte, 255)})
	fuzzing.Bytes(f, [][]byte{seed}, func(t *testing.T, b []byte) {
		messages, err := ParseSEI(nil, b)
		if err != nil {
			return
		}
		if again, err := ParseSEI(nil, AppendSEI(nil, messages...)); err != nil || !reflect.DeepEqual(again, messages) {
			t.Errorf("%v became %v: %v", messages, again, err)
		}
	})
}

func TestSplitSample(t *testing.T) {
	for size, sample := range map[int]string{1: "\x02ab\x00\x01c", 2: "\x00\x02ab\x00\x01c\x00", 4: "\x00\x00\x00\x02ab\x00\x00\x00\x01c"} {
		c := Config{LengthSize: size}
		if units, err := c.SplitSample(nil, []byte(sample)); err != nil || string(bytes.Join(units, []byte(" "))) != "ab c" {
			t.Errorf("%d-byte lengths: %q, %v", size, units, err)
		}
		if _, err := c.SplitSample(nil, []byte(sample[:size+1])); err == nil {
			t.Errorf("%d-byte lengths: a cut sample was accepted", size)
		}
	}
}

func FuzzSample(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{[]byte("\x00\x00\x00\x02ab\x00\x00\x00\x01c")}, func(t *testing.T, b []byte) {
		for _, size := range []int{1, 2, 4} {
			units, _ := Config{LengthSize: size}.SplitSample(nil, b)
			if n := len(bytes.Join(units, nil)) + size*len(units); n > len(b) {
				t.Errorf("%d bytes came of %d", n, len(b))
			}
		}
	})
}
