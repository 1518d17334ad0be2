package plan

import (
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
	// Script is nil unless captions come from a file or a track. Its frames count from the first picture.
	Script []captions.Pair
	// FromTrack says that the script shares the channels with the pictures' own captions, and does not replace them.
	// InVideo is the channels that those are known to use.
	FromTrack bool
	InVideo   captions.Channels
	// SourceRate is that of the pictures which the source's own captions come with.
	SourceRate media.FrameRate
}

// Stage gives these captions to pictures at this rate, which are either encoded or copied.
func (c Captions) Stage(pictures media.Source, rate media.FrameRate, copied bool) *captions.Stage {
	stage := captions.NewStage(pictures, rate, copied || rate == c.SourceRate, c.Carried, c.Script)
	if c.FromTrack {
		stage.Share(c.InVideo, copied)
	}
	return stage
}

// minCaptionRate is the fewest pictures a second whose 31 triplets each hold CEA-708's 9600 bit/s.
const minCaptionRate = 19.5

func (p *planner) chooseCaptions() error {
	inVideo := p.facts.Captions.InVideo
	c := &p.program.Captions
	*c = Captions{
		Carried:    inVideo.Services != media.CaptionServices{},
		Services:   inVideo.Services,
		Language:   p.captionLanguage(),
		InVideo:    inVideo.Channels,
		SourceRate: p.facts.FrameRate,
	}
	if p.spec.CaptionFile == "" {
		p.keepCaptions()
	} else if err := p.replaceCaptions(); err != nil {
		return fault.Input.Errorf("captions %q: %w", p.spec.CaptionFile, err)
	}
	rate := p.program.Video.Format().FrameRate
	if c.Carried && rate.PerSecond() < minCaptionRate && !p.spec.Mode.Copy {
		return fault.Usage.Errorf("captions need at least 20 pictures a second, and the rate is %v: raise [FrameRate]",
			rate)
	}
	return nil
}

func (p *planner) replaceCaptions() error {
	found := p.facts.Captions
	file, err := captions.ParseSCC(found.File)
	if err != nil {
		return err
	}
	script, list, err := file.Place(p.timecodeStart())
	if err != nil {
		return err
	}
	c := &p.program.Captions
	if c.Carried || len(found.Tracks)+len(found.TrackLosses) > 0 {
		p.notes.Addf("replaced the source's captions with those of the caption file")
	}
	p.notes.Merge(list)
	c.Carried = true
	c.Services = media.CaptionServices{Fields: 1}
	c.Script = script
	return nil
}

// keepCaptions carries the source's own.
func (p *planner) keepCaptions() {
	found := p.facts.Captions
	c := &p.program.Captions
	track, losses := captions.Script(found.Tracks)
	p.notes.Lose(found.TrackLosses...)
	p.notes.Lose(losses...)

	switch copied := p.program.Video.Copy; {
	case p.spec.Mode.Still:
		const cause = "still pictures come too seldom for captions"
		if found.InVideo.Characters > 0 {
			p.notes.Lose(captions.Loss(found.InVideo.Characters, found.InVideo.First, cause))
		}
		p.loseTrack(track, cause)
		c.Carried = false
		c.Services = media.CaptionServices{}
	case track == nil:
	case copied != nil && copied.AVC:
		p.leaveTrackOutOfCopy(track, "a copy cannot put a caption track into AVC")
	case copied != nil && (copied.Timing.Variable || copied.Timing.Gaps):
		p.leaveTrackOutOfCopy(track, "a copy can put a caption track only into evenly spaced pictures")
	default:
		p.carryTrack(track)
	}
}

func (p *planner) loseTrack(track []captions.Pair, cause string) {
	if n := captions.Characters(captions.Data(track)); n > 0 {
		p.notes.Lose(captions.Loss(n, captions.SCCRate.Time(captions.FirstText(track).Frame), cause))
	}
}

func (p *planner) leaveTrackOutOfCopy(track []captions.Pair, cause string) {
	if p.facts.Captions.InVideo.Resembles(track) {
		p.notes.Warnf("the caption track is not carried, since the video has such captions too and %s", cause)
		return
	}
	p.loseTrack(track, cause+": leave out [Copy]")
}

func (p *planner) carryTrack(track []captions.Pair) {
	c := &p.program.Captions
	var watcher captions.Watcher
	if c.InVideo != 0 { // padding alone uses no service
		watcher.Services = c.Services
	}
	data := captions.Data(track)
	watcher.Add(data)
	c.Carried = true
	c.Services = watcher.Services
	c.Script = track
	c.FromTrack = true
	if captions.ChannelsOf(data)&^c.InVideo != 0 {
		p.notes.Addf("moved the captions from their own track into the video")
	}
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
	start := timecode.Start{
		Track:     p.facts.TimeCode,
		VideoRate: p.facts.FrameRate,
		Length:    p.program.Length,
	}
	if p.spec.TimecodeStart != "" {
		start.Track = timecode.Track{Code: p.spec.TimecodeStart}
		start.Stated = true
	}
	return start
}
