package memory

import (
	"cmp"

	"pack/internal/picture"
)

// Decoder has what decides the memory of decoding and converting a source's pictures.
type Decoder struct {
	Frame picture.Frame
	Codec Codec
	// Pictures is how many the source has, or 0 if that is not known.
	Pictures int64
	// Threads is how many pictures libav decodes at once, and Cores how many threads it filters with.
	Threads int
	Cores   int
	// Film says that pull-down is undone.
	Film bool
}

// Codec is what libav's decoder keeps.
type Codec struct {
	// References is how many pictures a usual stream predicts from.
	References int
	// Tables is the bytes for each pixel of a picture, beside its samples.
	Tables float64
	// Working is the bytes for each sample of a picture that a thread works on.
	Working float64
}

// HEVC is also what the verifier decodes.
var HEVC = Codec{References: 5, Tables: 0.8}

// codecs is by libav's names. Any other is taken to code each picture alone.
var codecs = map[string]Codec{
	"hevc":       HEVC,
	"h264":       {References: 3, Tables: 1.6},
	"vp9":        {References: 4},
	"av1":        {References: 8},
	"mpeg2video": {References: 2},
	"mpeg4":      {References: 2},
	"jpeg2000":   {Working: 5},
}

// CodecNamed takes libav's name.
func CodecNamed(name string) Codec { return codecs[name] }

// samplesPerPixel is without alpha. Other formats have 3.
var samplesPerPixel = map[string]float64{picture.Grey: 1, "4:2:0": 1.5, "4:1:1": 1.5, "4:2:2": 2}

func samples(p picture.Pixels) float64 {
	count := cmp.Or(samplesPerPixel[p.Chroma], 3)
	if p.Alpha {
		count++
	}
	return count
}

func sampleBytes(depth int) float64 { return float64((depth + 7) / 8) }

// FrameBytes is the size of a decoded picture.
func FrameBytes(f picture.Frame) Bytes {
	return perPixel(f.Coded, samples(f.Pixels)*sampleBytes(f.Pixels.Depth))
}

func (d Decoder) resident() Bytes {
	const (
		base = 10 * MiB
		// deinterlacing is bwdif's three frames.
		deinterlacing = 3
		// film is the frames that decode's three film stages look at together.
		film = 10
		// widePixel is the bytes of four 16-bit samples, in which alpha is flattened and RGB is widened.
		widePixel = 8
	)
	f := d.Frame
	decoded := FrameBytes(f) + perPixel(f.Coded, d.Codec.Tables)
	busy := atMost(d.Threads, d.Pictures)
	// Besides those, the source keeps its first picture.
	total := base + (atMost(d.Threads+max(d.Codec.References-1, 0), d.Pictures)+1)*decoded
	total += busy * perPixel(f.Coded, samples(f.Pixels)*d.Codec.Working)
	if f.Interlaced {
		total += deinterlacing * FrameBytes(f)
	}
	if d.Film {
		total += atMost(film, d.Pictures) * decoded
	}
	if f.Pixels.Alpha || f.NarrowRGB {
		total += 2 * perPixel(f.Coded, widePixel)
	}
	if f.Orientation != picture.Upright {
		total += 2 * perPixel(f.Coded, 3*sampleBytes(f.Pixels.Depth)) // before and after, with full chroma
	}
	return total
}

// threads counts a pool for the filter graph, and one for its scaler.
func (d Decoder) threads() int { return d.Threads + 2*(d.Cores-1) }
