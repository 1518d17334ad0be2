package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/sound"
	"pack/job/internal/facts"
	"pack/media"
)

// Track is one audio track of a program.
type Track struct {
	PID    media.PID
	Source sound.Track
	Format media.Audio
	// Copied says that the source's frames pass through, and Trusted that only their start has been checked.
	Copied  bool
	Trusted bool

	// Unmeasured says that the values below wait for the track's level.
	Unmeasured bool
	Dialnorm   media.Loudness
	GainDB     float64
	// Loudness is that of the output, or 0 if it is not known.
	Loudness media.Loudness
}

// Measured reports that no track waits for its level.
func (p *Program) Measured() bool {
	return !slices.ContainsFunc(p.Audio, func(t Track) bool { return t.Unmeasured })
}

func (p *planner) chooseAudio() error {
	audio := p.facts.Sound
	streams := p.audioStreams()
	selected, changes, err := sound.Select(streams, p.spec.AudioTracks)
	if err != nil {
		// The channel that was asked for may come later in the programme.
		for index := range streams {
			p.askWidest(index)
		}
		if p.questions != nil {
			return nil
		}
		return err
	}
	if err := p.checkTrackLists(len(selected)); err != nil {
		return err
	}
	if len(selected) > 0 && p.profile.Loudness != 0 && audio.Pipe {
		return fault.Usage.Errorf("[Loudness] must measure the audio before encoding it, " +
			"which a pipe does not allow: use a file")
	}
	if len(audio.Tracks) < len(selected) {
		p.questions = &Questions{TrackStarts: selected}
		return nil
	}

	p.notes.Merge(changes)
	if audio.Replaces {
		p.notes.Addf("replaced the source's audio with that of the audio file")
	}
	languages := p.spec.AudioLanguages
	if len(languages) > len(selected) {
		p.notes.Warnf("the profile's audio.language names %d tracks, and the output has %d",
			len(languages), len(selected))
		languages = languages[:len(selected)]
	}
	for i, language := range languages {
		selected[i].Language = language
	}
	p.settleServices(selected)
	for i, source := range selected {
		track := p.chooseTrack(i, source)
		// Checking a track's frames shows a change of layout, and so does measuring it, if that is not too late.
		measured := track.Unmeasured && !p.caution.WholeAudio
		if !track.Copied && !measured && source.IsWhole() {
			p.askWidest(source.Parts[0].Stream)
		}
		p.program.Audio = append(p.program.Audio, track)
	}
	return nil
}

// checkTrackLists holds the settings that have an entry for each track against the number of tracks.
func (p *planner) checkTrackLists(tracks int) error {
	const misfit = "[%s] names %d tracks, and the output has %d"
	// A profile's languages serve titles with any number of tracks.
	fromProfile := len(p.profile.AudioLanguages) > 0 && !slices.Contains(p.spec.Given, "AudioLanguage")
	if n := len(p.spec.AudioLanguages); n > tracks && !fromProfile {
		return fault.Usage.Errorf(misfit, "AudioLanguage", n, tracks)
	}
	const remedy = ": give one value for all, or one for each"
	if n := len(p.spec.AudioCodecs); n > 0 && n != tracks {
		return fault.Usage.Errorf(misfit+remedy, "AudioCodec", n, tracks)
	}
	if n := len(p.spec.AudioRates); n > 0 && n != tracks {
		return fault.Usage.Errorf(misfit+remedy, "AudioRate", n, tracks)
	}
	return nil
}

// wantedCoding is what the settings ask of one track.
type wantedCoding struct {
	codec media.AudioCodec
	// stated says that the codec is no mere default.
	stated bool
	// rate is 0 for the usual one.
	rate media.BitRate
}

func (p *planner) codingOf(index int) wantedCoding {
	wanted := wantedCoding{
		codec:  p.profile.AudioCodec,
		stated: p.spec.Stated.AudioCodec,
		rate:   p.profile.AudioRate,
	}
	if codecs := p.spec.AudioCodecs; len(codecs) > 0 && codecs[index] != "" {
		wanted.codec = codecs[index]
		wanted.stated = true
	}
	if rates := p.spec.AudioRates; len(rates) > 0 {
		wanted.rate = cmp.Or(rates[index], wanted.rate)
	}
	return wanted
}

// keepsFirstLayouts reports a farm job whose video was given the room that the first layouts of its audio leave.
func (p *planner) keepsFirstLayouts() bool { return p.spec.Split != nil && !p.spec.Split.WidestAudio }

// audioStreams is the source's tracks, as far as the plan may take account of them.
func (p *planner) audioStreams() []sound.Stream {
	streams := slices.Clone(p.facts.Sound.Streams)
	if p.keepsFirstLayouts() {
		for i := range streams {
			streams[i].Widest = streams[i].Channels
		}
	}
	return streams
}

// askWidest asks for the most channels that a source track has, if that can be found out and could change the plan.
func (p *planner) askWidest(index int) {
	if p.facts.Sound.Pipe || !p.audioStreams()[index].MayWiden() {
		return
	}
	if p.questions == nil {
		p.questions = &Questions{}
	}
	if !slices.Contains(p.questions.Widest, index) {
		p.questions.Widest = append(p.questions.Widest, index)
	}
	p.questions.Length = p.program.Length
}

