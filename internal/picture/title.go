package picture

import (
	"cmp"
	"slices"

	"pack/internal/notes"
	"pack/media"
)

// look is one kind of frame that a title has.
type look struct {
	Frame
	// length is about how much of the title has it.
	length media.Ticks
}

// looks lists each kind once, from the longest. The first picture's is always there.
func (f Facts) looks() []look {
	looks := []look{{Frame: f.Frame}}
	for _, sample := range f.Samples {
		i := slices.IndexFunc(looks, func(l look) bool { return l.Frame == sample.Frame })
		if i < 0 {
			i = len(looks)
			looks = append(looks, look{Frame: sample.Frame})
		}
		looks[i].length += sample.Length
	}
	slices.SortStableFunc(looks, func(a, b look) int { return cmp.Compare(b.length, a.length) })
	return looks
}

// CheckColour returns an error if some part of the title has a colour that cannot be converted.
func (f Facts) CheckColour() error {
	for _, l := range f.looks() {
		if err := l.CheckColour(); err != nil {
			return err
		}
	}
	return nil
}

func area(s media.Size) int { return s.Width * s.Height }

// isLarger passes over a difference such as that of 1088 lines and 1080, which is not worth scaling a programme for.
func isLarger(a, b media.Size) bool {
	const margin = 1.05
	return float64(area(a)) > margin*float64(area(b))
}

// largest takes the longest of those that are about as large.
func largest(looks []look) Frame {
	lead := looks[0].Frame
	for _, l := range looks {
		if isLarger(l.Shown, lead.Shown) {
			lead = l.Frame
		}
	}
	return lead
}

// reach orders colours by how much they can show.
func reach(f Frame) int {
	const ordinary, wideGamut, highDynamicRange = 0, 1, 2
	switch {
	case f.Colour.HDR():
		return highDynamicRange
	case f.impliedColour().Primaries == primariesBT2020:
		return wideGamut
	}
	return ordinary
}

// titleColour is a colour that every part can be converted to with nothing clipped.
func titleColour(looks []look, lead Frame, size media.Size) media.Colour {
	for _, l := range looks {
		if reach(l.Frame) > reach(lead) {
			lead = l.Frame
		}
	}
	// Tags that only some parts have hold for the others of their definition.
	for _, l := range looks {
		if reach(l.Frame) == reach(lead) && isHD(l.Shown) == isHD(lead.Shown) {
			lead.Colour = FillColour(lead.Colour, targetColour(l.Frame, l.Shown))
		}
	}
	colour := targetColour(lead, size)
	guessedOtherwise := func(l look) bool { return isHD(l.Shown) != isHD(size) }
	if colour.Matrix == Unspecified && slices.ContainsFunc(looks, guessedOtherwise) {
		colour.Matrix = assumedMatrix(size)
	}
	return colour
}

// Outgrown warns of what a frame has, and the title's first did not, that v cannot hold. That happens where the format
// was chosen without seeing the frame, as for a pipe. rate is the nominal one of the coded pictures.
func Outgrown(f, first Frame, rate media.FrameRate, v media.Video) notes.List {
	var list notes.List
	if inner := fittedSize(f, v); isLarger(f.Shown, first.Shown) && isLarger(f.Shown, inner) {
		list.Warnf("the picture grows to %v part way, and is scaled down to %v: [Size] %[1]v keeps its detail",
			f.Shown, inner)
	}
	fields := fieldRate(rate)
	if f.Interlaced && !first.Interlaced && nearestBroadcastRate(fields).PerSecond() > v.FrameRate.PerSecond() {
		list.Warnf("the video becomes interlaced part way, and at %v fps fields are left out: "+
			"[FrameRate] %v keeps them", v.FrameRate, fields)
	}
	if first.Pixels.Depth <= v.BitDepth && f.Pixels.Depth > v.BitDepth && v.BitDepth == 8 {
		list.Warnf("the video goes to %d bits part way, and is cut to 8: [BitDepth] 10 keeps more", f.Pixels.Depth)
	}
	return list
}
