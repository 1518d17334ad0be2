//go:build cgo

package decode

import (
	"io"
	"strings"

	"pack/internal/quicktime"
)

// onMovie calls read with the boxes of a MOV or MP4 file. It does nothing for a pipe, or any other container.
func (s *Source) onMovie(read func(file quicktime.Box)) {
	if !s.demuxer.indexed() {
		return
	}
	s.onFile(func(file io.ReaderAt, size int64) { read(quicktime.File(file, size)) })
}

// onFile calls read with the source's own bytes, for fields that libav passes over. It does nothing for a pipe,
// or a file that can no longer be opened, which the readers will report.
func (s *Source) onFile(read func(file io.ReaderAt, size int64)) {
	if !s.pipe {
		onPath(strings.TrimPrefix(s.url, fileScheme), read)
	}
}
