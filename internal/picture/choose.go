package picture

import (
	"cmp"
	"fmt"
	"slices"

	"pack/internal/notes"
	"pack/media"
)

// Want is what the user asks of the picture. Zero values follow the source.
type Want struct {
	Size      media.Size
	FrameRate media.FrameRate
	BitDepth  int
	Colour    media.Colour
	// Still says that the frame rate is that of repeating a picture, not a change worth noting.
	Still bool
}

// DynamicHDRNote is the note for a source that has dynamic HDR metadata.
const DynamicHDRNote = "dynamic HDR metadata (HDR10+ or Dolby Vision) is not carried through an encode; " +
	"the picture and its static metadata are"

// Choose returns the format that holds every part of the title, and says what is changed to reach it.
func Choose(f Facts, w Want) (media.Video, notes.List) {
	looks := f.looks()
	lead := largest(looks)
	ownRate := f.pictureRate()

	var v media.Video
	v.Size, v.Aspect = chooseSize(lead, w.Size)
	v.FrameRate = cmp.Or(w.FrameRate, nearestBroadcastRate(ownRate))
	v.Colour = cmp.Or(w.Colour, titleColour(looks, lead, v.Size))
	v.BitDepth = cmp.Or(w.BitDepth, defaultBitDepth(looks, v.Colour))
	v.ChromaSiting = targetSiting(lead)
	if v.Colour.HDR() {
		v.Mastering = f.Mastering
		v.LightLevel = f.LightLevel
	}

	var list notes.List
	if f.DolbyVision != 0 {
		list.Warn(DynamicHDRNote)
	}
	list.Merge(rateNotes(f, w, v.FrameRate))
	for _, l := range looks {
		if f.Scan == Telecine || IsFilmRate(v.FrameRate) && CheckTelecine(f.Rate) == nil {
			l.Interlaced = false // its fields may yet be matched, and the reader says what it does
		}
		c := newChain(l.Frame, v)
		list.Merge(c.notes)
		if w.Size == (media.Size{}) {
			list.Warn(c.resized...)
		}
	}
	return v, list
}

func rateNotes(f Facts, w Want, chosen media.FrameRate) notes.List {
	var list notes.List
	own := f.pictureRate()
	changed := fmt.Sprintf("changed the frame rate from %v to %v", own, chosen)
	asked := w.FrameRate != media.FrameRate{}
	_, pulledDown := f.pulledDownRate()
	switch {
	case w.Still && f.Duration > media.Second:
		list.Add("took one picture a second from the video")
	case w.Still:
	case chosen.PerSecond() != own.PerSecond() && (asked || isRounding(own, chosen)):
		list.Add(changed)
	case chosen.PerSecond() != own.PerSecond():
		list.Warn(changed)
	case pulledDown && IsFilmRate(own):
		list.Addf("the source is film with pull-down, and is carried at %v", chosen)
	case pulledDown && !asked && !f.Scan.Interlaced():
		list.Warnf("the source mixes film and video, so all of it is carried at %v: [FrameRate] %v gives each frame "+
			"of film once, and leaves out pictures of the video", chosen, filmRate)
	case !asked && f.changesRate():
		list.Warnf("the frame rate or the scan changes part way, so all of the title is carried at %v, "+
			"the rate of its fastest part", chosen)
	}
	return list
}

func defaultBitDepth(looks []look, target media.Colour) int {
	isDeep := func(l look) bool { return l.Pixels.Depth > 8 }
	if target.HDR() || slices.ContainsFunc(looks, isDeep) {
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
