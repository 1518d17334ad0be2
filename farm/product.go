package farm

import "pack/job"

// product is the result of a join, of either kind. It is zero if the join made nothing.
type product struct {
	Result *job.Result       `json:"result"`
	Ladder *job.LadderResult `json:"ladder,omitempty"`
}

// madeFile is one output of a join.
type madeFile struct {
	path   string
	result *job.Result
}

// files lists the streams. output is the job's.
func (p product) files(output Path) []madeFile {
	var files []madeFile
	if p.Result != nil {
		files = append(files, madeFile{string(output), p.Result})
	}
	if p.Ladder != nil {
		for _, rung := range p.Ladder.Rungs {
			files = append(files, madeFile{rung.Output, rung.Result})
		}
	}
	return files
}
