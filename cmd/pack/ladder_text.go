package main

import (
	"pack/job"
)

// ladderText has each rung's summary, that of the alignment, and last the verdict and the notes of them all.
func ladderText(r *job.LadderResult) string {
	var out page
	for _, rung := range r.Rungs {
		own := *rung.Result
		own.Notes = nil
		own.Warnings = nil
		out.WriteString(summaryText(&own))
	}
	if r.Alignment != nil {
		out.WriteString(alignmentText(r.Alignment))
	}
	out.heading("%s: %s (%s)", r.Folder, r.Verdict, plural(int64(len(r.Rungs)), "rung"))
	out.notes(notesOf(&r.LadderSummary))
	return out.String()
}

func ladderPlanText(planned *job.LadderPlan) string {
	var out page
	first := planned.Rungs[0].Plan
	rungs := plural(int64(len(planned.Rungs)), "rung")
	out.heading("Plan for %s of profile %s; nothing was written", rungs, first.Profile)
	out.time(first)
	out.otherStreams(first)
	out.memory(planned.MemoryBytes, planned.AddressSpaceBytes)
	out.notes(notesOf(&planned.LadderSummary))
	for _, rung := range planned.Rungs {
		out.rungPlan(rung)
	}
	return out.String()
}

func (p *page) rungPlan(rung job.RungPlan) {
	o := rung.Plan
	p.heading("%s: --rung %v", rung.Output, rung.Rung)
	p.line("mux", "%v constant, program %d, PMT on PID %d", o.MuxRate, o.ProgramNumber, o.PMTPID)
	p.videoPlan(o)
	if len(o.SplicePictures) > 0 {
		p.line("splices", "at pictures %s", commaList(o.SplicePictures))
	}
	if o.Chunks > 0 {
		p.line("farm", "%d chunks", o.Chunks)
	}
}
