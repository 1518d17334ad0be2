package main

import (
	"fmt"
	"slices"

	"pack/job"
	"pack/media"
	"pack/verify"
)

// muxPlanText has the stream's lines, and then a block for each program.
func muxPlanText(planned *job.Planned) string {
	var out page
	stream := planned.Plan
	out.heading("Plan for profile %s; nothing was written", stream.Profile)
	if seconds, unused := unusedShare(planned); seconds > 0 {
		out.line("mux", "%v constant, about %.3f s, at least %.0f %% null", stream.MuxRate, seconds, 100*unused)
	} else {
		out.line("mux", "%v constant, of unknown length", stream.MuxRate)
	}
	out.share(planned.Multiplex)
	out.needs(stream)
	for _, program := range planned.Multiplex.Programs {
		out.heading("%s", programHeading(program))
		out.time(program.Outline)
		out.programVideo(program)
		out.line("rate", "%s", ratesText(program))
		out.besideVideo(program.Outline)
	}
	out.closing(func(end *page) { end.notes(planned) })
	return out.String()
}

// muxSummaryText ends with the notes and the findings, which would be missed among many programs.
func muxSummaryText(r *job.Result) string {
	var out page
	out.verdict(r.Report)
	out.file(r.SizeBytes, r.MD5)
	out.share(r.Multiplex)
	out.margins(r.Report)
	for _, program := range r.Multiplex.Programs {
		out.programSummary(r, program)
	}
	out.closing(func(end *page) {
		end.account(r.Losses, nil)
		end.notes(&r.Planned)
		end.findings(r.Report)
	})
	return out.String()
}

// closing sets the last lines apart from the last program's, if there are any.
func (p *page) closing(write func(*page)) {
	var end page
	write(&end)
	if end.Len() > 0 {
		p.heading("all programs")
		p.WriteString(end.String())
	}
}

func (p *page) share(m *job.MultiplexOutline) {
	p.line("share", "%s: %v for the video of %s", m.Share, m.VideoRate, plural(int64(len(m.Programs)), "program"))
}

func programHeading(program job.ProgramOutline) string {
	title := programTitle(verify.Program{Number: int(program.ProgramNumber), Name: program.ServiceName})
	return fmt.Sprintf("program %s, PMT on PID %d, from %s", title, program.PMTPID, program.Input)
}

func (p *page) programVideo(program job.ProgramOutline) {
	text := formatText(program.Outline)
	if program.Level != "" {
		text += ", level " + program.Level
	}
	p.line("video", "%s, by %s", text, program.Encoder)
	p.layers(program.Outline)
}

func (p *page) programSummary(r *job.Result, program job.ProgramOutline) {
	number := program.ProgramNumber
	own := verify.Report{Streams: only(r.Streams, func(s verify.Stream) bool { return s.Program == int(number) })}
	verdict := r.Verdict
	if i := slices.IndexFunc(r.Programs, func(p verify.Program) bool { return p.Number == int(number) }); i >= 0 {
		verdict = r.Programs[i].Verdict
	}
	p.heading("%s: %s", programHeading(program), verdict)
	p.kept(program.Kept)
	p.videos(own.Streams)
	p.line("rate", "%s", ratesText(program))
	for _, a := range program.Audio {
		p.line("audio", "%s", audioText(a))
	}
	p.cues(own.Streams)
	p.decoded(&own)

	label := "account"
	if slices.ContainsFunc(r.Losses, func(l job.Loss) bool { return l.Program == number }) {
		p.line(label, lostText)
		label = ""
	}
	for _, entry := range only(r.Account, func(e job.Entry) bool { return e.Program == number }) {
		p.line(label, "%s", entryText(entry))
		label = ""
	}
}

func only[T any](all []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(each T) bool { return !wanted(each) })
}

// ratesText gives what the plan allows a program's video. Easy pictures take less.
func ratesText(program job.ProgramOutline) string {
	lowest, highest := program.VideoRate, media.BitRate(0)
	for _, change := range program.Rates {
		lowest = min(lowest, change.VideoRate)
		highest = max(highest, change.VideoRate)
	}
	if lowest >= highest {
		return fmt.Sprintf("allowed %v throughout", lowest)
	}
	return fmt.Sprintf("allowed %v at the lowest, %v on average, %v at the highest", lowest, meanRate(program), highest)
}

// meanRate weighs each rate by its time. Where the length is not known, the time ends at the last change.
func meanRate(program job.ProgramOutline) media.BitRate {
	end := program.Seconds
	if end == 0 && len(program.Rates) > 0 {
		end = program.Rates[len(program.Rates)-1].Seconds
	}
	if end == 0 {
		return program.VideoRate
	}
	var bits float64
	until := end
	for _, change := range slices.Backward(program.Rates) {
		from := min(change.Seconds, until)
		bits += float64(change.VideoRate) * (until - from)
		until = from
	}
	return media.BitRate(bits / end)
}

// unusedShare gives the length of the longest program, and the part of the stream that is left to the videos but
// given to none of them. Both are 0 if a length is not known.
func unusedShare(planned *job.Planned) (seconds, share float64) {
	var bits float64
	for _, program := range planned.Multiplex.Programs {
		if program.Seconds == 0 {
			return 0, 0
		}
		seconds = max(seconds, program.Seconds)
		bits += float64(meanRate(program)) * program.Seconds
	}
	unused := float64(planned.Multiplex.VideoRate) - bits/seconds
	return seconds, max(unused, 0) / float64(planned.Plan.MuxRate)
}
