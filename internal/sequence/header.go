package sequence

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"pack/media"
)

// Kind is a format of image, by libav's name for its codec.
type Kind string

// The kinds that a sequence may have.
const (
	DPX  Kind = "dpx"
	EXR  Kind = "exr"
	PNG  Kind = "png"
	TIFF Kind = "tiff"
)

// Format is what the frames of a sequence usually share.
type Format struct {
	Kind Kind
	Size media.Size
	// Depth is the bits of a sample.
	Depth int
}

func (f Format) String() string { return fmt.Sprintf("%v at %d bits", f.Size, f.Depth) }

// Header is what an image says of itself.
type Header struct {
	Format
	// Length is how many bytes the image needs. For DPX it is the least that any packing takes.
	Length int64
	// TimeCode is "" if there is none.
	TimeCode string
}

// maxEntries bounds a table or a chain of chunks.
const maxEntries = 1 << 20

// ErrCutShort means that an image needs more bytes than there are.
var ErrCutShort = errors.New("is cut short")

var errMalformed = errors.New("has a damaged header")

// ReadHeader fails unless the image lies within size bytes. Its errors read on from the name of the image.
func ReadHeader(file io.ReaderAt, size int64) (Header, error) {
	if size == 0 {
		return Header{}, errors.New("is empty")
	}
	r := &reader{file: file, size: size, order: binary.BigEndian}
	var h Header
	switch magic := string(r.bytes(0, 4)); magic {
	case "SDPX":
		h = readDPX(r)
	case "XPDS":
		r.order = binary.LittleEndian
		h = readDPX(r)
	case "MM\x00*":
		h = readTIFF(r)
	case "II*\x00":
		r.order = binary.LittleEndian
		h = readTIFF(r)
	case "\x76\x2F\x31\x01":
		r.order = binary.LittleEndian
		h = readEXR(r)
	case "\x89PNG":
		h = readPNG(r)
	default:
		r.fail(errors.New("is not a DPX, EXR, TIFF or PNG image"))
	}
	switch {
	case r.err != nil:
		return Header{}, r.err
	case h.Size.Width <= 0 || h.Size.Height <= 0:
		return Header{}, errMalformed
	case h.Length > size:
		return Header{}, fmt.Errorf("%w, at %d of %d bytes", ErrCutShort, size, h.Length)
	}
	return h, nil
}

// reader remembers its first error, and gives zeros after it.
type reader struct {
	file  io.ReaderAt
	size  int64
	order binary.ByteOrder
	err   error
	// block holds the bytes from blockAt on, so that neighbouring fields cost one read.
	block   []byte
	blockAt int64
}

const blockLen = 4096

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// bytes takes a length up to blockLen. What it returns is valid until the next call.
func (r *reader) bytes(at, length int64) []byte {
	if at < 0 || at > r.size-length {
		r.fail(ErrCutShort)
	}
	if r.err == nil && (at < r.blockAt || at+length > r.blockAt+int64(len(r.block))) {
		r.load(at)
	}
	if r.err != nil {
		return make([]byte, length)
	}
	return r.block[at-r.blockAt:][:length]
}

func (r *reader) load(at int64) {
	if r.block == nil {
		r.block = make([]byte, blockLen)
	}
	r.block = r.block[:min(blockLen, r.size-at)]
	r.blockAt = at
	if n, err := r.file.ReadAt(r.block, at); n < len(r.block) {
		r.fail(fmt.Errorf("cannot be read: %w", err))
	}
}

func (r *reader) u8(at int64) int64  { return int64(r.bytes(at, 1)[0]) }
func (r *reader) u16(at int64) int64 { return int64(r.order.Uint16(r.bytes(at, 2))) }
func (r *reader) u32(at int64) int64 { return int64(r.order.Uint32(r.bytes(at, 4))) }
func (r *reader) i32(at int64) int64 { return int64(int32(r.u32(at))) }
func (r *reader) i64(at int64) int64 { return int64(r.order.Uint64(r.bytes(at, 8))) }

// name reads a string that ends with a zero, and returns the position after it.
func (r *reader) name(at int64) (string, int64) {
	const maxLen = 256
	text, _, found := bytes.Cut(r.bytes(at, max(min(maxLen, r.size-at), 1)), []byte{0})
	if !found && at+maxLen > r.size {
		r.fail(ErrCutShort)
	} else if !found {
		r.fail(errMalformed)
	}
	return string(text), at + int64(len(text)) + 1
}

func sizeOf(width, height int64) media.Size {
	const maxSide = 1 << 20
	if width > maxSide || height > maxSide {
		return media.Size{}
	}
	return media.Size{Width: int(width), Height: int(height)}
}
