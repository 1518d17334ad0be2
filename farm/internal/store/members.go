package store

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"

	"pack/internal/fault"
	"pack/internal/members"
)

// sourceFingerprint is one fingerprint for a source, however many files it is made of.
func sourceFingerprint(path string) (Fingerprint, error) {
	files, err := members.List(path)
	if err != nil {
		return Fingerprint{}, err
	}
	if files == nil {
		return TakeFingerprint(path)
	}
	return fingerprintOfMembers(path, files)
}

// fingerprintOfMembers sums the names and the content of a small source. Of a large one it sums the names, sizes and
// times, and samples of some of the files.
func fingerprintOfMembers(path string, files []string) (Fingerprint, error) {
	p := Fingerprint{Path: Path(path), Members: len(files)}
	content := sha256.New()
	times := sha256.New()
	for _, file := range files {
		info, err := os.Stat(file)
		if err != nil {
			return p, fault.Input.Errorf("%q cannot be opened: %w", file, fault.Cause(err))
		}
		if !info.Mode().IsRegular() {
			return p, fault.Input.Errorf("%q is not a file", file)
		}
		p.Size += info.Size()
		content.Write(fmt.Appendf(nil, "%q %d\n", filepath.Base(file), info.Size()))
		times.Write(fmt.Appendf(nil, "%d\n", info.ModTime().UnixNano()))
	}
	if p.Size <= maxWhole {
		for _, file := range files {
			if err := sumFile(content, file, 0); err != nil {
				return p, err
			}
		}
		p.Whole = hex.EncodeToString(content.Sum(nil))
		return p, nil
	}
	chosen := min(len(files), samples)
	for i := range chosen {
		if err := sumFile(content, files[i*len(files)/chosen], int64(samples/chosen)); err != nil {
			return p, err
		}
	}
	content.Write(times.Sum(nil))
	p.Sample = hex.EncodeToString(content.Sum(nil))
	return p, nil
}

// sumFile adds a sample from the middle of each of so many parts of a file, or all of it for 0.
func sumFile(sum hash.Hash, path string, parts int64) error {
	f, err := os.Open(path)
	if err != nil {
		return fault.Input.Errorf("%q cannot be opened: %w", path, fault.Cause(err))
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err == nil && (parts == 0 || info.Size() <= parts*sampleSize) {
		parts = 0
		_, err = io.Copy(sum, f)
	}
	for i := int64(0); i < parts && err == nil; i++ {
		middle := info.Size() * (2*i + 1) / (2 * parts)
		_, err = io.Copy(sum, io.NewSectionReader(f, middle-sampleSize/2, sampleSize))
	}
	if err != nil {
		return fault.Environment.Errorf("%q cannot be read: %w", path, fault.Cause(err))
	}
	return nil
}

func (p Fingerprint) checkMembers() error {
	now, err := sourceFingerprint(string(p.Path))
	if err == nil && now != p {
		return fault.Input.Errorf("%q has changed", p.Path)
	}
	return err
}
