// Package members lists the files of a source that is made of many: an IMF package, or a folder of frames.
package members

import (
	"os"

	"pack/internal/fault"
	"pack/internal/imf"
	"pack/internal/sequence"
)

// List returns nil for a source that is one file, or a pipe.
func List(path string) (files []string, err error) {
	info, missing := os.Stat(path)
	switch {
	case missing != nil || path == "-":
		return nil, nil //nolint:nilerr // whoever opens it says why that fails
	case imf.Is(path):
		files, err = imf.Files(path)
	case info.IsDir():
		var folder sequence.Folder
		folder, err = sequence.List(path)
		files = folder.Frames
	}
	if err != nil {
		return nil, fault.Input.Errorf("%q: %w", path, err)
	}
	return files, nil
}
