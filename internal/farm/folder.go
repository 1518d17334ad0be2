// Package farm encodes one title in chunks, through a shared folder. Scheduling is left to the farm's own engine.
package farm

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"pack/internal/fault"
	"pack/internal/job"
	"pack/media"
)

const (
	jobFile    = "job.json"
	resultFile = "result.json"
	chunksDir  = "chunks"
)

// title is the content of the job file.
type title struct {
	Format int `json:"format"`
	// ID is in every chunk, so that none from another job is mixed in.
	ID string `json:"id"`
	Order
	Files       []Fingerprint `json:"files"`
	ChunkLength media.Ticks   `json:"chunk_ticks"`
	Split       job.Split     `json:"split"`
	// Check is the SHA-256 of the settings and the split.
	Check string `json:"check"`
}

// Folder is a planned job.
type Folder struct {
	title
	dir  string
	host Host
}

func (f *Folder) path(names ...string) string {
	return filepath.Join(append([]string{f.dir}, names...)...)
}

// Chunks is how many tasks the job has.
func (f *Folder) Chunks() int { return len(f.Split.Starts) }

// Plan writes the job file, or takes up the one that is there if it is for the same title.
func Plan(ctx context.Context, dir string, o Order, length media.Ticks, h Host) (*Folder, error) {
	j, err := o.Job(h)
	if err == nil {
		err = j.CheckOutput()
	}
	if err != nil {
		return nil, err
	}
	dir = string(Resolve("", dir))
	if _, err := os.Stat(filepath.Join(dir, jobFile)); err == nil {
		return resume(dir, o, length, h)
	}
	f := &Folder{title: title{Format: Format, ID: rand.Text(), Order: o, ChunkLength: length}, dir: dir, host: h}
	if f.Split, err = job.PlanSplit(ctx, j, length); err != nil {
		return nil, err
	}
	if f.Files, err = o.Fingerprints(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(f.path(chunksDir), 0o777); err != nil {
		return nil, fault.Environment.Errorf("the work folder %q cannot be made: %w", dir, fault.Cause(err))
	}
	return f, f.save()
}

func resume(dir string, o Order, length media.Ticks, h Host) (*Folder, error) {
	f, err := Open(dir, h)
	if err != nil {
		return nil, err
	}
	if err = o.Differs(f.Order, f.Files); err == nil && length != f.ChunkLength {
		err = fmt.Errorf("it had [Chunk] %gs", f.ChunkLength.Seconds())
	}
	if err != nil {
		return nil, fault.Usage.Errorf("%q holds the chunks of another job (%w): remove it, or choose another [WorkDir]", dir, err)
	}
	f.Order = o // the output may have another name
	f.forgetFailures()
	return f, f.save()
}

func (f *Folder) save() error {
	b, err := json.Marshal(f.title)
	if err != nil {
		return err
	}
	if f.Check, err = check(b); err != nil {
		return err
	}
	return Save(f.path(jobFile), f.title)
}

// check works on the text, so that it holds whatever fields a later release adds. Files have their fingerprints instead.
func check(file []byte) (string, error) {
	var parts struct {
		Settings map[string]json.RawMessage
		Split    json.RawMessage
	}
	if err := json.Unmarshal(file, &parts); err != nil {
		return "", err
	}
	for _, name := range job.FileFlags {
		if text := parts.Settings[name]; text != nil && bytes.ContainsAny(text, "/{") {
			parts.Settings[name] = []byte("null")
		}
	}
	text, err := json.Marshal(parts)
	if err != nil {
		return "", err
	}
	return digest(bytes.NewReader(text))
}

// Open reads a folder that Plan has made.
func Open(dir string, h Host) (*Folder, error) {
	f := &Folder{dir: string(Resolve("", dir)), host: h}
	var text json.RawMessage
	if err := Load(f.path(jobFile), &text); errors.Is(err, os.ErrNotExist) {
		return nil, fault.Usage.Errorf("%q holds no job: run pack farm plan first, with a folder that every node can reach", dir)
	} else if err != nil {
		return nil, err
	}
	sum, err := check(text)
	if err = errors.Join(err, json.Unmarshal(text, &f.title)); err != nil || sum != f.Check || f.Chunks() == 0 {
		return nil, fault.Input.Errorf("%q has been changed or damaged since it was planned: plan the job again in an empty folder", f.path(jobFile))
	}
	return f, nil
}

// job fails if the source has changed.
func (f *Folder) job(observer job.Observer) (job.Job, error) {
	j, err := f.Job(Host{f.host.Verbose, observer})
	for i, path := range append([]string{j.Input}, j.Settings.Files()...) {
		if err != nil {
			break
		}
		if i >= len(f.Files) || f.Files[i].Path != Path(path) {
			err = fault.Input.Errorf("%q is not a file that the job was planned with", path)
		} else {
			err = f.Files[i].Check()
		}
	}
	if err != nil {
		return j, fmt.Errorf("%w; chunks of two versions are never mixed, so plan the job again in an empty folder", err)
	}
	return j, nil
}

// Remove deletes what pack has put in the folder, and the folder if nothing else is in it.
func (f *Folder) Remove() {
	for _, name := range []string{chunksDir, logsDir, scriptFile, resultFile, jobFile} {
		_ = os.RemoveAll(f.path(name)) // the output stands, so a leftover is no reason to fail
	}
	_ = os.Remove(f.dir)
}
