package plan

import (
	"pack/internal/captions"
	"pack/internal/picture"
)

// chooseAFD says where AFD and bar data come from, and how the pictures that they describe are reframed.
func (p *planner) chooseAFD() {
	found := p.facts.Captions
	c := &p.program.Captions
	inAncillary := found.Ancillary != nil && len(found.Ancillary.Formats) > 0
	if p.spec.Mode.Copy {
		if inAncillary {
			p.notes.Warnf("the AFD of the ancillary data is not carried by a copy: leave out [Copy]")
		}
		return
	}
	if inAncillary && !c.Live {
		c.Formats = found.Ancillary.Formats
	}
	c.Reframings = p.reframings()
	p.program.Video.Rates.AFD = inAncillary || found.InVideo.Formatted
}

// reframings has one for the first picture, and one for each change that the survey has seen.
func (p *planner) reframings() []captions.Reframing {
	list := []captions.Reframing{p.reframing(p.facts.Picture.Frame)}
	latest := list[0]
	for _, sample := range p.facts.Picture.Samples {
		next := p.reframing(sample.Frame)
		if next != latest {
			latest = next
			next.At = sample.Time
			list = append(list, next)
		}
	}
	return list
}

func (p *planner) reframing(frame picture.Frame) captions.Reframing {
	format := p.program.Video.Format()
	r := captions.Reframing{
		From: captions.Raster{Size: frame.Shown, Aspect: frame.Aspect, Interlaced: frame.Interlaced},
		To:   captions.Raster{Size: format.Size, Aspect: format.Aspect},
	}
	switch {
	case p.spec.Source.Crop != picture.Area{}:
		r.Altered = "cropped"
	case frame.Orientation != picture.Upright:
		r.Altered = "turned"
	}
	return r
}
