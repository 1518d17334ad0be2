//go:build cgo

package decode

import (
	"io"
	"os"
	"strings"

	"pack/internal/aperture"
	"pack/internal/quicktime"
)

// claplessFile is a MOV or MP4 file whose clean aperture boxes read as free space. libav 7.1 refuses a whole file
// for one that does not fit the picture, and package aperture reads them anyway.
type claplessFile struct {
	*os.File
	size int64
	// types has the place of each box's type.
	types []int64
}

const freeBoxType = "free"

// openWithoutClaps returns nil unless the URL is a file with such a box.
func openWithoutClaps(url string) *claplessFile {
	path, isFile := strings.CutPrefix(url, fileScheme)
	if !isFile {
		return nil
	}
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	f := &claplessFile{File: file, size: info.Size()}
	for track := range quicktime.File(file, f.size).Find("moov").Children {
		if clap := aperture.Clap(track.SampleEntry()); clap.Exists() {
			f.types = append(f.types, clap.Start()-int64(len(clap.Type)))
		}
	}
	if f.types == nil {
		_ = file.Close() // it was only read
		return nil
	}
	return f
}

func (f *claplessFile) ReadAt(b []byte, offset int64) (int, error) {
	n, err := f.File.ReadAt(b, offset)
	for _, at := range f.types {
		for i, letter := range []byte(freeBoxType) {
			if place := at + int64(i) - offset; place >= 0 && place < int64(n) {
				b[place] = letter
			}
		}
	}
	return n, err
}

func (f *claplessFile) reader() *io.SectionReader { return io.NewSectionReader(f, 0, f.size) }

// close takes nil too.
func (f *claplessFile) close() {
	if f != nil {
		_ = f.Close() // it was only read
	}
}
