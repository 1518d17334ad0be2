package libav

/*
#include <libavformat/avformat.h>

static int pack_unread(const AVIOContext *pb) { return pb->buf_end - pb->buf_ptr; }
*/
import "C"

import (
	"errors"
	"io"

	"github.com/asticode/go-astiav"
)

// Input lets a demuxer read from Go. Free it after that demuxer.
type Input struct {
	*astiav.IOContext
	reader io.Reader
	err    error
}

const inputBufferSize = 32 << 10 // libav's own

// NewInput makes an input that cannot seek.
func NewInput(r io.Reader) (*Input, error) {
	in := &Input{reader: r}
	var err error
	in.IOContext, err = astiav.AllocIOContext(inputBufferSize, false, in.read, nil, nil)
	return in, err
}

// NewSeekingInput makes an input that can.
func NewSeekingInput(r *io.SectionReader) (*Input, error) {
	seek := func(offset int64, whence int) (int64, error) {
		if whence == C.AVSEEK_SIZE {
			return r.Size(), nil
		}
		return r.Seek(offset, whence)
	}
	in := &Input{reader: r}
	var err error
	in.IOContext, err = astiav.AllocIOContext(inputBufferSize, false, in.read, seek, nil)
	return in, err
}

func (in *Input) read(b []byte) (int, error) {
	n, err := io.ReadAtLeast(in.reader, b, 1)
	switch {
	case errors.Is(err, io.EOF):
		return 0, astiav.ErrEof
	case err != nil:
		in.err = err
		return 0, astiav.ErrEio
	}
	return n, nil
}

// Err is the reader's failure, or nil.
func (in *Input) Err() error { return in.err }

// Free releases the input.
func (in *Input) Free() {
	in.IOContext.Free()
	in.reader = nil // go-astiav keeps the callback for ever
}

// ReadError is the failure of the device under a demuxer, or nil. Demuxers often report one as the end of the file.
func ReadError(fc *astiav.FormatContext) error {
	pb := inner[C.AVFormatContext](fc).pb
	if pb == nil || errors.Is(errorOf(pb.error), astiav.ErrEof) {
		return nil
	}
	return errorOf(pb.error)
}

// Position is how far a demuxer has read, in bytes.
func Position(fc *astiav.FormatContext) int64 {
	pb := inner[C.AVFormatContext](fc).pb
	if pb == nil {
		return 0
	}
	return int64(pb.pos) - int64(C.pack_unread(pb))
}
