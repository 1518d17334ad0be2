//go:build cgo

package test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"
)

// triple is the three components of a colour.
type triple [3]float64

func (t triple) each(f func(float64) float64) triple { return triple{f(t[0]), f(t[1]), f(t[2])} }

func (t triple) dot(u triple) float64 { return t[0]*u[0] + t[1]*u[1] + t[2]*u[2] }

func (t triple) through(rows [3]triple) triple {
	return triple{t.dot(rows[0]), t.dot(rows[1]), t.dot(rows[2])}
}

// gbr is the order of libav's planes.
func (t triple) gbr() triple { return triple{t[1], t[2], t[0]} }

var (
	luma709  = triple{0.2126, 0.7152, 0.0722}
	luma2020 = triple{0.2627, 0.6780, 0.0593}
	// SMPTE RP 177, BT.2087 and BT.2100 Table 7.
	bt709ToXYZ  = [3]triple{{0.4124, 0.3576, 0.1805}, luma709, {0.0193, 0.1192, 0.9505}}
	bt709ToP3   = [3]triple{{0.8225, 0.1775, 0}, {0.0332, 0.9668, 0}, {0.0171, 0.0724, 0.9105}}
	bt709To2020 = [3]triple{{0.6274, 0.3293, 0.0433}, {0.0691, 0.9195, 0.0114}, {0.0164, 0.0880, 0.8956}}
	bt2020ToLMS = [3]triple{{1688, 2146, 262}, {683, 2951, 462}, {99, 309, 3688}}
	lmsToICtCp  = [3]triple{{2048, 2048, 0}, {6610, -13613, 7003}, {17933, -17390, -543}}
)

func toDisplay(light float64) float64 { return math.Pow(light, 1/2.4) } // BT.1886

func toCinema(light float64) float64 { return math.Pow(light*48/52.37, 1/2.6) } // SMPTE ST 428-1

// toPQ puts a light of 1 at 203 cd/m² (BT.2100 Table 4).
func toPQ(light float64) float64 {
	y := math.Pow(light*203/10000, 2610.0/16384)
	return math.Pow((3424.0/4096+2413.0/128*y)/(1+2392.0/128*y), 2523.0/32)
}

// toCamera is the curve of BT.2020 Table 4.
func toCamera(light float64) float64 {
	if light < 0.0181 {
		return 4.5 * light
	}
	return 1.0993*math.Pow(light, 0.45) - 0.0993
}

// limited gives 10-bit codes.
func limited(y, cb, cr float64) triple { return triple{64 + 876*y, 512 + 896*cb, 512 + 896*cr} }

func toYCbCr(rgb, weights triple) triple {
	y := rgb.dot(weights)
	return limited(y, (rgb[2]-y)/(2-2*weights[2]), (rgb[0]-y)/(2-2*weights[0]))
}

func toConstantLuminance(light triple) triple {
	difference := func(d, below, above float64) float64 {
		if d <= 0 {
			return d / below
		}
		return d / above
	}
	y := toCamera(light.dot(luma2020))
	cb := difference(toCamera(light[2])-y, 1.9404, 1.5816)
	cr := difference(toCamera(light[0])-y, 1.7184, 0.9936)
	return limited(y, cb, cr)
}

func toICtCp(light triple) triple {
	scaled := func(v float64) float64 { return v / 4096 }
	c := light.through(bt2020ToLMS).each(scaled).each(toPQ).through(lmsToICtCp).each(scaled)
	return limited(c[0], c[1], c[2])
}

// toYCgCo scales its chroma as it does luma (H.265 E.3.1).
func toYCgCo(c triple) triple {
	v := c.through([3]triple{{0.25, 0.5, 0.25}, {-0.25, 0.5, -0.25}, {0.5, 0, -0.5}}).each(times(876))
	return triple{64 + v[0], 512 + v[1], 512 + v[2]}
}

func times(factor float64) func(float64) float64 {
	return func(v float64) float64 { return v * factor }
}

// patches are linear light, and fill a quarter of a 64x64 picture each, from the top.
var patches = []triple{{0.5, 0.05, 0.02}, {0.04, 0.6, 0.3}, {0.002, 0.002, 0.002}, {1, 1, 1}}

const patchSamples = 64 * 16

// rawPatches is one picture in a planar format of 16-bit words or of floats, or else in XYZ.
func rawPatches(format string, code func(light triple) triple) []byte {
	var out []byte
	for i := range 3 * len(patches) * patchSamples {
		plane, sample := i/(len(patches)*patchSamples), i%(len(patches)*patchSamples)
		if format == "xyz12le" {
			plane, sample = i%3, i/3
		}
		value := code(patches[sample/patchSamples])[plane]
		if format == "gbrpf32le" {
			out = binary.LittleEndian.AppendUint32(out, math.Float32bits(float32(value)))
		} else {
			out = binary.LittleEndian.AppendUint16(out, uint16(math.Round(value)))
		}
	}
	return out
}

