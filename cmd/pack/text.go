package main

import (
	"fmt"
	"slices"
	"strings"

	"pack/internal/mpegts"
	"pack/job"
	"pack/media"
	"pack/verify"
)

// page collects a heading and its labelled lines.
type page struct{ strings.Builder }

func (p *page) heading(format string, args ...any) {
	p.WriteString(printable(fmt.Sprintf(format, args...)) + "\n")
}

func (p *page) line(label, format string, args ...any) {
	fmt.Fprintf(&p.Builder, "  %-9s %s\n", label, printable(fmt.Sprintf(format, args...)))
}

// notes lists the routine notes, and then the warnings, where they are the last thing read.
func (p *page) notes(planned *job.Planned) {
	for _, note := range planned.Notes {
		if !slices.Contains(planned.Warnings, note) {
			p.line("note", "%s", note)
		}
	}
	for _, warning := range planned.Warnings {
		p.line("warning", "%s", warning)
	}
}

func summaryText(r *job.Result) string {
	if r.Multiplex != nil {
		return muxSummaryText(r)
	}
	var out page
	out.verdict(r.Report)
	out.file(r.SizeBytes, r.MD5)
	out.kept(r.Plan.Kept)
	out.videos(r.Streams)
	tracks := slices.DeleteFunc(slices.Clone(r.Streams), func(s verify.Stream) bool { return s.Kind != "audio" })
	for i, a := range r.Plan.Audio {
		if r.Container == verify.ProgramStream && i < len(tracks) {
			a.PID = tracks[i].PID
		}
		out.line("audio", "%s", audioText(a))
	}
	out.cues(r.Streams)
	out.margins(r.Report)
	out.decoded(r.Report)
	out.account(r.Losses, r.Account)
	out.notes(&r.Planned)
	out.findings(r.Report)
	return out.String()
}

func (p *page) videos(streams []verify.Stream) {
	for _, s := range streams {
		if s.Kind == "video" {
			p.line("video", "PID %d: %s %s, %d pictures, %v", s.PID, s.Codec, s.Format, s.Units, s.BitRate)
		}
	}
}

func (p *page) cues(streams []verify.Stream) {
	for _, s := range streams {
		if s.Kind == "data" {
			p.line("cues", "PID %d: %d sections", s.PID, s.Units)
		}
	}
}

// file leaves out a checksum that a farm's result from the first release does not have.
func (p *page) file(bytes int64, md5 string) {
	if md5 != "" {
		p.line("file", "%d bytes, MD5 %s", bytes, md5)
	}
}

const lostText = "PROGRAMME IS LOST: see the warnings"

// account gives a line to each stream, under one that says whether anything is lost.
func (p *page) account(losses []job.Loss, entries []job.Entry) {
	if len(losses) == 0 {
		p.line("account", "nothing is lost")
	} else {
		p.line("account", lostText)
	}
	for _, e := range entries {
		p.line("", "%s", entryText(e))
	}
}

func entryText(e job.Entry) string {
	in, out := e.Source, e.Output
	switch e.Kind {
	case "video":
		return fmt.Sprintf("video: %s in, %s out", pictureAmount(in), pictureAmount(out))
	case "audio":
		return fmt.Sprintf("audio track %s: %d ch, %.3f s in, %d ch, %.3f s out",
			e.Track, in.Channels, in.Seconds, out.Channels, out.Seconds)
	case "captions":
		return fmt.Sprintf("captions: %d byte pairs in, %d out", in.Units, out.Units)
	}
	return fmt.Sprintf("%s: %d sections in, %d out", e.Kind, in.Units, out.Units)
}

// pictureAmount leaves out a count that chunks of the first release do not have.
func pictureAmount(a job.Amount) string {
	if a.Units == 0 {
		return fmt.Sprintf("%.3f s", a.Seconds)
	}
	return fmt.Sprintf("%d pictures, %.3f s", a.Units, a.Seconds)
}

func reportText(r *verify.Report) string {
	var out page
	out.verdict(r)
	common, programs := r.ByProgram()
	if programs == nil {
		out.onlyProgram(r)
	}
	out.streams(common)
	out.findings(common)
	for _, part := range programs {
		out.heading("program %s: %s", programTitle(part.Programs[0]), part.Verdict)
		out.streams(part)
		out.findings(part)
	}
	return out.String()
}

func programTitle(p verify.Program) string {
	if p.Name == "" {
		return fmt.Sprint(p.Number)
	}
	return fmt.Sprintf("%d %q", p.Number, p.Name)
}

