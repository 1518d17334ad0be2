package plan

import (
	"cmp"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/window"
	"pack/media"
)

// Captions is what a program's pictures are given.
type Captions struct {
	Carried  bool
	Services media.CaptionServices
	Language string
	// Script is nil unless captions come from a file or a track. Its times count from the first picture.
	Script []captions.Pair
	// FromTrack says that the script shares the channels with the pictures' own captions, and does not replace them.
	// InVideo is the channels that those are known to use.
	FromTrack bool
	InVideo   captions.Channels
	// InForce is cc_data that a copy sends ahead of its first picture's own.
	InForce []byte
	// SourceRate is that of the pictures which the source's own captions come with.
	SourceRate media.FrameRate
	// Live says that a pipe's ancillary data is read as the pictures come.
	Live bool
	// Window is the program's.
	Window window.Window
	// Formats is the AFD of a file's ancillary data. Reframings keep any AFD true. Both have the source's times.
	Formats    []captions.TimedFormat
	Reframings []captions.Reframing
}

// Stage gives these captions to pictures at this rate, which are either encoded or copied.
func (c Captions) Stage(pictures media.Source, rate media.FrameRate, copied bool) *captions.Stage {
	stage := captions.NewStage(pictures, rate, copied || rate == c.SourceRate, c.Carried, c.Script)
	if c.FromTrack || c.InForce != nil {
		stage.Share(c.InVideo, copied)
	}
	stage.Within(c.Window)
	stage.Prefix(c.InForce)
	stage.Describe(c.Formats, c.Reframings)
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
		InVideo:    inVideo.Channels,
		SourceRate: p.facts.FrameRate,
		Window:     p.program.Window,
	}
	if ancillary := p.facts.Captions.Ancillary; ancillary != nil {
		c.Live = p.facts.Pipe && !p.spec.Mode.Copy && !p.spec.Mode.Still
		p.notes.Warn(ancillary.Warnings()...)
	}
	p.chooseAFD()
	if p.spec.CaptionFile == "" {
		p.keepCaptions()
	} else if err := p.replaceCaptions(); err != nil {
		return fault.Input.Errorf("captions %q: %w", p.spec.CaptionFile, err)
	}
	p.chooseCaptionLanguages()
	rate := p.program.Video.Format().FrameRate
	if c.Carried && rate.PerSecond() < minCaptionRate && !p.spec.Mode.Copy {
		return fault.Usage.Errorf("captions need at least 20 pictures a second, and the rate is %v: raise [FrameRate]",
			rate)
	}
	return nil
}

func (p *planner) replaceCaptions() error {
	found := p.facts.Captions
	file, err := captions.ParseFile(found.File)
	if err != nil {
		return err
	}
	script, list, err := file.Place(p.timecodeStart(), p.program.Window)
	if err != nil {
		return err
	}
	c := &p.program.Captions
	inAncillary := found.Ancillary != nil && found.Ancillary.Captioned
	if c.Carried || inAncillary || len(found.Tracks)+len(found.TrackLosses) > 0 {
		p.notes.Addf("replaced the source's captions with those of the caption file")
	}
	p.notes.Merge(list)
	script = p.keepScript(script)
	c.Carried = true
	c.Services = servicesOf(script, media.CaptionServices{})
	c.Services.Languages = file.Languages
	c.Script = script
	return nil
}

// keepScript moves a script to the window's time line.
func (p *planner) keepScript(script []captions.Pair) []captions.Pair {
	if script == nil || !p.program.Window.Cuts() {
		return script
	}
	kept, outside := captions.Keep(script, p.program.Window)
	if outside > 0 {
		p.notes.Add(captions.LeftOutside)
	}
	return kept
}

