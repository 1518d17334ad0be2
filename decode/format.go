//go:build cgo

package decode

import (
	"cmp"
	"math"
	"slices"

	"pack/internal/libav"
	"pack/media"
)

// Want is what the user asks of the picture. Zero values follow the source.
type Want struct {
	Size      media.Size
	FrameRate media.FrameRate
	BitDepth  int
	// Still says that the frame rate is that of repeating a picture, not a change worth noting.
	Still bool
}

// minSide is one coding tree block, below which x265 does not work.
const minSide = 64

// Format returns the format that the source's pictures are converted to, and notes each change.
func (s *Source) Format(w Want) media.Video {
	l := s.lookOf(s.first)
	v := media.Video{Size: w.Size, FrameRate: w.FrameRate, BitDepth: w.BitDepth, Aspect: media.Aspect{Num: 1, Den: 1}}
	if w.Size == (media.Size{}) {
		v.Size, v.Aspect = media.Size{Width: max((l.shown.Width+1)&^1, minSide), Height: max((l.shown.Height+1)&^1, minSide)}, l.aspect
	} else if w.Size == l.shown {
		v.Aspect = l.aspect
	} else if slices.Contains(anamorphic, w.Size) {
		shape := media.Aspect{Num: 4, Den: 3}
		if l.shape() > 1.55 {
			shape = media.Aspect{Num: 16, Den: 9}
		}
		v.Aspect = reduce(shape.Num*w.Size.Height, shape.Den*w.Size.Width)
	}
	own := s.rate
	if l.interlaced && l.field == 0 {
		own.Num *= 2
	}
	v.FrameRate = cmp.Or(v.FrameRate, broadcastRate(own))
	v.Colour = targetColour(l, v.Size)
	if v.BitDepth == 0 {
		if v.BitDepth = 8; l.pixels.Depth > 8 || v.Colour.HDR() {
			v.BitDepth = 10
		}
	}
	if v.Colour.HDR() {
		v.Mastering, v.LightLevel = libav.HDR10(s.video, s.first)
	}
	if libav.Stream(s.demuxer.fc, s.video).DolbyVision != 0 {
		s.noteDynamicHDR()
	}
	switch {
	case w.Still && s.Duration() > media.Second:
		s.notes.add("took one picture a second from the video")
	case !w.Still && v.FrameRate.PerSecond() != own.PerSecond():
		s.notes.add("changed the frame rate from %v to %v", own, v.FrameRate)
	}
	l.chain(v, &s.notes)
	return v
}

func (s *Source) noteDynamicHDR() {
	s.notes.add("dynamic HDR metadata (HDR10+ or Dolby Vision) is not carried through an encode; the picture and its static metadata are")
}

// anamorphic sizes are broadcast with samples that are not square.
var anamorphic = []media.Size{{Width: 720, Height: 480}, {Width: 704, Height: 480}, {Width: 720, Height: 576}, {Width: 704, Height: 576}}

var broadcastRates = []media.FrameRate{
	{Num: 24000, Den: 1001}, {Num: 24, Den: 1}, {Num: 25, Den: 1}, {Num: 30000, Den: 1001},
	{Num: 30, Den: 1}, {Num: 50, Den: 1}, {Num: 60000, Den: 1001}, {Num: 60, Den: 1},
}

// broadcastRate is the nearest one. High rates are halved first, so that 100 becomes 50 rather than 60.
func broadcastRate(r media.FrameRate) media.FrameRate {
	fps := r.PerSecond()
	for fps > 90 {
		fps /= 2
	}
	return slices.MinFunc(broadcastRates, func(a, b media.FrameRate) int {
		return cmp.Compare(math.Abs(a.PerSecond()-fps), math.Abs(b.PerSecond()-fps))
	})
}

// reduce gives num:den in its lowest terms, or nearly so if those exceed the VUI's sixteen bits.
func reduce(num, den int) media.Aspect {
	for max(num, den) > 0 {
		a, b := num, den
		for b != 0 {
			a, b = b, a%b
		}
		if num, den = num/a, den/a; max(num, den) <= math.MaxUint16 {
			break
		}
		num, den = num/2, den/2
	}
	return media.Aspect{Num: max(num, 1), Den: max(den, 1)}
}
