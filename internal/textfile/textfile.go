// Package textfile reads the small text files that users write, as editors and spreadsheets save them.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"pack/internal/fault"
)

// maxSize holds seven hours of MCC captions at 59.94 Hz, and stops a video file that was named by mistake.
const maxSize = 128 << 20

// Read returns the file's text, with "\n" for every line end. Bytes that are not Unicode are
// left as they are: see FromCodePage and Valid.
func Read(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("cannot open it: %w", fault.Cause(err))
	}
	defer func() { _ = f.Close() }()
	b, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	switch {
	case err != nil:
		return "", fmt.Errorf("cannot read it: %w", fault.Cause(err))
	case len(b) > maxSize:
		return "", fmt.Errorf("it is larger than %d MiB, so it is not the text file that is needed", maxSize>>20)
	}
	return Decode(b)
}

// Decode is Read for bytes.
func Decode(b []byte) (string, error) {
	var decoder transform.Transformer = transform.Nop
	switch {
	case bytes.HasPrefix(b, []byte("PK\x03\x04")), bytes.HasPrefix(b, []byte("\xD0\xCF\x11\xE0")):
		return "", fmt.Errorf("it is a workbook, not text: save it as CSV")
	case bytes.HasPrefix(b, []byte("\xFF\xFE\x00\x00")), bytes.HasPrefix(b, []byte("\x00\x00\xFE\xFF")):
		decoder = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case bytes.HasPrefix(b, []byte("\xFE\xFF")), len(b) > 1 && b[0] == 0:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	case bytes.HasPrefix(b, []byte("\xFF\xFE")), len(b) > 1 && b[1] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	}
	b, _, err := transform.Bytes(decoder, b)
	if err != nil || bytes.IndexByte(b, 0) >= 0 {
		return "", fmt.Errorf("it is not a text file")
	}
	// DOS programs end a file with Ctrl-Z.
	text := strings.TrimSuffix(strings.ReplaceAll(string(b), "\uFEFF", ""), "\x1A")
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), nil
}

// Valid fails for text from a legacy code page, whose meaning cannot be known.
func Valid(s string) error {
	if !utf8.ValidString(s) {
		return fmt.Errorf("%q is not UTF-8 or UTF-16: save the file as CSV UTF-8", s)
	}
	return nil
}

// CodePage is what FromCodePage takes text to be in, as messages name it.
const CodePage = "Windows-1252"

// FromCodePage returns s in UTF-8, with each line that is not so already read as Windows-1252. No file says which
// code page it has, so guessed tells the caller to show the user any such text that reaches the output.
func FromCodePage(s string) (text string, guessed bool) {
	if utf8.ValidString(s) {
		return s, false
	}
	var b strings.Builder
	for line := range strings.Lines(s) {
		if utf8.ValidString(line) {
			b.WriteString(line)
			continue
		}
		for i := range len(line) {
			b.WriteRune(charmap.Windows1252.DecodeByte(line[i]))
		}
	}
	return b.String(), true
}
