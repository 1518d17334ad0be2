package plan

import "slices"

// warnOfIdleSettings names the settings that were given, and have nothing to act on in this output.
func (p *planner) warnOfIdleSettings(o Output) {
	program := p.program
	idle := func(applies bool, reason string, settings ...string) {
		for _, name := range settings {
			if !applies && slices.Contains(p.spec.Given, name) {
				p.notes.Warnf("[%s] has no effect, since %s", name, reason)
			}
		}
	}
	idle(!p.spec.Mode.Copy, "a copy does not encode the video", "Preset")
	idle(len(program.Audio) > 0, "the output has no audio",
		"AudioCodec", "AudioRate", "AudioPID", "AudioFile", "Loudness")
	idle(program.Captions.Carried, "no captions were found", "CaptionLanguage")
	idle(len(program.Cues.Sections) > 0, "the output has no cues", "CuePID")
	hasTimes := p.spec.CueFile != "" || p.spec.CaptionFile != "" || p.spec.Trims()
	idle(hasTimes, "there is no cue list or caption file", "TimecodeStart")
	idle(!o.ProgramStream, "a program stream has no PAT or PIDs", "ProgramNumber", "PMTPID", "VideoPID", "AudioPID")
}
