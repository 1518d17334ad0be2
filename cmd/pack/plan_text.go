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
	var out page
	p := planned.Plan
	out.heading("Plan for profile %s; nothing was written", p.Profile)
	if p.Container == verify.ProgramStream {
		out.line("mux", "program stream, up to %v", p.MuxRate)
	} else {
		out.line("mux", "%v constant, program %d, PMT on PID %d", p.MuxRate, p.ProgramNumber, p.PMTPID)
	}
	if p.Seconds > 0 {
		out.line("time", "about %.3f s, from PTS %.3f s", p.Seconds, p.StartSeconds)
	} else {
		out.line("time", "of unknown length, from PTS %.3f s", p.StartSeconds)
	}
	out.kept(p.Kept)
	out.videoPlan(p)
	for _, a := range p.Audio {
		out.line("audio", "%s, from source track %s", audioText(a), a.Source)
	}
	if p.CaptionLanguage != "" {
		out.line("captions", "in the video, %s", p.CaptionLanguage)
	}
	if p.CuePID != 0 {
		out.line("cues", "PID %d: %d sections", p.CuePID, p.CueSections)
	}
	if len(p.SplicePictures) > 0 {
		out.line("", "splices at pictures %s", commaList(p.SplicePictures))
	}
	if p.Chunks > 0 {
		out.line("farm", "%d chunks", p.Chunks)
	}
	if p.MemoryBytes > 0 {
		out.line("memory", "about %d MiB, in %d MiB of address space", p.MemoryBytes>>20, p.AddressSpaceBytes>>20)
	}
	out.notes(planned)
	return out.String()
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

func (p *page) videoPlan(o job.Outline) {
	rate, _ := media.ParseFrameRate(o.FrameRate)
	p.line("video", "PID %d: %s %dx%d, %v fps, %d-bit, up to %v, by %s",
		o.VideoPID, o.Codec, o.Width, o.Height, rate, o.BitDepth, o.VideoRate, o.Encoder)
	p.line("", "sample aspect %d:%d; colour primaries %d, transfer %d, matrix %d",
		max(o.SampleAspect[0], 1), max(o.SampleAspect[1], 1), o.Colour[0], o.Colour[1], o.Colour[2])
	if len(o.LayerPIDs) > 0 {
		p.line("layers", "above the base on PID %s", commaList(o.LayerPIDs))
	}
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
