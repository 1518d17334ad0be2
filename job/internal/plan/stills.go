package plan

import (
	"pack/internal/fault"
	"pack/media"
)

// stillRate repeats a still picture once a second, so that a receiver which tunes in soon has one.
var stillRate = media.FrameRate{Num: 1, Den: 1}

// Stills is a stream of still pictures.
type Stills struct {
	// Count is how many pictures cover the program's length.
	Count int64
	// Slides lists the images of a source that is a folder. They share the pictures evenly.
	Slides []string
}

func (p *planner) chooseStills() error {
	slides := p.facts.Slides
	switch {
	case p.spec.Duration > 0:
		p.program.Length = p.spec.Duration
	case len(p.spec.AudioFiles) > 0 && p.facts.Sound.Duration > 0:
		p.program.Length = p.facts.Sound.Duration
	case slides == nil && p.facts.Duration >= media.Second:
		p.program.Length = p.facts.Duration
	default:
		return fault.Usage.Errorf("[Still] needs to know how long to run: give [Duration], or [AudioFile]")
	}
	count := int64((p.program.Length + media.Second - 1) / media.Second)
	if count < int64(len(slides)) {
		return fault.Usage.Errorf("%[1]d slides need at least a second each: use [Duration] %[1]ds or more", len(slides))
	}
	if slides != nil {
		p.notes.Addf("showed %d images from the folder, in the order of their names", len(slides))
	}
	p.program.Video.Stills = &Stills{Count: count, Slides: slides}
	return nil
}
