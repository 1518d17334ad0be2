//go:build cgo

package decode

import (
	"bytes"
	"io"
	"os"
)

// maxPipeHead is room for the index of a long MOV file.
const maxPipeHead = 32 << 20

// pipeHead reads a pipe for libav, and keeps its first bytes for the fields that libav passes over.
type pipeHead struct {
	file *os.File
	kept []byte
	// complete is set once libav has read the header.
	complete bool
}

// openPipe makes the demuxer of a source that can be read only once.
func (s *Source) openPipe(path string) (*demuxer, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
	}
	s.head = &pipeHead{file: file}
	watch := s.watchCues(s.surveyInPassing(s.head))
	d, err := openDemuxer(s.url, demuxOptions{pipe: watch})
	if err != nil {
		return nil, err
	}
	s.head.complete = true
	watch.attach(d)
	return d, nil
}

func (h *pipeHead) Read(b []byte) (int, error) {
	n, err := h.file.Read(b)
	if !h.complete && len(h.kept) < maxPipeHead {
		h.kept = append(h.kept, b[:n]...)
	}
	return n, err
}

// close takes nil too.
func (h *pipeHead) close() {
	if h != nil && h.file != os.Stdin {
		_ = h.file.Close() // it was only read
	}
}

// onHeader is onFile for fields at the start of a source, which a pipe has too.
func (s *Source) onHeader(read func(file io.ReaderAt, size int64)) {
	if s.head == nil {
		s.onFile(read)
		return
	}
	read(bytes.NewReader(s.head.kept), int64(len(s.head.kept)))
}
