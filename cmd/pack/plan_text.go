package main

import (
	"fmt"
	"math"
	"strings"

	"pack/job"
	"pack/media"
	"pack/verify"
)

var (
	codecNames  = map[media.AudioCodec]string{media.AC3: "AC-3", media.EAC3: "E-AC-3", media.AAC: "AAC"}
	layoutNames = map[int]string{1: "mono", 2: "stereo", 6: "5.1"}
)

func audioText(a job.AudioOutline) string {
	text := fmt.Sprintf("PID %d: %s %s, %v, %s",
		a.PID, codecNames[a.Codec], layoutNames[a.Channels], a.Rate, a.Language)
	if a.Service != media.MainService.String() {
		text += ", for the " + a.Service
	}
	if a.Copied {
		text += ", passed through"
	} else if a.Loudness != 0 {
		text += fmt.Sprintf(", %.1f LKFS", a.Loudness)
	}
	return text
}

func planText(planned *job.Planned) string {
	if planned.Multiplex != nil {
		return muxPlanText(planned)
	}
	var out page
	p := planned.Plan
	out.heading("Plan for profile %s; nothing was written", p.Profile)
	if p.Container == verify.ProgramStream {
		out.line("mux", "program stream, up to %v", p.MuxRate)
	} else {
		out.line("mux", "%v constant, program %d, PMT on PID %d", p.MuxRate, p.ProgramNumber, p.PMTPID)
	}
	out.time(p)
	out.videoPlan(p)
	out.besideVideo(p)
	out.needs(p)
	out.notes(planned)
	return out.String()
}

func (p *page) time(o job.Outline) {
	if o.Seconds > 0 {
		p.line("time", "about %.3f s, from PTS %.3f s", o.Seconds, o.StartSeconds)
	} else {
		p.line("time", "of unknown length, from PTS %.3f s", o.StartSeconds)
	}
	p.kept(o.Kept)
}

// besideVideo is otherStreams, and the pictures that the cues point at.
func (p *page) besideVideo(o job.Outline) {
	p.otherStreams(o)
	if len(o.SplicePictures) > 0 {
		p.line("", "splices at pictures %s", commaList(o.SplicePictures))
	}
}

// otherStreams gives the audio, captions and cues of a plan.
func (p *page) otherStreams(o job.Outline) {
	for _, a := range o.Audio {
		p.line("audio", "%s, from source track %s", audioText(a), a.Source)
	}
	if o.CaptionLanguage != "" {
		p.line("captions", "in the video, %s", o.CaptionLanguage)
	}
	if o.CuePID != 0 {
		p.line("cues", "PID %d: %d sections", o.CuePID, o.CueSections)
	}
}

// needs gives what a plan asks of the hosts.
func (p *page) needs(o job.Outline) {
	if o.Chunks > 0 {
		p.line("farm", "%d chunks", o.Chunks)
	}
	if o.MemoryBytes > 0 {
		p.memory(o.MemoryBytes, o.AddressSpaceBytes)
	}
}

func (p *page) memory(bytes, addressSpaceBytes int64) {
	p.line("memory", "about %d MiB, in %d MiB of address space", bytes>>20, addressSpaceBytes>>20)
}

func (p *page) kept(k *job.Kept) {
	if k == nil {
		return
	}
	clock := func(seconds float64) media.Ticks { return media.Ticks(math.Round(seconds * float64(media.Second))) }
	place := func(seconds float64, code string) string {
		if code == "" {
			return clock(seconds).String()
		}
		return fmt.Sprintf("%v (time code %s)", clock(seconds), code)
	}
	end, whole := "the end", "the source"
	if k.ToSeconds > 0 {
		end = place(k.ToSeconds, k.ToTimecode)
	}
	if k.SourceSeconds > 0 {
		whole = fmt.Sprintf("the source's %v", clock(k.SourceSeconds))
	}
	p.line("kept", "from %s up to %s, of %s", place(k.FromSeconds, k.FromTimecode), end, whole)
	if k.FromSeconds > 0 {
		p.line("", "times in notes and warnings count from the source's first picture")
	}
}

func formatText(o job.Outline) string {
	rate, _ := media.ParseFrameRate(o.FrameRate)
	return fmt.Sprintf("PID %d: %s %dx%d, %v fps, %d-bit", o.VideoPID, o.Codec, o.Width, o.Height, rate, o.BitDepth)
}

func (p *page) layers(o job.Outline) {
	if len(o.LayerPIDs) > 0 {
		p.line("layers", "above the base on PID %s", commaList(o.LayerPIDs))
	}
}

func (p *page) videoPlan(o job.Outline) {
	p.line("video", "%s, up to %v, by %s", formatText(o), o.VideoRate, o.Encoder)
	p.line("", "sample aspect %d:%d; colour primaries %d, transfer %d, matrix %d",
		max(o.SampleAspect[0], 1), max(o.SampleAspect[1], 1), o.Colour[0], o.Colour[1], o.Colour[2])
	p.layers(o)
	if o.Level != "" {
		p.line(
			"hrd",
			"level %s, %v, CPB of %d bits, sent up to %.3f s ahead",
			o.Level,
			o.HRDRate,
			o.HRDBufferBits,
			o.BufferSeconds,
		)
	}
	if o.GOP > 0 {
		p.line("encoder", "%v, buffer of %d bits, closed GOPs of %d pictures, preset %s",
			o.EncoderRate, o.EncoderBuffer, o.GOP, o.Preset)
	}
	if o.Segment > 0 {
		p.line("segments", "a boundary every %d pictures", o.Segment)
	}
}

func commaList[T any](values []T) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = fmt.Sprint(value)
	}
	return strings.Join(texts, ", ")
}
