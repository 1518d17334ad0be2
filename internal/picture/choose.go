package picture

import (
	"cmp"
	"fmt"
	"math"
	"slices"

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

// DynamicHDRNote is the note for a source that has dynamic HDR metadata.
const DynamicHDRNote = "dynamic HDR metadata (HDR10+ or Dolby Vision) is not carried through an encode; " +
	"the picture and its static metadata are"

// Choose returns the format that the source's pictures are converted to, and a note for each change.
func Choose(f Facts, w Want) (media.Video, []string) {
	ownRate := f.pictureRate()

	var v media.Video
	v.Size, v.Aspect = chooseSize(f.Frame, w.Size)
	v.FrameRate = cmp.Or(w.FrameRate, nearestBroadcastRate(ownRate))
	v.Colour = targetColour(f.Frame, v.Size)
	v.BitDepth = cmp.Or(w.BitDepth, defaultBitDepth(f.Frame.Pixels, v.Colour))
	if v.Colour.HDR() {
		v.Mastering = f.Mastering
		v.LightLevel = f.LightLevel
	}

	var notes []string
	if f.DolbyVision != 0 {
		notes = append(notes, DynamicHDRNote)
	}
	switch {
	case w.Still && f.Duration > media.Second:
		notes = append(notes, "took one picture a second from the video")
	case !w.Still && v.FrameRate.PerSecond() != ownRate.PerSecond():
		notes = append(notes, fmt.Sprintf("changed the frame rate from %v to %v", ownRate, v.FrameRate))
	}
	_, changes := Filters(f.Frame, v)
	return v, append(notes, changes...)
}

// pictureRate is the source's rate once it is deinterlaced, which makes a picture of each field.
func (f Facts) pictureRate() media.FrameRate {
	rate := f.Rate
	if f.Frame.Interlaced && f.Frame.FieldDuration == 0 {
		rate.Num *= 2
	}
	return rate
}

func defaultBitDepth(source Pixels, target media.Colour) int {
	if source.Depth > 8 || target.HDR() {
		return 10
	}
	return 8
}

// anamorphicSizes are broadcast with samples that are not square.
var anamorphicSizes = []media.Size{
	{Width: 720, Height: 480},
	{Width: 704, Height: 480},
	{Width: 720, Height: 576},
	{Width: 704, Height: 576},
}

// widescreenFrom is the display aspect half way between 4:3 and 16:9.
const widescreenFrom = 1.55

func chooseSize(f Frame, wanted media.Size) (media.Size, media.Aspect) {
	switch {
	case wanted == media.Size{}:
		return codableSize(f.Shown), f.Aspect
	case wanted == f.Shown:
		return wanted, f.Aspect
	case slices.Contains(anamorphicSizes, wanted):
		return wanted, SampleAspect(wanted, f.DisplayAspect() > widescreenFrom)
	}
	return wanted, media.Aspect{Num: 1, Den: 1}
}

// minSide is one coding tree block, below which x265 does not work.
const minSide = 64

// codableSize is the smallest size that holds s and can be encoded. 4:2:0 needs even sides.
func codableSize(s media.Size) media.Size {
	return media.Size{
		Width:  max(s.Width+s.Width%2, minSide),
		Height: max(s.Height+s.Height%2, minSide),
	}
}

var broadcastRates = []media.FrameRate{
	{Num: 24000, Den: 1001},
	{Num: 24, Den: 1},
	{Num: 25, Den: 1},
	{Num: 30000, Den: 1001},
	{Num: 30, Den: 1},
	{Num: 50, Den: 1},
	{Num: 60000, Den: 1001},
	{Num: 60, Den: 1},
}

// nearestBroadcastRate halves high rates first, so that 100 becomes 50 rather than 60.
func nearestBroadcastRate(r media.FrameRate) media.FrameRate {
	const halveAbove = 90 // half way between 60 and 120
	fps := r.PerSecond()
	for fps > halveAbove {
		fps /= 2
	}
	return slices.MinFunc(broadcastRates, func(a, b media.FrameRate) int {
		return cmp.Compare(math.Abs(a.PerSecond()-fps), math.Abs(b.PerSecond()-fps))
	})
}
