//go:build cgo

package test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// framed is a white 96x64 picture at a place in a black one of 128x96.
func framed(left, top int) string {
	return lavfi("color=white:s=96x64:d=0.2,format=yuv444p,pad=128:96:%d:%d", left, top)
}

func bigEndianWords(values ...int32) (b []byte) {
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, uint32(v))
	}
	return b
}

// withClap adds a box to the sample entry of a file whose moov comes last.
func withClap(file []byte, clap ...int32) []byte {
	box := slices.Concat(bigEndianWords(40), []byte("clap"), bigEndianWords(clap...))
	at := bytes.LastIndex(file, []byte("moov"))
	end := 0
	for _, parent := range []string{"moov", "trak", "mdia", "minf", "stbl", "stsd", "avc1"} {
		at += bytes.Index(file[at:], []byte(parent))
		size := binary.BigEndian.Uint32(file[at-4:])
		end = at - 4 + int(size)
		binary.BigEndian.PutUint32(file[at-4:], size+uint32(len(box)))
	}
	return slices.Insert(file, end, box...)
}

// withPixelCrop writes elements over the display size and the colour, which make room for them.
func withPixelCrop(file []byte, elements string) []byte {
	const void = 0xEC
	from := bytes.Index(file, []byte("\x54\xb0\x81"))
	const colourHeader = "\x55\xb0\x90" // Colour, of 16 bytes
	to := from + bytes.Index(file[from:], []byte(colourHeader)) + len(colourHeader) + 16
	rest := to - from - len(elements) - 2
	copy(file[from:], slices.Concat([]byte(elements), []byte{void, 0x80 | byte(rest)}, make([]byte, rest)))
	return file
}

// withItems sets items of an MXF picture descriptor, by local tag.
func withItems(file []byte, items map[uint16]int32) []byte {
	for tag, value := range items {
		header := append(binary.BigEndian.AppendUint16(nil, tag), 0, 4)
		copy(file[bytes.Index(file, header)+len(header):], bigEndianWords(value))
	}
	return file
}

func TestContainerCrop(t *testing.T) {
	const avc = " -c:v libx264 -preset ultrafast -qp 4 -pix_fmt yuv420p"
	type crop struct {
		source string
		edit   func([]byte) []byte
		aspect string
		copies bool
		pipes  bool
	}
	each(t, map[string]crop{
		"Matroska, anamorphic": {
			source: framed(0, 32) + avc + " -aspect 16:9 -color_range tv -write_crc32 0 " + bt709 + " -f matroska",
			edit: func(b []byte) []byte {
				return withPixelCrop(b, "\x54\xb0\x81\xc0\x54\xba\x81\x40\x54\xbb\x81\x20\x54\xdd\x81\x20")
			},
			aspect: "2:1",
			pipes:  true,
			copies: true,
		},
		"MP4, off centre": {
			source: framed(24, 8) + avc + " -vf setsar=4/3 -f mp4",
			edit:   func(b []byte) []byte { return withClap(b, 96, 1, 128, 2, 8, 1, -8, 1) },
			aspect: "4:3",
			copies: true,
		},
		"MOV, at odd offsets": {
			source: framed(15, 17) + avc + " -f mov",
			edit:   func(b []byte) []byte { return withClap(b, 96, 1, 64, 1, -1, 1, 1, 1) },
			aspect: "1:1",
		},
		"MXF": {
			source: framed(16, 32) + " -c:v mpeg2video -q:v 1 -aspect 4:3 -f mxf",
			edit: func(b []byte) []byte {
				return withItems(b, map[uint16]int32{0x3209: 96, 0x3208: 64, 0x320A: 16, 0x320B: 32})
			},
			aspect: "8:9",
			pipes:  true,
		},
		"MXF, interlaced": {
			source: framed(0, 32) + " -c:v mpeg2video -q:v 1 -flags +ildct -top 1 -aspect 4:3 -f mxf",
			edit: func(b []byte) []byte {
				return withItems(b, map[uint16]int32{0x3209: 96, 0x3208: 32, 0x320B: 16})
			},
			aspect: "8:9",
		},
	}, func(d *desk, c crop) {
		d.ffmpeg(c.source, "plain")
		write(d, "in", c.edit(d.read("plain")))
		d.noted(d.pack("in out.ts"), "cropped 128x96 to 96x64")
		equal(d, "format", d.probe("out.ts", "v", "stream=width,height,sample_aspect_ratio")[0], "96 64 "+c.aspect)
		near(d, "darkest sample", float64(slices.Min(d.frames("out.ts", "extractplanes=y", 96*64)[0])), 235, 12)
		if c.pipes {
			d.contains(d.feed(d.read("in"), packPath, "--dry-run - piped.ts").stdout, "cropped 128x96 to 96x64")
		}
		if c.copies {
			d.warned(d.pack("--copy --profile h222 in out.ts"), "only the container crops the 128x96 picture to 96x64")
		}
	})
}

