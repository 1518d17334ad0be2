// Package quicktime finds the boxes of a MOV or MP4 file (ISO/IEC 14496-12 4.2), for the fields that libav passes over.
package quicktime

import (
	"encoding/binary"
	"io"
)

// Box is a place in a file. Nothing is read until it is asked for. The zero value is a box that is not there.
type Box struct {
	Type string
	body *io.SectionReader
}

// File is the whole file, as the box that holds those of the top level.
func File(r io.ReaderAt, size int64) Box { return Box{body: io.NewSectionReader(r, 0, size)} }

// Exists reports whether the box was found.
func (b Box) Exists() bool { return b.body != nil }

// Start is the place in the file of the body of a box that exists.
func (b Box) Start() (place int64) {
	for r, nested := b.body, true; nested; {
		outer, offset, _ := r.Outer()
		place += offset
		r, nested = outer.(*io.SectionReader)
	}
	return place
}

// maxBytes is far above any box of fields. Sample tables and media data can be larger.
const maxBytes = 1 << 20

// Bytes is the body of the box, up to 1 MiB. It is shorter if the file is cut short.
func (b Box) Bytes() []byte {
	if !b.Exists() {
		return nil
	}
	data := make([]byte, min(b.body.Size(), maxBytes))
	n, _ := b.body.ReadAt(data, 0)
	return data[:n]
}

// After is the box without its first bytes, for one that has fields before its children.
func (b Box) After(bytes int64) Box {
	if !b.Exists() || bytes > b.body.Size() {
		return Box{}
	}
	return Box{Type: b.Type, body: io.NewSectionReader(b.body, bytes, b.body.Size()-bytes)}
}

const (
	headerLen      = 8  // size and type
	largeHeaderLen = 16 // and largesize
	// The two values of size that are not one.
	sizeToEnd = 0
	sizeLarge = 1
)

// Children yields the boxes inside b, up to the first that is malformed.
func (b Box) Children(yield func(Box) bool) {
	for rest := b; rest.Exists(); {
		child, size := rest.first()
		if !child.Exists() || !yield(child) {
			return
		}
		rest.body = advance(rest.body, size)
	}
}

// advance does not nest one reader in another, since a fragmented file has thousands of boxes in a row.
func advance(r *io.SectionReader, bytes int64) *io.SectionReader {
	outer, offset, size := r.Outer()
	return io.NewSectionReader(outer, offset+bytes, size-bytes)
}

// first returns the box at the start of b, and its size with its header.
func (b Box) first() (Box, int64) {
	var header [largeHeaderLen]byte
	n, _ := b.body.ReadAt(header[:], 0)
	start := int64(headerLen)
	size := int64(binary.BigEndian.Uint32(header[:]))
	switch size {
	case sizeToEnd:
		size = b.body.Size()
	case sizeLarge:
		start = largeHeaderLen
		size = int64(binary.BigEndian.Uint64(header[headerLen:]))
	}
	if int64(n) < start || size < start {
		return Box{}, 0
	}
	size = min(size, b.body.Size())
	return Box{Type: string(header[4:headerLen]), body: io.NewSectionReader(b.body, start, size-start)}, size
}

// Find follows a path of types, and takes the first box of each.
func (b Box) Find(path ...string) Box {
	if len(path) == 0 {
		return b
	}
	for child := range b.Children {
		if child.Type == path[0] {
			return child.Find(path[1:]...)
		}
	}
	return Box{}
}

// Track is the file's trak box with this place among them. libav numbers its streams in the same order.
func (b Box) Track(index int) Box {
	for child := range b.Find("moov").Children {
		if child.Type != "trak" {
			continue
		}
		if index == 0 {
			return child
		}
		index--
	}
	return Box{}
}

// SampleEntry is the first sample description of a trak box.
func (b Box) SampleEntry() Box {
	const fields = 8 // version, flags and entry_count
	for entry := range b.Find("mdia", "minf", "stbl", "stsd").After(fields).Children {
		return entry
	}
	return Box{}
}
