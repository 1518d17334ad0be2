package aperture

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/internal/picture"
	"pack/internal/quicktime"
	"pack/media"
)

func size(width, height int) media.Size { return media.Size{Width: width, Height: height} }

func words(values ...int32) (b []byte) {
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, uint32(v))
	}
	return b
}

func box(kind string, body ...[]byte) []byte {
	joined := slices.Concat(body...)
	return slices.Concat(words(int32(8+len(joined))), []byte(kind), joined)
}

// entry is a sample entry of 720x576 with these boxes.
func entry(boxes ...[]byte) []byte {
	fields := make([]byte, entryLen)
	copy(fields[entryWidthAt:], words(720<<16|576))
	return slices.Concat(fields, slices.Concat(boxes...))
}

func ebml(id int32, body ...[]byte) []byte {
	joined := slices.Concat(body...)
	return slices.Concat(bytes.TrimLeft(words(id), "\x00"), words(0x10000000|int32(len(joined))), joined)
}

// matroska has a sound track, and then one of 720x576 with 72 lines cropped at the top and the bottom.
func matroska(display ...[]byte) []byte {
	video := ebml(idVideo, ebml(idPixelWidth, words(720)), ebml(idPixelHeight, words(576)),
		ebml(idPixelCropTop, words(72)), ebml(idPixelCropBottom, words(72)), slices.Concat(display...))
	return ebml(idSegment, ebml(idTracks, ebml(idTrackEntry), ebml(idTrackEntry, video)))
}

func mxf(items map[uint16][]byte) []byte {
	var set []byte
	for tag, value := range items {
		set = slices.Concat(set, words(int32(tag)<<16|int32(len(value))), value)
	}
	klv := func(key string, value []byte) []byte {
		return slices.Concat([]byte(key), make([]byte, keyLen-len(key)), []byte{0x84}, words(int32(len(value))), value)
	}
	return slices.Concat([]byte("run-in"), klv(partitionKey, nil), klv(localSetKey, set))
}

type reader func(b []byte, decoded media.Size) Aperture

func readQuickTime(b []byte, _ media.Size) Aperture {
	return QuickTime(quicktime.File(bytes.NewReader(b), int64(len(b))))
}

func readMatroska(b []byte, _ media.Size) Aperture {
	return Matroska(bytes.NewReader(b), int64(len(b)), 0)
}

func readMXF(b []byte, decoded media.Size) Aperture {
	return MXF(bytes.NewReader(b), int64(len(b)), decoded.Width).Aperture(decoded.Height)
}

var padded1080i = mxf(map[uint16][]byte{
	tagFrameLayout:   {layoutSeparateFields},
	tagStoredWidth:   words(1920),
	tagStoredHeight:  words(544),
	tagDisplayHeight: words(540),
	tagAspectRatio:   words(16, 9),
})

var cases = []struct {
	name    string
	read    reader
	file    []byte
	decoded media.Size
	crop    picture.Crop
	aspect  media.Aspect
}{
	{
		name:    "a fractional clean aperture is made even",
		read:    readQuickTime,
		file:    entry(box("pasp", words(59, 54)), box("clap", words(41472, 59, 576, 1, 0, 1, 0, 1))),
		decoded: size(720, 576),
		crop:    picture.Crop{Left: 9, Right: 9},
		aspect:  media.Aspect{Num: 59, Den: 54},
	},
	{
		name:    "a clean aperture of nothing",
		read:    readQuickTime,
		file:    entry(box("clap", words(0, 0, 0, 0, 0, 0, 0, 0))),
		decoded: size(720, 576),
	},
	{
		name:    "Matroska with a display size",
		read:    readMatroska,
		file:    matroska(ebml(idDisplayWidth, words(768)), ebml(idDisplayHeight, words(432))),
		decoded: size(720, 576),
		crop:    picture.Crop{Top: 72, Bottom: 72},
		aspect:  media.Aspect{Num: 16, Den: 15},
	},
	{
		name:    "Matroska with the display size from before the crop",
		read:    readMatroska,
		file:    matroska(ebml(idDisplayWidth, words(720)), ebml(idDisplayHeight, words(576))),
		decoded: size(720, 576),
		crop:    picture.Crop{Top: 72, Bottom: 72},
	},
	{
		name:    "a picture of another size is not cropped",
		read:    readMatroska,
		file:    matroska(),
		decoded: size(1280, 720),
	},
	{
		name:    "MXF with 1088 lines",
		read:    readMXF,
		file:    padded1080i,
		decoded: size(1920, 1088),
		crop:    picture.Crop{Bottom: 8},
		aspect:  media.Aspect{Num: 1, Den: 1},
	},
	{
		name:    "MXF whose codec has cropped already",
		read:    readMXF,
		file:    padded1080i,
		decoded: size(1920, 1080),
		aspect:  media.Aspect{Num: 1, Den: 1},
	},
}

func TestAperture(t *testing.T) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			a := c.read(c.file, c.decoded)
			if diff := cmp.Diff(c.crop, a.CropOf(c.decoded)); diff != "" {
				t.Errorf("crop (-want +got):\n%s", diff)
			}
			if a.Aspect != c.aspect {
				t.Errorf("got aspect %v, want %v", a.Aspect, c.aspect)
			}
		})
	}
}

func TestWrapsEachField(t *testing.T) {
	const label = "\x06\x0e\x2b\x34\x04\x01\x01\x07\x0d\x01\x03\x01\x02\x0c"
	for wrapping, want := range map[string]bool{"\x01\x00": false, "\x03\x00": true, "\x04\x00": false} {
		if got := (Descriptor{tagEssenceContainer: []byte(label + wrapping)}).WrapsEachField(); got != want {
			t.Errorf("wrapping %x: got %v", wrapping, got)
		}
	}
}

func FuzzAperture(f *testing.F) {
	var seeds [][]byte
	for _, c := range cases {
		seeds = append(seeds, c.file)
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		decoded := size(720, 576)
		for _, read := range []reader{readQuickTime, readMatroska, readMXF} {
			crop := read(b, decoded).CropOf(decoded)
			shown := crop.Of(decoded)
			if min(crop.Left, crop.Top, crop.Right, crop.Bottom) < 0 || min(shown.Width, shown.Height) <= 0 {
				t.Errorf("%+v does not lie within the picture", crop)
			}
		}
	})
}
