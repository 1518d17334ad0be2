package textfile

import (
	"strings"
	"testing"

	"pack/internal/fuzzing"
)

var encodings = []string{"é\nb", "\xEF\xBB\xBFé\r\nb\x1A", "é\rb", "\xFF\xFE\xE9\x00\r\x00\n\x00b\x00", "\x00\xE9\x00\n\x00b", "\xFF\xFE\x00\x00\xE9\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00"}

func TestEncodings(t *testing.T) {
	for _, b := range encodings {
		if got, err := Decode([]byte(b)); err != nil || got != "é\nb" {
			t.Errorf("%q: %q, %v", b, got, err)
		}
	}
	for b, cause := range map[string]string{"PK\x03\x04": "workbook", "ab\x00": "not a text file"} {
		if _, err := Decode([]byte(b)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", b, err, cause)
		}
	}
}

func FuzzTable(f *testing.F) {
	fuzzing.Text(f, append([]string{"sep=;\nA;b\n\"1;\";2\n# remark\n", "title\n\n,a|b\n"}, encodings...), func(t *testing.T, s string) {
		text, _ := Decode([]byte(s))
		if strings.ContainsAny(text, "\r\x00") {
			t.Errorf("decoded as %q", text)
		}
		table, err := ParseTable(text, "b")
		if err != nil {
			return
		}
		for _, r := range table.Rows {
			if r.Line <= table.HeaderLine || r.Line > 1+strings.Count(text, "\n") || len(r.Cells) > len(table.Columns) {
				t.Errorf("%+v in %+v", r, table)
			}
		}
	})
}
