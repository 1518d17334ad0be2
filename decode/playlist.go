//go:build cgo

package decode

import (
	"io"

	"github.com/asticode/go-astiav"
)

// onHeaderOf is onHeader for the file that holds this stream.
func (s *Source) onHeaderOf(_ *astiav.Stream, read func(file io.ReaderAt, size int64)) { s.onHeader(read) }
