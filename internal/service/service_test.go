package service

import (
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"pack/internal/mpegts"
)

func TestCharacterTables(t *testing.T) {
	tests := []struct{ name, coded, want string }{
		{"ASCII", "News $1", "News $1"},
		{"accents come first", "T\xC2el\xC2e \xCFCT \xC8U", "Télé ČT Ü"},
		{"the default table's own letters", "\xE8\xFB\xA4\xFF", "Łß€\u00AD"},
		{"emphasis and a line break", "\x86BBC\x87\x8AOne", "BBC One"},
		{"Cyrillic", "\x01\xBC\xD8\xE0", "Мир"},
		{"Turkish, with emphasis", "\x05\x86\xDEov\x87", "Şov"},
		{"a numbered part", "\x10\x00\x02\xA3\xF3d\xBC", "Łódź"},
		{"UCS-2, with emphasis", "\x11\xE0\x86\x4E\x2D\x00A", "中A"},
		{"Korean", "\x12\xC7\xD1", "한"},
		{"Chinese", "\x13\xD6\xD0", "中"},
		{"UTF-8", "\x15Télé", "Télé"},
		{"broken UTF-8", "\x15a\xFF", "a\uFFFD"},
		{"a reserved table", "\x08abc", "\uFFFD"},
		{"a cut selector", "\x10\x00", "\uFFFD"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := decodeDVB([]byte(test.coded)); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

// channel is an entry of a VCT with a name of two letters, and one descriptor.
func channel(name string, transportStream, program byte) []byte {
	return slices.Concat(
		[]byte{0, name[0], 0, name[1], 13: 0},
		[]byte{0xF0, 0x04, 0x01, 0x03, 0, 0, 0, 0},
		[]byte{0, transportStream, 0, program, 0x0D, 0xC2, 0, 1},
		[]byte{0xFC, 2, 0x80, 0},
	)
}

var (
	sdt = []byte("\x00\x01\xFF" +
		"\x00\x05\xFC\x80\x0B\x48\x09\x01\x03Own\x03One" +
		"\x00\x06\xFC\x80\x00" +
		"\x00\x07\xFC\x80\x09\x48\x07\x01\x00\x04Two ")
	vct = slices.Concat([]byte{0, 3}, channel("AB", 9, 1), channel("CD", 8, 1), channel("EF", 9, 2))
)

func TestNames(t *testing.T) {
	tests := []struct {
		name  string
		table mpegts.TableID
		body  []byte
		want  []Name
	}{
		{"an SDT", mpegts.TableSDT, sdt, []Name{{5, "One"}, {7, "Two"}}},
		{"a cut SDT", mpegts.TableSDT, sdt[:len(sdt)-1], []Name{{5, "One"}}},
		{"a VCT with another stream's channel", tableCableVCT, vct, []Name{{1, "AB"}, {2, "EF"}}},
		{"a cut VCT", tableTerrestrialVCT, vct[:len(vct)-1], []Name{{1, "AB"}}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			section := mpegts.Section{
				Table: test.table,
				Body:  test.body,
			}
			if diff := cmp.Diff(test.want, Names(section, 9)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func FuzzNames(f *testing.F) {
	f.Add(sdt)
	f.Add(vct)
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, name := range slices.Concat(readSDT(body), readVCT(body, 9)) {
			if !utf8.ValidString(name.Text) {
				t.Errorf("%q is not UTF-8", name.Text)
			}
		}
	})
}
