package job

import (
	"slices"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/members"
	"pack/internal/outfile"
	"pack/internal/slides"
)

// Files lists the paths that the job reads: the input, and then those that the settings name.
func (j Job) Files() []string {
	s := j.Settings
	named := append([]string{s.Captions, s.Cues}, s.audioFiles()...)
	if _, err := constrain.ProfileText(s.Profile); err != nil {
		named = append(named, s.Profile)
	}
	named = slices.DeleteFunc(named, func(path string) bool { return path == "" })
	return append([]string{j.Input}, named...)
}

// inputMembers lists the files of an input that is made of many. The survey reports one that is not in order.
func (j Job) inputMembers() []string {
	list := members.List
	if j.Settings.Still {
		list = slides.List
	}
	files, _ := list(j.Input)
	return files
}

// allFiles lists all that the job reads.
func (j Job) allFiles() []string { return append(j.Files(), j.inputMembers()...) }

// checkOutputs fails if the job would overwrite something that it may not, or cannot write where it must.
func (j Job) checkOutputs() error { return j.checkOutputsBeside(j.allFiles()) }

func (j Job) checkOutputsBeside(inputs []string) error {
	if err := outfile.Check(j.Output, j.Force, inputs...); err != nil {
		return err
	}
	if !outfile.IsDirect(j.Output) {
		if err := outfile.Check(j.Output+outfile.Rejected, true, inputs...); err != nil {
			return err
		}
	}
	if j.Report != "" && outfile.SameTarget(j.Report, j.Output) {
		return fault.Usage.Errorf("[Report] %q needs a file of its own, such as report.html", j.Report)
	}
	if err := outfile.CheckReport(j.Report, inputs...); err != nil {
		return err
	}
	return outfile.CheckRoom(j.Output, 0)
}
