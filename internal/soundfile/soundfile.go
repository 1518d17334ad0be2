// Package soundfile finds the chunks of WAVE, AIFF and CAF files, for the fields that libav passes over.
package soundfile

import (
	"encoding/binary"
	"io"
)

// Chunk is a place in a file.
type Chunk struct {
	// Start and Size are those of the body, in bytes. Size is what the header states.
	Start, Size int64
}

// syntax is how one kind of file lays out its chunks. Each starts with four letters and a size.
type syntax struct {
	first   int64 // where the first chunk starts
	order   binary.ByteOrder
	sizeLen int64
	align   int64
}

const (
	idLen = 4
	// maxChunks bounds the search in a file that is not what it says.
	maxChunks = 1000
	// maxBody is far above any chunk of fields.
	maxBody = 1 << 16
)

var wave = syntax{
	first:   12,
	order:   binary.LittleEndian,
	sizeLen: 4,
	align:   2,
}

// syntaxes is keyed by a file's first four bytes.
var syntaxes = map[string]syntax{
	"RIFF": wave,
	"RF64": wave,
	"BW64": wave,
	"FORM": {
		first:   12,
		order:   binary.BigEndian,
		sizeLen: 4,
		align:   2,
	},
	"caff": {
		first:   8,
		order:   binary.BigEndian,
		sizeLen: 8,
		align:   1,
	},
}

// Find returns the first chunk with this id.
func Find(file io.ReaderAt, id string) (Chunk, bool) {
	s, known := syntaxes[string(read(file, 0, idLen))]
	if !known {
		return Chunk{}, false
	}
	at := s.first
	for range maxChunks {
		header := read(file, at, idLen+s.sizeLen)
		if header == nil {
			break
		}
		chunk := Chunk{Start: at + int64(len(header)), Size: s.size(header[idLen:])}
		if chunk.Size < 0 { // CAF's audio may run to the end of the file
			break
		}
		if string(header[:idLen]) == id {
			return chunk, true
		}
		at = chunk.Start + chunk.Size + chunk.Size%s.align
	}
	return Chunk{}, false
}

func (s syntax) size(field []byte) int64 {
	if len(field) == 8 {
		return int64(s.order.Uint64(field))
	}
	return int64(s.order.Uint32(field))
}

// Body returns a chunk of fields, or nil if it is not all there.
func Body(file io.ReaderAt, id string) []byte {
	chunk, found := Find(file, id)
	if !found || chunk.Size > maxBody {
		return nil
	}
	return read(file, chunk.Start, chunk.Size)
}

// read returns nil unless all the bytes are there.
func read(file io.ReaderAt, at, size int64) []byte {
	if at < 0 {
		return nil
	}
	data := make([]byte, size)
	if n, _ := file.ReadAt(data, at); n < len(data) {
		return nil
	}
	return data
}

// MissingBytes is how much of the audio that a WAVE file states lies past its end.
func MissingBytes(file io.ReaderAt, size int64) int64 {
	data, found := Find(file, "data")
	if !found {
		return 0
	}
	const dataSizeAt = 8 // after riffSize (EBU Tech 3306)
	if ds64 := Body(file, "ds64"); len(ds64) >= dataSizeAt+8 {
		data.Size = int64(binary.LittleEndian.Uint64(ds64[dataSizeAt:]))
	} else if isPlaceholder(data.Size) {
		return 0
	}
	return max(data.Start+data.Size-size, 0)
}

// isPlaceholder reports the size that a program states when it writes to a pipe: about 2 or 4 GiB.
func isPlaceholder(size int64) bool {
	const within = 1 << 16
	return size >= 1<<32-within || size >= 1<<31-within && size <= 1<<31
}