// settleServices keeps what each track says of itself, as long as one is a main service (SCTE 54).
func (p *planner) settleServices(tracks []sound.Track) {
	for i := 1; i < len(tracks); i++ {
		if frames := p.facts.Sound.Tracks[i].Frames; frames != nil {
			tracks[i].Service = cmp.Or(tracks[i].Service, frames.Format.Service)
		}
	}
	isMain := func(t sound.Track) bool { return t.Service == media.MainService }
	if len(tracks) > 0 && !slices.ContainsFunc(tracks, isMain) {
		p.notes.Addf("output audio track 1 is for the %v, and is signalled as the main service, "+
			"since a program needs one", tracks[0].Service)
		tracks[0].Service = media.MainService
	}
}

// chooseTrack lets a track pass through if it is already what is wanted, from its first frame to its last.
func (p *planner) chooseTrack(index int, source sound.Track) Track {
	known := p.facts.Sound.Tracks[index]
	obstacle := known.Unusable
	wanted := p.codingOf(index)
	if known.Frames != nil && p.isWanted(known.Frames.Format, wanted) {
		obstacle = p.obstacleToCopy(known.Frames, source)
		if obstacle == "" {
			return p.copiedTrack(index, source, known.Frames)
		}
	}
	if obstacle != "" {
		p.notes.Addf("output audio track %d is encoded again instead of passing through: %s", index+1, obstacle)
	}
	codec := wanted.codec
	track := Track{
		Source: source,
		Format: media.Audio{
			Codec:    codec,
			Channels: source.Channels,
			Rate:     cmp.Or(wanted.rate, constrain.DefaultAudioRate(codec, source.Channels)),
			Language: source.Language,
			Service:  source.Service,
		},
	}
	p.setLevel(&track, index+1, known.Level)
	return track
}

// isWanted reports whether the settings call for no change to coded audio of this format.
func (p *planner) isWanted(own media.Audio, wanted wantedCoding) bool {
	anyCodec := p.spec.Mode.Copy && !wanted.stated
	rightCodec := anyCodec || own.Codec == wanted.codec
	rightRate := wanted.rate == 0 || own.Rate == wanted.rate
	return rightCodec && rightRate && p.profile.Loudness == 0
}

// obstacleToCopy says why frames of the wanted format cannot pass through, or returns "".
func (p *planner) obstacleToCopy(frames *facts.Frames, source sound.Track) string {
	own := frames.Format
	if err := p.profile.CheckAudio(own); err != nil {
		return err.Error()
	}
	switch {
	case p.facts.Sound.Pipe:
		return "a pipe cannot be checked for gaps beforehand"
	case own.Channels != source.Channels:
		return "its number of channels changes"
	case own.Codec != media.AAC && own.Service != source.Service:
		return fmt.Sprintf("its frames name the %v service, and it is carried as the %v service",
			own.Service, source.Service)
	}
	return frames.Flaw
}

func (p *planner) copiedTrack(index int, source sound.Track, frames *facts.Frames) Track {
	if !frames.Whole && (p.caution.WholeAudio || !p.mayStartAgain()) {
		if p.questions == nil {
			p.questions = &Questions{}
		}
		if p.questions.WholeTracks == nil {
			p.questions.WholeTracks = map[int]sound.Track{}
		}
		p.questions.WholeTracks[index] = source
	}
	format := frames.Format
	format.Language = source.Language
	format.Service = source.Service
	if format.Codec == media.AAC { // its frames vary, so the multiplex is planned for the fullest second
		format.Rate = max(format.Rate, frames.PeakRate)
	}
	return Track{
		Source:   source,
		Format:   format,
		Copied:   true,
		Trusted:  !frames.Whole,
		Dialnorm: frames.Dialnorm,
	}
}

const (
	// usualLoudness is the target of ATSC A/85.
	usualLoudness media.Loudness = -24
	// headroomDB is left above the largest sample, since coding adds to peaks.
	headroomDB = 0.5
)

// setLevel sets an encoded track's dialnorm, and its gain if it is to be normalised.
func (p *planner) setLevel(track *Track, number int, level *facts.Level) {
	target := p.profile.Loudness
	if track.Format.Codec == media.AAC && target == 0 {
		return // it has no dialnorm
	}
	track.Dialnorm = usualLoudness
	switch {
	case p.facts.Sound.Pipe:
		p.notes.Addf("loudness cannot be measured from a pipe, so dialnorm is set to %g", usualLoudness)
		return
	case level == nil:
		track.Unmeasured = true
		return
	case level.Silent:
		p.notes.Addf("output audio track %d is silent or too short to measure, so dialnorm is set to %g",
			number, usualLoudness)
		return
	}
	if target != 0 {
		wantedDB := float64(target - level.Loudness)
		roomDB := max(-20*math.Log10(level.Peak)-headroomDB, 0)
		track.GainDB = min(wantedDB, roomDB)
		if track.GainDB < wantedDB {
			p.notes.Addf("output audio track %d stays %.1f LU below %g LKFS, since more gain would clip its peaks",
				number, wantedDB-track.GainDB, target)
		}
		p.notes.Addf("changed the level of output audio track %d by %+.1f dB, from %.1f LKFS",
			number, track.GainDB, level.Loudness)
	}
	track.Dialnorm = level.Loudness + media.Loudness(track.GainDB)
	track.Loudness = media.Loudness(math.Round(float64(track.Dialnorm)*10) / 10)
}
