// Package farm encodes a title, a multiplex or a ladder in chunks, through a shared folder. Scheduling is left to the
// farm's own engine.
//
// Its errors are of the kinds of package job.
package farm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"pack/farm/internal/slurm"
	"pack/farm/internal/store"
	"pack/internal/fault"
	"pack/internal/silent"
	"pack/job"
)

const (
	jobFile    = "job.json"
	resultFile = "result.json"
	chunksDir  = "chunks"
)

// Host is what the running program adds to a stored job: the fields of the same names in [job.Job].
type Host struct {
	Verbose  bool
	Observer job.Observer
	// Decode has a join decode its output, even if the job was planned without Settings.Decode.
	Decode bool
}

// Folder is a planned job. Its tasks are numbered from 0, through all its programs or rungs.
type Folder struct {
	manifest manifest
	dir      string
	host     Host
	observer *jobObserver
}

func newFolder(dir string, h Host) *Folder {
	if h.Observer == nil {
		h.Observer = silent.Observer{}
	}
	return &Folder{
		dir:      string(store.Resolve("", dir)),
		host:     h,
		observer: &jobObserver{Observer: h.Observer},
	}
}

func (f *Folder) path(names ...string) string {
	return filepath.Join(append([]string{f.dir}, names...)...)
}

// Chunks is how many tasks the job has.
func (f *Folder) Chunks() int {
	chunks := 0
	for _, p := range f.manifest.parts() {
		chunks += len(p.Split.Starts)
	}
	return chunks
}

// Pictures is about how many the tasks encode.
func (f *Folder) Pictures() int64 {
	var pictures int64
	for _, p := range f.manifest.parts() {
		pictures += p.Split.Pictures
	}
	return pictures
}

// Open reads a folder that has been planned.
func Open(dir string, h Host) (*Folder, error) {
	f := newFolder(dir, h)
	if err := f.load(); err != nil {
		return nil, fault.Public(context.Background(), err)
	}
	return f, nil
}

func (f *Folder) load() error {
	var text json.RawMessage
	err := store.LoadUpTo(store.PartsFormat, f.path(jobFile), &text)
	if errors.Is(err, os.ErrNotExist) {
		return fault.Usage.Errorf("%q holds no job: run pack farm plan first, with a folder that every node can reach",
			f.dir)
	}
	if err != nil {
		return err
	}
	sum, err := checksum(text)
	if err == nil {
		err = json.Unmarshal(text, &f.manifest)
	}
	if err != nil || sum != f.manifest.Check || f.Chunks() == 0 {
		return fault.Input.Errorf("%q has been changed or damaged since it was planned: "+
			"plan the job again in an empty folder", f.path(jobFile))
	}
	return nil
}

// job is a part, ready to run. It fails if one of its files has changed.
func (f *Folder) job(p part, observer job.Observer) (job.Chunked, error) {
	if err := p.CheckFiles(p.Files); err != nil {
		return job.Chunked{}, outdated(err)
	}
	j, err := p.Job()
	j.Verbose = f.host.Verbose
	j.Observer = observer
	return job.Chunked(j), err
}

func outdated(cause error) error {
	return fmt.Errorf("%w; chunks of two versions are never mixed, so plan the job again in an empty folder", cause)
}

// Remove deletes what pack has put in the folder, and the folder if nothing else is in it.
func (f *Folder) Remove() {
	for _, name := range []string{chunksDir, slurm.LogsDir, slurm.ScriptFile, resultFile, jobFile} {
		_ = os.RemoveAll(f.path(name)) // the output stands, so a leftover is no reason to fail
	}
	_ = os.Remove(f.dir)
}