// patchCodes reads the middle of a patch in one picture of out.ts.
func (d *desk) patchCodes(picture int) (codes []triple) {
	samples := d.frames("out.ts", "format=yuv444p10le", 2*3*64*64)[picture]
	for patch := range patches {
		var c triple
		for plane := range c {
			at := (plane*len(patches)+patch)*patchSamples + patchSamples/2 + 32
			c[plane] = float64(binary.LittleEndian.Uint16(samples[2*at:]))
		}
		codes = append(codes, c)
	}
	return codes
}

func (d *desk) patchesAre(picture int, want func(light triple) triple) {
	d.Helper()
	for patch, got := range d.patchCodes(picture) {
		for plane, code := range want(patches[patch]) {
			near(d, fmt.Sprintf("patch %d plane %d", patch, plane), got[plane], code, 4)
		}
	}
}

func tags(primaries, transfer, matrix int) string {
	return fmt.Sprintf("-color_primaries %d -color_trc %d -colorspace %d", primaries, transfer, matrix)
}

func asBT709(light triple) triple { return toYCbCr(light.each(toDisplay), luma709) }

func TestColourSpaces(t *testing.T) {
	const ffv1 = " -c:v ffv1 -f matroska"
	type space struct {
		format, options string
		source, want    func(light triple) triple
		matrix          string
	}
	each(t, map[string]space{
		"XYZ": {
			format:  "xyz12le",
			options: "-c:v rawvideo -f nut",
			source:  func(c triple) triple { return c.through(bt709ToXYZ).each(toCinema).each(times(4095 * 16)) },
			want:    asBT709,
			matrix:  "bt709",
		},
		"P3 with the cinema curve": {
			format:  "gbrp16le",
			options: tags(12, 17, 0) + ffv1,
			source:  func(c triple) triple { return c.through(bt709ToP3).each(toCinema).each(times(65535)).gbr() },
			want:    asBT709,
			matrix:  "bt709",
		},
		"OpenEXR": {
			format:  "gbrpf32le",
			options: "-c:v exr -f image2",
			source:  triple.gbr,
			want:    asBT709,
			matrix:  "bt709",
		},
		"linear 16-bit P3": {
			format:  "gbrp16le",
			options: tags(12, 8, 0) + ffv1,
			source:  func(c triple) triple { return c.through(bt709ToP3).each(times(65535)).gbr() },
			want:    asBT709,
			matrix:  "bt709",
		},
		"YCgCo": {
			format:  "yuv444p10le",
			options: tags(1, 1, 8) + ffv1,
			source:  func(c triple) triple { return toYCgCo(c.each(toDisplay)) },
			want:    asBT709,
			matrix:  "bt709",
		},
		"constant luminance": {
			format:  "yuv444p10le",
			options: tags(9, 14, 10) + ffv1,
			source:  toConstantLuminance,
			want:    func(c triple) triple { return toYCbCr(c.each(toCamera), luma2020) },
			matrix:  "bt2020nc",
		},
		"ICtCp": {
			format:  "yuv444p10le",
			options: tags(9, 16, 14) + ffv1,
			source:  toICtCp,
			want:    func(c triple) triple { return toYCbCr(c.each(toPQ), luma2020) },
			matrix:  "bt2020nc",
		},
	}, func(d *desk, c space) {
		write(d, "raw", rawPatches(c.format, c.source))
		d.ffmpeg("-f rawvideo -s 64x64 -pix_fmt", c.format, "-i raw", c.options, "in")
		d.pack("in out.ts")
		equal(d, "matrix", d.probe("out.ts", "v", "stream=color_space")[0], c.matrix)
		d.patchesAre(0, c.want)
	})
}

// An odd size is padded, which libav 7.1 can only do for some matrices.
func TestRareMatrixAtAnOddSize(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("color=white:s=64x64:d=0.04,format=yuv444p,crop=63:63"), tags(1, 1, 8), "-c:v ffv1 in.mkv")
	d.noted(d.pack("in.mkv out.ts"), "YCgCo|padded 63x63")
	near(d, "luma", float64(d.frames("out.ts", "extractplanes=y", 64*64)[0][32*64+32]), 235, 2)
}

func TestGreyAndPalette(t *testing.T) {
	type flat struct {
		value, options string
		luma           float64
	}
	each(t, map[string]flat{
		"untagged grey": {"\x33", "-c:v rawvideo -f nut", 16 + 219*0.2},
		"limited grey":  {"\x33", "-color_range tv -c:v ffv1 -f matroska", 0x33},
		"palette":       {"\xff", "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse -c:v png -f mov", 235},
	}, func(d *desk, c flat) {
		write(d, "raw", bytes.Repeat([]byte(c.value), 64*64))
		d.ffmpeg("-f rawvideo -s 64x64 -pix_fmt gray -i raw", c.options, "in")
		d.pack("in out.ts")
		picture := d.frames("out.ts", "format=yuv444p", 3*64*64)[0]
		near(d, "luma", float64(picture[32*64+32]), c.luma, 1)
		near(d, "chroma", float64(picture[96*64+32]), 128, 1)
	})
}

