package imf

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"pack/internal/textfile"
)

// The root elements of a package's documents.
const (
	playlistRoot    = "CompositionPlaylist"
	assetMapRoot    = "AssetMap"
	packingListRoot = "PackingList"
)

// newDecoder takes text that is Unicode or in a code page, whatever its declaration says. encoding/xml expands no
// entities and fetches nothing.
func newDecoder(text string) *xml.Decoder {
	text, _ = textfile.FromCodePage(text)
	d := xml.NewDecoder(strings.NewReader(text))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return d
}

func unmarshal(text string, document any) error {
	err := newDecoder(text).Decode(document)
	if errors.Is(err, io.EOF) {
		return errors.New("it holds no XML")
	}
	if err != nil {
		return fmt.Errorf("it is damaged or cut short (%w)", err)
	}
	return nil
}

// rootOf is the name of the root element of an XML file, or "" for anything else.
func rootOf(path string) string {
	const headLen = 8 << 10 // reaches past a declaration and comments
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	head, _ := io.ReadAll(io.LimitReader(file, headLen)) // whoever reads the rest reports a failure
	text, err := textfile.Decode(head)
	if err != nil || !strings.HasPrefix(strings.TrimSpace(text), "<") {
		return ""
	}
	for d := newDecoder(text); ; {
		token, err := d.Token()
		if err != nil {
			return ""
		}
		if start, ok := token.(xml.StartElement); ok {
			return start.Name.Local
		}
	}
}

// ID is a UUID in lower case, without its "urn:uuid:".
type ID string

// UnmarshalText takes either case, and white space around it.
func (id *ID) UnmarshalText(text []byte) error {
	*id = ID(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(string(text))), "urn:uuid:"))
	return nil
}
