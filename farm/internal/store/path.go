package store

import (
	"encoding/json"
	"path/filepath"
	"unicode/utf8"
)

// Path is a file name or a setting's text. JSON would change one that is not UTF-8, so that is stored as bytes.
type Path string

type pathBytes struct {
	Bytes []byte `json:"base64"`
}

// MarshalJSON gives a string, or an object for bytes.
func (p Path) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(p)) {
		return json.Marshal(string(p))
	}
	return json.Marshal(pathBytes{[]byte(p)})
}

// UnmarshalJSON reads either form.
func (p *Path) UnmarshalJSON(b []byte) error {
	var raw pathBytes
	if json.Unmarshal(b, &raw) == nil {
		*p = Path(raw.Bytes)
		return nil
	}
	return json.Unmarshal(b, (*string)(p))
}

// Resolve makes a path absolute, from the folder dir. It leaves "" and "-" alone.
func Resolve(dir, path string) Path {
	if path == "" || path == "-" || filepath.IsAbs(path) {
		return Path(path)
	}
	path = filepath.Join(dir, path)
	if absolute, err := filepath.Abs(path); err == nil {
		return Path(absolute)
	}
	return Path(path)
}