func TestCleanApertureThatDoesNotFit(t *testing.T) {
	type aperture struct {
		clap []int32
		size string
	}
	each(t, map[string]aperture{
		"too wide":      {[]int32{200, 1, 96, 1, 0, 1, 0, 1}, "128 96"},
		"all zero":      {make([]int32, 8), "128 96"},
		"past the edge": {[]int32{96, 1, 96, 1, 30, 1, 0, 1}, "96 96"},
	}, func(d *desk, c aperture) {
		d.ffmpeg(framed(0, 0), x264, "plain.mp4")
		write(d, "in.mp4", withClap(d.read("plain.mp4"), c.clap...))
		d.pack("in.mp4 out.ts")
		equal(d, "sizes", d.probe("out.ts", "v", "frame=width,height"), slices.Repeat([]string{c.size}, 5))
	})
}

func TestFieldsStoredApart(t *testing.T) {
	const fields = 12
	type stored struct{ extension, codec, mux string }
	const j2k, jpeg = "-c:v jpeg2000 -format j2k -pred 1", "-pix_fmt yuvj422p -q:v 1"
	each(t, map[string]stored{
		"JPEG 2000 in MXF":         {"j2k", j2k, "-f mxf"},
		"JP2 in MOV, bottom first": {"jp2", "-c:v jpeg2000 -pred 1", "-field_order bb -f mov"},
		"JPEG in AVI":              {"jpg", jpeg, "-f avi"},
	}, func(d *desk, c stored) {
		// The picture is lighter towards the bottom, so that fields in the wrong places make a comb of it.
		line := "2*Y+mod(N,2)"
		if c.extension == "jp2" {
			line = "2*Y+1-mod(N,2)"
		}
		d.ffmpeg(lavfi("color=s=64x32:r=50,trim=end_frame=%d,format=yuv422p,"+
			"geq=lum='if(lt(X,32),20+16*N,20+3*(%s))':cb=128:cr=128", fields, line),
			c.codec, "-start_number 0 field%d."+c.extension)
		for n := range fields / 2 {
			name := func(kind string, n int) string { return fmt.Sprintf("%s%d.%s", kind, n, c.extension) }
			write(d, name("frame", n), slices.Concat(d.read(name("field", 2*n)), d.read(name("field", 2*n+1))))
		}
		d.ffmpeg("-framerate 25 -i frame%d."+c.extension, "-c copy", c.mux, "muxed")
		// FFmpeg has described one field. In MXF the layout becomes separate fields, and the aspect that of a frame.
		write(d, "in", strings.NewReplacer(
			"\x32\x0c\x00\x01\x00", "\x32\x0c\x00\x01\x01",
			"\x32\x0e\x00\x08\x00\x00\x00\x02", "\x32\x0e\x00\x08\x00\x00\x00\x01",
		).Replace(string(d.read("muxed"))))
		d.pack("in out.ts")
		equal(d, "format", d.probe("out.ts", "v", "stream=height,sample_aspect_ratio,r_frame_rate")[0], "64 1:1 50/1")
		pictures := d.frames("out.ts", "extractplanes=y", 64*64)
		equal(d, "pictures", len(pictures), fields)
		for n := 2; n < len(pictures)-2; n++ {
			near(d, "time", float64(pictures[n][32*64+8]), float64(20+16*n), 3)
			near(d, "upper line", float64(pictures[n][32*64+56]), 20+3*32, 1.5)
			near(d, "lower line", float64(pictures[n][33*64+56]), 20+3*33, 1.5)
		}
	})
}
