package plan

import (
	"cmp"
	"fmt"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/timecode"
	"pack/media"
)

// Captions is what a program's pictures are given.
type Captions struct {
	Carried  bool
	Services media.CaptionServices
	Language string
	// Script takes the place of the pictures' own captions, unless it is nil. Its frames count from the first picture.
	Script []captions.Pair
	// SourceRate is that of the pictures which the source's own captions come with.
	SourceRate media.FrameRate
}

// minCaptionRate is the fewest pictures a second whose 31 triplets each hold CEA-708's 9600 bit/s.
const minCaptionRate = 19.5

func (p *planner) chooseCaptions() error {
	found := p.facts.Captions
	inVideo := found.InVideo != media.CaptionServices{}
	inTrack, _ := captions.Script([][]media.Unit{found.Track})

	c := Captions{
		Carried:    inVideo || len(inTrack) > 0,
		Services:   found.InVideo,
		Language:   p.captionLanguage(),
		SourceRate: p.facts.FrameRate,
	}
	switch {
	case p.spec.CaptionFile != "":
		if c.Carried {
			p.notes.Addf("replaced the source's captions with those of the caption file")
		}
		script, err := p.placeScript(found.File)
		if err != nil {
			return fault.Input.Errorf("captions %q: %w", p.spec.CaptionFile, err)
		}
		c.Carried = true
		c.Services = media.CaptionServices{Fields: 1}
		c.Script = script
	case c.Carried && p.spec.Mode.Still:
		p.notes.Addf("the source's captions are not carried, since still pictures come too seldom for them")
		c.Carried = false
		c.Services = media.CaptionServices{}
	case inVideo && len(inTrack) > 0:
		p.notes.Addf("the source's caption track is not carried, since its video has captions too")
	case len(inTrack) > 0:
		var watcher captions.Watcher
		for _, u := range found.Track {
			watcher.Add(u.Data)
		}
		c.Services = watcher.Services
		c.Script = inTrack
		p.notes.Addf("moved the captions from their own track into the video")
	}

	rate := p.program.Video.Format().FrameRate
	if c.Carried && rate.PerSecond() < minCaptionRate && !p.spec.Mode.Copy {
		return fault.Usage.Errorf("captions need at least 20 pictures a second, and the rate is %v: raise [FrameRate]", rate)
	}
	p.program.Captions = c
	return nil
}

func (p *planner) captionLanguage() string {
	if p.spec.CaptionLanguage != "" {
		return p.spec.CaptionLanguage
	}
	if tracks := p.program.Audio; len(tracks) > 0 && tracks[0].Format.Language != "und" {
		return tracks[0].Format.Language
	}
	return "eng"
}

func (p *planner) timecodeStart() timecode.Start {
	return timecode.Start{
		Code:   cmp.Or(p.spec.TimecodeStart, p.facts.TimeCode),
		Stated: p.spec.TimecodeStart != "",
	}
}

// placeScript reads an SCC file, and makes its frames count from the first picture.
func (p *planner) placeScript(text string) ([]captions.Pair, error) {
	script, err := captions.ParseSCC(text)
	if err != nil {
		return nil, err
	}
	start := p.timecodeStart()
	first := script[0]
	offset, err := start.Offset(first.Frame, captions.SCCRate)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", first.Line, err)
	}
	if at := captions.SCCRate.Time(first.Frame - offset); p.program.Length > 0 && at >= p.program.Length {
		return nil, fmt.Errorf("line %d: the first caption, at %v, comes after the video ends: "+
			"give the first picture's time code with [TimecodeStart]", first.Line, at)
	}
	if offset != 0 {
		p.notes.Addf("the captions' time codes count from %s", start.Code)
	}
	for i := range script {
		script[i].Frame -= offset
	}
	return script, nil
}
