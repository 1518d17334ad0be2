package farm

import (
	"os"
	"path/filepath"
	"time"

	"pack/farm/internal/store"
	"pack/job"
)

// State is how far a task has come.
type State string

// A Stalled task has gone quiet without ending, as when its node is lost.
const (
	Waiting State = "waiting"
	Running State = "running"
	Stalled State = "stalled"
	Failed  State = "failed"
	Done    State = "done"
)

const stalledAfter = time.Minute

// Path is a file name. In JSON it is a string, or an object with "base64" if it is not UTF-8.
type Path = store.Path

// Failure is an error as it is stored, with the exit code that the command gives for it, or 0 for none.
type Failure = store.Failure

// ChunkStatus is one task's.
type ChunkStatus struct {
	Index    int    `json:"index"`
	State    State  `json:"state"`
	Pictures int64  `json:"pictures"` // so far
	Host     string `json:"host,omitempty"`
	Failure
}

// PartStatus says which tasks a program or a rung has.
type PartStatus struct {
	// Name is a program's source, or the name of a rung's file.
	Name Path `json:"name"`
	// Program is a program's number, or 0 for a rung.
	Program uint16 `json:"program,omitempty"`
	// Its tasks are the Tasks from FirstTask on. A program that the join copies or makes of stills has none.
	FirstTask int `json:"first_task"`
	Tasks     int `json:"tasks"`
}

// Status is a whole job's.
type Status struct {
	// Input is "" for a multiplex, and Output is the folder of a ladder.
	Input    Path          `json:"input"`
	Output   Path          `json:"output"`
	Pictures int64         `json:"pictures"` // about
	Encoded  int64         `json:"encoded"`
	Chunks   []ChunkStatus `json:"chunks"`
	// Parts is empty for a single title.
	Parts []PartStatus `json:"parts,omitempty"`
	// Join is Waiting, Failed or Done, and Failure says why it failed.
	Join State `json:"join"`
	Failure
}

// Status looks only at the names and states of the chunks. Their content is for the join to check.
func (f *Folder) Status() Status {
	s := Status{Input: f.manifest.Input, Output: f.manifest.Output, Pictures: f.Pictures(), Join: Waiting}
	for index := range f.Chunks() {
		c := f.chunkState(index).ChunkStatus
		c.Index = index
		s.Chunks = append(s.Chunks, c)
		s.Encoded += c.Pictures
	}
	for _, p := range f.manifest.Parts {
		name := p.Input
		if f.manifest.Ladder != nil {
			name = Path(filepath.Base(string(p.Output)))
		}
		s.Parts = append(s.Parts, PartStatus{
			Name:      name,
			Program:   p.Split.Program,
			FirstTask: p.Split.FirstTask,
			Tasks:     len(p.Split.Starts),
		})
	}
	if o, found := f.outcome(); found {
		s.Join = Done
		s.Failure = o.Failure
	}
	if s.ExitCode != 0 {
		s.Join = Failed
	}
	return s
}

// chunkState is the content of a chunk's state file.
type chunkState struct {
	ChunkStatus
	// Losses are those that have made the task fail.
	Losses []job.Loss `json:"losses,omitempty"`
}

func (f *Folder) chunkState(index int) chunkState {
	if _, err := os.Stat(f.chunkPath(index, chunkFile)); err == nil {
		return chunkState{ChunkStatus: ChunkStatus{State: Done, Pictures: f.manifest.length(index)}}
	}
	var c chunkState
	path := f.chunkPath(index, stateFile)
	info, err := os.Stat(path)
	if err != nil || store.Load(path, &c) != nil {
		return chunkState{ChunkStatus: ChunkStatus{State: Waiting}}
	}
	if c.State == Running && time.Since(info.ModTime()) > stalledAfter {
		c.State = Stalled
	}
	return c
}

// forgetFailures clears what earlier tries have left, before another.
func (f *Folder) forgetFailures() {
	_ = os.Remove(f.path(resultFile)) // they are usually not there
	for i := range f.Chunks() {
		_ = os.Remove(f.chunkPath(i, stateFile))
	}
}
