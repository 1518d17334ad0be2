//go:build cgo

package job

import (
	"slices"

	"pack/internal/fault"
	"pack/job/internal/survey"
)

// sourceFiles is how a job's sources stood before they were opened.
type sourceFiles struct {
	job      Job
	members  []string
	snapshot survey.Snapshot
}

func (j Job) watchFiles(audioFiles []string) sourceFiles {
	members := j.inputMembers()
	return sourceFiles{
		job:      j,
		members:  members,
		snapshot: survey.TakeSnapshot(slices.Concat(members, []string{j.Input}, audioFiles)...),
	}
}

// Check fails if a file has changed since, or the input has gained one, as it does during a render.
func (f sourceFiles) Check() error {
	if err := f.snapshot.Check(); err != nil {
		return err
	}
	if len(f.members) > 0 && !slices.Equal(f.job.inputMembers(), f.members) {
		return fault.Input.Errorf("%q has changed: it gained files while it was being read, "+
			"so wait until it is complete, and run the job again", f.job.Input)
	}
	return nil
}
