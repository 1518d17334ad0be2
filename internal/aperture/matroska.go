package aperture

import (
	"io"
	"iter"
	"math/bits"

	"pack/internal/picture"
	"pack/media"
)

// Element IDs (RFC 9559 5.1).
const (
	idSegment         = 0x18538067
	idTracks          = 0x1654AE6B
	idTrackEntry      = 0xAE
	idVideo           = 0xE0
	idPixelWidth      = 0xB0
	idPixelHeight     = 0xBA
	idPixelCropBottom = 0x54AA
	idPixelCropTop    = 0x54BB
	idPixelCropLeft   = 0x54CC
	idPixelCropRight  = 0x54DD
	idDisplayWidth    = 0x54B0
	idDisplayHeight   = 0x54BA
	idDisplayUnit     = 0x54B2

	displayUnitUnknown = 4
)

// Matroska reads the crop of the file's video track with this place among them.
func Matroska(r io.ReaderAt, size int64, place int) Aperture {
	file := element{reader: r, end: size}
	for id, entry := range file.find(idSegment).find(idTracks).children() {
		video := entry.find(idVideo)
		if id != idTrackEntry || video.reader == nil {
			continue
		}
		if place == 0 {
			return matroskaVideo(video)
		}
		place--
	}
	return Aperture{}
}

func matroskaVideo(video element) Aperture {
	field := func(id uint64) int { return video.find(id).number() }
	a := Aperture{
		Stored: media.Size{Width: field(idPixelWidth), Height: field(idPixelHeight)},
		Crop: picture.Crop{
			Left:   field(idPixelCropLeft),
			Top:    field(idPixelCropTop),
			Right:  field(idPixelCropRight),
			Bottom: field(idPixelCropBottom),
		},
	}.checked()
	display := media.Size{Width: field(idDisplayWidth), Height: field(idDisplayHeight)}
	// The display size is that of the cropped picture. One that equals the stored size was written before the crop was.
	if display == a.Stored || display == (media.Size{}) || field(idDisplayUnit) == displayUnitUnknown {
		return a
	}
	shown := a.Crop.Of(a.Stored)
	if display.Width == 0 {
		display.Width = shown.Width
	}
	if display.Height == 0 {
		display.Height = shown.Height
	}
	return a.shownAt(display.Width, display.Height)
}

// element is the place of an EBML element's data (RFC 8794). The zero value is one that is not there.
type element struct {
	reader     io.ReaderAt
	start, end int64
}

// children yields each element inside e with its ID, up to the first that is malformed.
func (e element) children() iter.Seq2[uint64, element] {
	return func(yield func(uint64, element) bool) {
		for at := e.start; at < e.end; {
			id, idLen := e.readVint(at)
			size, sizeLen := e.readVint(at + idLen)
			if idLen == 0 || sizeLen == 0 {
				return
			}
			marker := uint64(1) << (7 * sizeLen)
			size -= marker
			child := element{reader: e.reader, start: at + idLen + sizeLen, end: e.end}
			if known := size != marker-1; known {
				child.end = min(child.start+int64(size), e.end)
			}
			if !yield(id, child) {
				return
			}
			at = child.end
		}
	}
}

// readVint returns a variable-size integer with its marker bit, and its length, which is 0 if it cannot be read.
func (e element) readVint(at int64) (value uint64, length int64) {
	var b [8]byte
	n, _ := e.reader.ReadAt(b[:], at)
	width := bits.LeadingZeros8(b[0]) + 1
	if width > n {
		return 0, 0
	}
	return bigEndian(b[:width]), int64(width)
}

func (e element) find(wanted uint64) element {
	for id, child := range e.children() {
		if id == wanted {
			return child
		}
	}
	return element{}
}

// number reads an unsigned integer. It is 0 if that is absent, or too large for a size.
func (e element) number() int {
	const largest = 1 << 31
	var b [8]byte
	length := e.end - e.start
	if length <= 0 || length > int64(len(b)) {
		return 0
	}
	n, _ := e.reader.ReadAt(b[:length], e.start)
	if value := bigEndian(b[:n]); value < largest {
		return int(value)
	}
	return 0
}

func bigEndian(b []byte) (value uint64) {
	for _, next := range b {
		value = value<<8 | uint64(next)
	}
	return value
}
