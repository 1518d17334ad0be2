package job

import (
	"cmp"
	"path/filepath"
	"strings"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/job/internal/plan"
	"pack/media"
)

// ladderSegment is the usual length of a segment in adaptive streaming.
const ladderSegment = 2 * media.Second

// job is what the rungs have in common, as a job without an output.
func (l Ladder) job() (Job, error) {
	rungs, err := l.rungs()
	if err != nil {
		return Job{}, err
	}
	s := l.Settings
	switch {
	case s.Copy || s.Still:
		return Job{}, fault.Usage.Errorf("a ladder encodes moving video at each size: leave out [Copy] and [Still]")
	case s.Size != media.Size{} || s.VideoRate != 0:
		return Job{}, fault.Usage.Errorf("each rung has its own size and rate: " +
			"give them with [Rung], and leave out [Size] and [VideoRate]")
	case s.MuxRate != 0:
		return Job{}, fault.Usage.Errorf("each rung gets the lowest mux rate that fits its video rate: " +
			"leave out [MuxRate]")
	case strings.EqualFold(s.Format, string(plan.ProgramStream)):
		return Job{}, fault.Usage.Errorf("a ladder's rungs are transport streams: leave out [Format] ps")
	}
	s.EBP = cmp.Or(s.EBP, ladderSegment)
	s.FrameRate = cmp.Or(s.FrameRate, plan.StatedTopRate(rungs))
	return Job{
		Input:    l.Input,
		Settings: s,
		Force:    l.Force,
		Report:   l.Report,
		Verbose:  l.Verbose,
		Observer: l.Observer,
	}, nil
}

// rungs goes through their text, which holds a Go caller's values to the same limits as a flag's.
func (l Ladder) rungs() ([]plan.Rung, error) {
	if len(l.Rungs) > plan.MaxRungs {
		return nil, fault.Usage.Errorf("[Rung] is given %d times, and the most is %d", len(l.Rungs), plan.MaxRungs)
	}
	var rungs []plan.Rung
	for _, given := range l.Rungs {
		rung, err := ParseRung(given.String())
		if err != nil {
			return nil, fault.Usage.Errorf("[Rung]: %w", err)
		}
		rungs = append(rungs, plan.Rung(rung))
	}
	return rungs, nil
}

// ladderSpec is the job's spec without what the rungs decide. One profile file serves an operator's jobs of every
// kind, so its values for those are no error.
func (j Job) ladderSpec() (plan.Spec, error) {
	spec, err := j.spec()
	if err != nil {
		return plan.Spec{}, err
	}
	for _, key := range []string{"video.size", "video.rate", "transport.mux_rate"} {
		if spec.Profile.States(key) {
			spec.Notes.Warnf("the profile's %s has no effect, since each rung has its own", key)
		}
	}
	spec.Picture.Size = media.Size{}
	spec.Profile.Size = media.Size{}
	spec.Profile.VideoRate = 0
	spec.Profile.MuxRate = 0
	spec.Limits.Size = media.Size{}
	spec.Limits.VideoRate = 0
	spec.Limits.MuxRate = 0
	return spec, nil
}

// restore is the ladder that a farm has split.
func (c ChunkedLadder) restore(splits []chunk.Split) plan.Ladder {
	l := plan.Ladder{Folder: c.Folder, Splits: splits}
	for _, s := range splits {
		l.Rungs = append(l.Rungs, plan.Rung{
			Size:      media.Size{Width: s.Width, Height: s.Height},
			VideoRate: s.VideoRate,
			FrameRate: media.FrameRate{Num: s.FrameRate[0], Den: s.FrameRate[1]},
		})
	}
	return l
}

// rungReport is where the page of the rung with this file goes: report.html gives report_1280x720_3400k.html.
func rungReport(report, output string) string {
	if report == "" {
		return ""
	}
	stem := func(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }
	return stem(report) + "_" + stem(filepath.Base(output)) + ".html"
}

// checkLadderOutputs is checkOutputs for the files of these rungs, in a folder that may not exist yet.
func (j Job) checkLadderOutputs(l plan.Ladder) (outfile.Folder, error) {
	folder, err := outfile.FindFolder(l.Folder)
	if err != nil {
		return folder, err
	}
	inputs := j.allFiles()
	paths := l.Paths()
	for _, path := range append(paths, l.Folder) {
		if j.Report != "" && outfile.SameTarget(j.Report, path) {
			return folder, fault.Usage.Errorf("[Report] %q needs a file of its own, such as report.html", j.Report)
		}
	}
	if folder.Missing() && outfile.SameTarget(filepath.Dir(j.Report), l.Folder) {
		j.Report = "" // nothing can be in its way
	}
	if err := outfile.CheckReport(j.Report, inputs...); err != nil {
		return folder, err
	}
	for _, path := range paths {
		rung := Job{Output: path, Force: j.Force, Report: rungReport(j.Report, path)}
		switch {
		case folder.Missing():
			err = outfile.CheckReport(rung.Report, inputs...)
		case outfile.IsDirect(path):
			err = fault.Usage.Errorf("%q is a pipe or a device, and a ladder's rungs are files: remove it", path)
		default:
			err = rung.checkOutputsBeside(inputs)
		}
		if err != nil {
			return folder, err
		}
	}
	return folder, checkRoomIn(folder, 0)
}

// checkRoomIn fails if no file can be made in the folder or above it, or the disk has less room than this.
func checkRoomIn(folder outfile.Folder, bytes int64) error {
	return outfile.CheckRoom(filepath.Join(folder.Existing, "*.ts"), bytes)
}