// keepCaptions carries the source's own.
func (p *planner) keepCaptions() {
	found := p.facts.Captions
	c := &p.program.Captions
	track, losses := captions.Script(found.Tracks, p.ancillaryScript(), c.Window)
	track = p.keepScript(track)
	if c.InVideo != 0 && c.Window.Cuts() {
		p.notes.Add(captions.LeftOutside)
	}
	p.resendCaptions()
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
	case c.Live && found.Ancillary.Captioned:
		p.announce(found.Ancillary.Script())
	case track == nil:
	case copied != nil && copied.AVC:
		p.leaveTrackOutOfCopy(track, "a copy cannot put a caption track into AVC")
	case copied != nil && (copied.Timing.Variable || copied.Timing.Gaps):
		p.leaveTrackOutOfCopy(track, "a copy can put a caption track only into evenly spaced pictures")
	default:
		p.carryTrack(track)
	}
}

// resendCaptions gives a copy the caption that its video had loaded before the window.
func (p *planner) resendCaptions() {
	c := &p.program.Captions
	inForce := p.facts.Captions.InForce
	switch copied := p.program.Video.Copy; {
	case copied == nil || c.Window.From == 0:
	case copied.AVC && c.InVideo != 0, len(inForce) > 0 && (copied.Timing.Variable || copied.Timing.Gaps):
		p.notes.Warnf("a copy of this video cannot show a caption that was loaded before [From]: leave out [Copy]")
	case len(inForce) > 0:
		c.Carried = true
		c.Services = servicesOf(nil, c.Services)
		c.InForce = inForce
	}
}

// ancillaryScript is nil for a pipe, of whose ancillary data only the start is known.
func (p *planner) ancillaryScript() []captions.Pair {
	ancillary := p.facts.Captions.Ancillary
	switch {
	case ancillary == nil || p.program.Captions.Live:
	case !p.facts.Pipe:
		p.notes.Lose(ancillary.Losses()...)
		return ancillary.Script()
	case ancillary.Captioned:
		p.notes.Lose(notes.Loss{
			Stream: "the ancillary data",
			Amount: "all its captions",
			Cause:  "[Copy] and [Still] cannot carry them",
		})
	default:
		p.notes.Warnf("the ancillary data starts without captions, and under [Copy] or [Still] no more of a pipe's " +
			"is read")
	}
	return nil
}

func (p *planner) loseTrack(track []captions.Pair, cause string) {
	if n := captions.Characters(captions.Data(track)); n > 0 {
		p.notes.Lose(captions.Loss(n, p.program.Window.From+captions.FirstText(track).At, cause))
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
	p.announce(track)
	c.Script = track
	c.FromTrack = true
	switch {
	case captions.ChannelsOf(captions.Data(track))&^c.InVideo == 0:
	case p.facts.Captions.Ancillary != nil:
		p.notes.Add(captions.MovedAncillary)
	default:
		p.notes.Addf("moved the captions from their own track into the video")
	}
}

// announce adds the services of a track to those of the video.
func (p *planner) announce(track []captions.Pair) {
	c := &p.program.Captions
	if c.InVideo == 0 { // padding alone uses no service
		c.Services = media.CaptionServices{}
	}
	c.Carried = true
	c.Services = servicesOf(track, c.Services)
	if ancillary := p.facts.Captions.Ancillary; ancillary != nil {
		c.Services.Languages = ancillary.Languages
	}
}

// servicesOf adds those of a script to others. Captions that use none are announced as line 21.
func servicesOf(script []captions.Pair, others media.CaptionServices) media.CaptionServices {
	watcher := captions.Watcher{Services: others}
	watcher.Add(captions.Data(script))
	if watcher.Services == (media.CaptionServices{}) {
		return media.CaptionServices{Fields: 1}
	}
	return watcher.Services
}

// chooseCaptionLanguages lets the user overrule what the services state. Those that state nothing follow the first.
func (p *planner) chooseCaptionLanguages() {
	c := &p.program.Captions
	if p.spec.CaptionLanguage != "" {
		c.Services.Languages = captions.Languages{}
	}
	c.Language = p.captionLanguage()
	const line21, primary = 0, 1
	if stated := cmp.Or(c.Services.Languages[primary], c.Services.Languages[line21]); stated != [3]byte{} {
		c.Language = string(stated[:])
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
