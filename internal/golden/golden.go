// Package golden reads the files of expected bytes that tests compare with.
package golden

import (
	"encoding/hex"
	"os"
	"strings"
	"testing"
)

// Read takes hexadecimal digits in any spacing, with comments that start with #.
func Read(t *testing.T, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var digits []string
	for line := range strings.Lines(string(text)) {
		data, _, _ := strings.Cut(line, "#")
		digits = append(digits, strings.Fields(data)...)
	}
	b, err := hex.DecodeString(strings.Join(digits, ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}
