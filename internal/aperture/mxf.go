package aperture

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"

	"pack/internal/picture"
	"pack/media"
)

// Local tags of a picture essence descriptor (SMPTE ST 377-1 F.4.1).
const (
	tagEssenceContainer = 0x3004
	tagStoredHeight     = 0x3202
	tagStoredWidth      = 0x3203
	tagSampledXOffset   = 0x3206
	tagSampledYOffset   = 0x3207
	tagDisplayHeight    = 0x3208
	tagDisplayWidth     = 0x3209
	tagDisplayXOffset   = 0x320A
	tagDisplayYOffset   = 0x320B
	tagFrameLayout      = 0x320C
	tagAspectRatio      = 0x320E
	tagFieldDominance   = 0x3212
	tagComponentMinRef  = 0x3407 // of an RGBA descriptor (F.4.3)
)

// The values of FrameLayout whose heights are those of one field (G.2.1).
const (
	layoutSeparateFields = 1
	layoutSegmentedFrame = 4
)

// Descriptor is an MXF picture essence descriptor, by local tag. Nil is one that says nothing.
type Descriptor map[uint16][]byte

// How keys begin.
const (
	partitionKey = "\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01"
	localSetKey  = "\x06\x0e\x2b\x34\x02\x53"
	essenceKey   = "\x06\x0e\x2b\x34\x01\x02"
)

const (
	keyLen = 16
	// maxRunIn is how much may come before the header partition (6.5).
	maxRunIn = 1 << 16
	// maxSetLen is far above any descriptor.
	maxSetLen = 1 << 16
)

// MXF returns the header's picture descriptor for a video of about this width, or else its first.
func MXF(r io.ReaderAt, size int64, width int) Descriptor {
	head := make([]byte, min(size, maxRunIn+keyLen))
	n, _ := r.ReadAt(head, 0)
	var first Descriptor
	for at := int64(bytes.Index(head[:n], []byte(partitionKey))); at >= 0 && at < size; {
		key, start, length := readKLV(r, at)
		if key == "" || length > size || strings.HasPrefix(key, essenceKey) {
			break
		}
		at = start + length
		if !strings.HasPrefix(key, localSetKey) || length > maxSetLen {
			continue
		}
		d := readSet(io.NewSectionReader(r, start, length))
		padding := d.number(tagStoredWidth) - width
		switch {
		case d[tagStoredWidth] == nil:
		case padding >= 0 && padding < macroblockPair:
			return d
		case first == nil:
			first = d
		}
	}
	return first
}

// readKLV gives the key at a place, which is "" if there is none, and where its value lies (SMPTE ST 336).
func readKLV(r io.ReaderAt, at int64) (key string, start, length int64) {
	const (
		longForm     = 0x80
		maxLengthLen = 8
	)
	var b [keyLen + 1 + maxLengthLen]byte
	n, _ := r.ReadAt(b[:], at)
	end := keyLen + 1
	length = int64(b[keyLen])
	if length >= longForm {
		end += int(length - longForm)
		length = int64(bigEndian(b[keyLen+1 : min(end, len(b))]))
	}
	if end > n || length < 0 || !bytes.HasPrefix(b[:], []byte(localSetKey[:4])) {
		return "", 0, 0
	}
	return string(b[:keyLen]), at + int64(end), length
}

func readSet(r io.Reader) Descriptor {
	const headerLen = 4 // tag and length
	rest, _ := io.ReadAll(r)
	d := Descriptor{}
	for len(rest) >= headerLen {
		end := min(headerLen+int(binary.BigEndian.Uint16(rest[2:])), len(rest))
		d[binary.BigEndian.Uint16(rest)] = rest[headerLen:end]
		rest = rest[end:]
	}
	return d
}

// number reads an item of up to 32 bits. It is 0 if that is absent.
func (d Descriptor) number(tag uint16) int { return int(int32(bigEndian(d[tag]))) }

// Aperture is the display rectangle within the stored one, for frames that are decoded at this height.
func (d Descriptor) Aperture(decodedHeight int) Aperture {
	// Some writers give a frame's heights where the layout calls for a field's.
	lines := 1
	layout := d.number(tagFrameLayout)
	if (layout == layoutSeparateFields || layout == layoutSegmentedFrame) && decodedHeight > d.number(tagStoredHeight) {
		lines = 2
	}
	stored := media.Size{Width: d.number(tagStoredWidth), Height: d.number(tagStoredHeight)}
	var crop picture.Crop
	crop.Left, crop.Right = d.margins(stored.Width, tagDisplayWidth, tagDisplayXOffset, tagSampledXOffset)
	crop.Top, crop.Bottom = d.margins(stored.Height, tagDisplayHeight, tagDisplayYOffset, tagSampledYOffset)
	stored.Height *= lines
	crop.Top *= lines
	crop.Bottom *= lines

	a := Aperture{Stored: stored, Crop: crop}.checked()
	const rationalLen = 8
	if ratio := d[tagAspectRatio]; len(ratio) == rationalLen {
		a = a.shownAt(int(int32(bigEndian(ratio[:4]))), int(int32(bigEndian(ratio[4:]))))
	}
	return a
}

// margins gives what lies on each side of the display rectangle, whose offset counts from the sampled one (G.1).
func (d Descriptor) margins(stored int, lengthTag, offsetTag, sampledOffsetTag uint16) (before, after int) {
	length := d.number(lengthTag)
	if length <= 0 || length > stored {
		return 0, 0
	}
	return fit(max(d.number(offsetTag)+d.number(sampledOffsetTag), 0), stored-length)
}

// NarrowRGB reports RGB whose black is above zero.
func (d Descriptor) NarrowRGB() bool { return d.number(tagComponentMinRef) > 0 }

// Segmented reports progressive frames that are stored as two fields.
func (d Descriptor) Segmented() bool { return d.number(tagFrameLayout) == layoutSegmentedFrame }

// SecondFieldLeads reports that the field which is stored second is the earlier in time (G.2.15).
func (d Descriptor) SecondFieldLeads() bool { return d.number(tagFieldDominance) == 2 }

// WrapsEachField reports JPEG 2000 with an essence element for each field, and not for each frame (SMPTE ST 422).
func (d Descriptor) WrapsEachField() bool {
	const (
		mappingAt      = 13
		jpeg2000       = 0x0C
		interlacedOnce = 0x03 // I1
		fieldWrapped   = 0x05 // F1
	)
	label := d[tagEssenceContainer]
	return len(label) == keyLen && label[mappingAt] == jpeg2000 &&
		slices.Contains([]byte{interlacedOnce, fieldWrapped}, label[mappingAt+1])
}
