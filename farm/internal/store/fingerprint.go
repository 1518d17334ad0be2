package store

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"

	"pack/internal/fault"
)

// Fingerprint tells whether a file has changed, without reading all of a large one.
type Fingerprint struct {
	Path     Path   `json:"path"`
	Size     int64  `json:"size"`
	Modified int64  `json:"modified_ns"`
	Sample   string `json:"sample_sha256"`
	// Whole lets a small file be known again after it has been copied or touched.
	Whole string `json:"sha256,omitempty"`
	// Members counts the files of a source that is made of many. It has either Sample or Whole, for all of them.
	Members int `json:"members,omitempty"`
}

const (
	samples, sampleSize = 64, 64 << 10
	maxWhole            = 256 << 20
)

// TakeFingerprint reads a file's.
func TakeFingerprint(path string) (Fingerprint, error) {
	return fingerprint(path, func(Fingerprint) bool { return true })
}

func fingerprint(path string, whole func(Fingerprint) bool) (p Fingerprint, err error) {
	f, err := os.Open(path)
	if err != nil {
		return p, fault.Input.Errorf("%q cannot be opened (%w): check the path", path, fault.Cause(err))
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return p, fault.Input.Errorf("%q is not a file", path)
	}
	p = Fingerprint{Path: Path(path), Size: info.Size(), Modified: info.ModTime().UnixNano()}
	parts := []io.Reader{io.NewSectionReader(f, 0, p.Size)}
	if p.Size > samples*sampleSize {
		parts = nil
		for i := range int64(samples) {
			parts = append(parts, io.NewSectionReader(f, (p.Size-sampleSize)*i/(samples-1), sampleSize))
		}
	}
	p.Sample, err = digest(io.MultiReader(parts...))
	if err == nil && p.Size <= maxWhole && whole(p) {
		p.Whole, err = digest(f)
	}
	if err != nil {
		return p, fault.Environment.Errorf("%q cannot be read: %w", path, fault.Cause(err))
	}
	return p, nil
}

func digest(r io.Reader) (string, error) {
	h := sha256.New()
	_, err := io.Copy(h, r)
	return hex.EncodeToString(h.Sum(nil)), err
}

// Check fails unless the file is as it was.
func (p Fingerprint) Check() error {
	if p.Members > 0 {
		return p.checkMembers()
	}
	now, err := fingerprint(string(p.Path), func(now Fingerprint) bool { return now.Modified != p.Modified })
	if err != nil {
		return err
	}
	// A new time alone is no change, if all of the content is known to be the same.
	untouched := now.Modified == p.Modified || p.Whole != "" && now.Whole == p.Whole
	if now.Size != p.Size || now.Sample != p.Sample || !untouched {
		return fault.Input.Errorf("%q has changed", p.Path)
	}
	return nil
}