func TestUnconvertibleColourIsNamed(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("color=s=64x64:d=0.04"), tags(9, 16, 11), "-c:v ffv1 in.mkv")
	d.refuse(3, "SMPTE ST 2085|cannot be converted", "in.mkv out.ts")
}

func TestSDROpenerJoinsHDR(t *testing.T) {
	d := newDesk(t)
	write(d, "raw", rawPatches("yuv444p10le", asBT709))
	d.joined("in.ts", "-f rawvideo -s 64x64 -pix_fmt yuv444p10le -i raw -vf loop=4:1 "+bt709+" "+x265+":qp=4",
		lavfi("color=s=64x64:d=0.4")+" "+hdr10)
	r := d.pack("in.ts out.ts")
	d.warned(r, "dynamic range")
	d.signals(d.headers("out.ts"), "transfer_characteristics=16 max_content_light_level=1000")
	d.patchesAre(0, func(c triple) triple { return toYCbCr(c.through(bt709To2020).each(toPQ), luma2020) })
}

// The source's Cb rises steadily across the picture and its Cr down it, so their means say where the samples lie.
func TestChromaSiting(t *testing.T) {
	type siting struct {
		format, name string
		// x and y place the source's first chroma sample, in luma samples.
		x, y  float64
		flags string
		want  string
	}
	each(t, map[string]siting{
		"top left, on a farm": {format: "yuv420p10", name: "topleft", flags: "--farm local", want: "topleft"},
		"centre is kept":      {format: "yuv420p10", name: "center", x: 0.5, y: 0.5, want: "center"},
		"left, scaled":        {format: "yuv420p10", name: "left", y: 0.5, flags: "--size 256x256", want: "left"},
		"4:2:2, centred":      {format: "yuv422p10", name: "center", x: 0.5, want: "left"},
		"4:4:4":               {format: "yuv444p10", name: "left", want: "left"},
	}, func(d *desk, c siting) {
		const slope = 12 // codes for each luma sample
		ramps := fmt.Sprintf("512:cb=512+%[1]d*(X/SW+%[2]g-31.5):cr=512+%[1]d*(Y/SH+%[3]g-31.5)", slope, c.x, c.y)
		d.ffmpeg(lavfi("color=s=64x64:d=0.08,format=%s,geq=%s", c.format, ramps),
			"-chroma_sample_location", c.name, "-c:v ffv1 in.mkv")
		d.pack(c.flags, "in.mkv out.ts")
		equal(d, "siting", d.probe("out.ts", "v", "frame=chroma_location")[0], c.want)

		side := int(number(d.probe("out.ts", "v", "stream=width")[0]))
		first := map[string][2]float64{"left": {0, 0.5}, "center": {0.5, 0.5}, "topleft": {0, 0}}[c.want]
		for axis, plane := range []string{"u", "v"} {
			samples := d.frames("out.ts", "extractplanes="+plane+",crop=iw/2:ih/2", side*side/8)[0]
			sum := 0.0
			for word := range slices.Chunk(samples, 2) {
				sum += float64(binary.LittleEndian.Uint16(word))
			}
			offCentre := (sum/float64(len(samples)/2) - 512) / slope
			near(d, "place of "+plane, offCentre, (first[axis]-0.5)*64/float64(side), 0.1)
		}
	})
}

func TestHLGBySEIOnAnyNumberOfCores(t *testing.T) {
	const fallback = "colorprim=bt2020:transfer=bt2020-10:colormatrix=bt2020nc:keyint=10"
	each(t, map[string]string{
		"H.264": "-c:v libx264 -x264-params alternative-transfer=arib-std-b67:" + fallback + " -f mp4",
		"HEVC":  x265 + ":atc-sei=18:" + fallback + " -f mpegts",
	}, func(d *desk, codec string) {
		d.ffmpeg(lavfi("color=gray:s=64x64:d=1"), "-pix_fmt yuv420p10", codec, "in")
		for _, cores := range []string{"1", "8"} {
			d.env = []string{"GOMAXPROCS=" + cores}
			r := d.pack("in out.ts")
			equal(d, "warnings", r.Warnings, nil)
			equal(d, "transfer", d.probe("out.ts", "v", "stream=color_transfer")[0], "arib-std-b67")
		}
	})
}

func TestConversionOnAnyNumberOfCores(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x528:d=0.04,format=rgb24"), "-c:v png in.mov")
	var hashes []string
	for _, cores := range []string{"1", "8"} {
		d.env = []string{"GOMAXPROCS=" + cores}
		d.pack("--x265-params pools=1:frame-threads=1:const-vbv in.mov out.ts")
		hashes = append(hashes, d.hashes("out.ts")...)
	}
	equal(d, "different pictures", len(slices.Compact(hashes)), 1)
}