// onlyProgram takes a line only if the program has a name, or was chosen from a multiplex.
func (p *page) onlyProgram(r *verify.Report) {
	switch {
	case r.Program != 0:
		p.line("program", "%s, judged alone", programTitle(r.Programs[0]))
	case len(r.Programs) > 0 && r.Programs[0].Name != "":
		p.line("program", "%s", programTitle(r.Programs[0]))
	}
}

// amount gives the count and the duration of a stream. Of one that was not read, only packets can be counted.
func amount(s verify.Stream) string {
	switch {
	case s.Units == 0:
		return plural(s.Packets, "packet")
	case s.Kind == "video":
		return fmt.Sprintf("%s, %.3f s", plural(s.Units, "picture"), s.Seconds)
	case s.Kind == "audio":
		return fmt.Sprintf("%s, %.3f s", plural(s.Units, "frame"), s.Seconds)
	}
	return plural(s.Units, "section")
}

func plural(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (p *page) streams(r *verify.Report) {
	for _, s := range r.Streams {
		text := fmt.Sprintf("PID %d: %s", s.PID, s.Codec)
		if s.Format != "" {
			text += fmt.Sprintf(" %s, %v", s.Format, s.BitRate)
		}
		if s.Language != "" {
			text += ", " + s.Language
		}
		text += ", " + amount(s)
		for _, b := range s.Buffers {
			text += fmt.Sprintf("; %s %d/%d", b.Name, b.PeakBytes, b.SizeBytes)
		}
		p.line(s.Kind, "%s", text)
		for _, cue := range s.Cues {
			p.line("", "%v", cue)
		}
		if s.CuesLeftOut > 0 {
			p.line("", "and %d more cues", s.CuesLeftOut)
		}
	}
	p.margins(r)
	p.decoded(r)
}

func (p *page) verdict(r *verify.Report) {
	p.heading("%s: %s (%s)", r.File, r.Verdict, r.Profile)
	if r.Container == verify.ProgramStream {
		p.line(
			"mux",
			"program stream of %d packs, %.3f s, %v on average; PIDs below stand for stream ids",
			r.Packets,
			r.Seconds,
			r.MuxRate,
		)
	} else if r.MuxRate == 0 {
		p.line("mux", "%d packets of %d bytes", r.Packets, r.PacketSize)
	} else {
		p.line(
			"mux",
			"%v, %.3f s, %d packets of %d bytes, %.1f %% null",
			r.MuxRate,
			r.Seconds,
			r.Packets,
			r.PacketSize,
			100*float64(r.NullPackets)/float64(r.Packets),
		)
	}
	if r.SkippedBytes > 0 {
		p.line("note", "passed over %d bytes before the first packet", r.SkippedBytes)
	}
}

// margins gives the closest that video, and audio, came to underflow.
func (p *page) margins(r *verify.Report) {
	var parts []string
	for _, kind := range []string{"video", "audio"} {
		var tightest *verify.Stream
		for i, s := range r.Streams {
			if s.Kind == kind && s.MarginSeconds != nil &&
				(tightest == nil || *s.MarginSeconds < *tightest.MarginSeconds) {
				tightest = &r.Streams[i]
			}
		}
		if tightest != nil {
			parts = append(parts, fmt.Sprintf("%s %.0f ms (PID %d)", kind, *tightest.MarginSeconds*1e3, tightest.PID))
		}
	}
	if len(parts) > 0 {
		p.line("margin", "tightest buffer margin: %s", strings.Join(parts, ", "))
	}
}

func where(pid media.PID) string {
	if pid == mpegts.PIDNull {
		return "the stream"
	}
	return fmt.Sprint("PID ", pid)
}

func (p *page) findings(r *verify.Report) {
	list := func(label string, f verify.Finding) {
		times := "once,"
		if f.Count > 1 {
			times = fmt.Sprintf("%d times, first", f.Count)
		}
		p.line(label, "%s on %s, %s at packet %d (%.3f s) [%s]",
			f.Rule, where(f.PID), times, f.First.Packet, f.First.Seconds, f.Clause)
		p.line("", "%s", f.Message)
	}
	for _, f := range r.Findings {
		list(string(f.Severity), f)
	}
	for _, f := range r.Waived {
		list("waived", f)
	}
	if len(r.Ignored) > 0 {
		p.line("ignored", "%s", strings.Join(r.Ignored, ", "))
	}
	for _, u := range r.Unchecked {
		p.line("unchecked", "%s: %s", where(u.PID), u.Reason)
	}
}
