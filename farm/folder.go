// Package farm encodes one title in chunks, through a shared folder. Scheduling is left to the farm's own engine.
//
// Its errors are of the kinds of package job.
package farm

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"pack/farm/internal/slurm"
	"pack/farm/internal/store"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/internal/setting"
	"pack/job"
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
	store.Order
	Files       []store.Fingerprint `json:"files"`
	ChunkLength media.Ticks         `json:"chunk_ticks"`
	Split       chunk.Split         `json:"split"`
	// Check is the SHA-256 of the settings and the split.
	Check string `json:"check"`
}

// Host is what the running program adds to a stored job: the fields of the same names in [job.Job].
type Host struct {
	Verbose  bool
	Observer job.Observer
	// Decode has a join decode its output, even if the job was planned without Settings.Decode.
	Decode bool
}

// Folder is a planned job.
type Folder struct {
	title title
	dir   string
	host  Host
}

func newFolder(dir string, h Host) *Folder {
	if h.Observer == nil {
		h.Observer = silent{}
	}
	return &Folder{dir: string(store.Resolve("", dir)), host: h}
}

type silent struct{}

func (silent) Stage(string, int64) {}
func (silent) Advance(int64)       {}
func (silent) Warn(string)         {}

func (f *Folder) path(names ...string) string {
	return filepath.Join(append([]string{f.dir}, names...)...)
}

// Chunks is how many tasks the job has.
func (f *Folder) Chunks() int { return len(f.title.Split.Starts) }

// Pictures is about how many the title has.
func (f *Folder) Pictures() int64 { return f.title.Split.Pictures }

// Plan cuts a title into chunks of about this length, and writes the job file in dir.
// If dir holds the same job already, it takes that up.
func Plan(ctx context.Context, dir string, j job.Job, length media.Ticks) (*Folder, error) {
	f, err := prepare(ctx, dir, j, length)
	if err == nil {
		err = f.create()
	}
	if err != nil {
		return nil, fault.Public(ctx, err)
	}
	return f, nil
}

// DryRun is [job.Plan] for a farm. It fails where [Plan] would, and writes nothing.
func DryRun(ctx context.Context, dir string, j job.Job, length media.Ticks) (*job.Planned, error) {
	f, err := prepare(ctx, dir, j, length)
	if err == nil {
		err = f.checkWritable()
	}
	if err != nil {
		return nil, fault.Public(ctx, err)
	}
	planned, err := job.Chunked(j).Plan(ctx)
	if err != nil {
		return nil, fault.Public(ctx, err)
	}
	planned.Plan.Chunks = f.Chunks()
	return planned, nil
}

// prepare works out the job file.
func prepare(ctx context.Context, dir string, j job.Job, length media.Ticks) (*Folder, error) {
	if length <= 0 {
		return nil, fault.Usage.Errorf("[Chunk] must be above zero")
	}
	if err := job.Chunked(j).Check(); err != nil {
		return nil, err
	}
	order := store.OrderOf(j)
	f := newFolder(dir, Host{Verbose: j.Verbose, Observer: j.Observer})
	if _, err := os.Stat(f.path(jobFile)); err == nil {
		return f, f.resume(order, length)
	}
	split, err := job.Chunked(j).Split(ctx, length)
	if err != nil {
		return nil, err
	}
	f.title = title{Format: store.Format, ID: rand.Text(), Order: order, ChunkLength: length, Split: split}
	f.title.Files, err = order.Fingerprints()
	return f, err
}

func (f *Folder) resume(order store.Order, length media.Ticks) error {
	if err := f.load(); err != nil {
		return err
	}
	err := order.Differs(f.title.Order, f.title.Files)
	if err == nil && length != f.title.ChunkLength {
		err = fmt.Errorf("it had [Chunk] %gs", f.title.ChunkLength.Seconds())
	}
	if err != nil {
		return fault.Usage.Errorf("%q holds the chunks of another job (%w): remove it, or choose another [WorkDir]",
			f.dir, err)
	}
	f.title.Order = order.SpeltAs(f.title.Order) // the output may have another name
	return nil
}

// checkWritable tries the nearest folder that exists, and makes none.
func (f *Folder) checkWritable() error {
	dir := f.path(chunksDir)
	for {
		if _, err := os.Lstat(dir); err == nil || dir == filepath.Dir(dir) {
			break
		}
		dir = filepath.Dir(dir)
	}
	if err := outfile.CheckRoom(filepath.Join(dir, jobFile), 0); err != nil {
		return f.cannotBeMade(err)
	}
	return nil
}

func (f *Folder) cannotBeMade(err error) error {
	return fault.Environment.Errorf("the work folder %q cannot be made: %w", f.dir, fault.Cause(err))
}

func (f *Folder) create() error {
	if err := os.MkdirAll(f.path(chunksDir), 0o777); err != nil {
		return f.cannotBeMade(err)
	}
	f.forgetFailures()
	text, err := json.Marshal(f.title)
	if err != nil {
		return err
	}
	if f.title.Check, err = checksum(text); err != nil {
		return err
	}
	return store.Save(f.path(jobFile), f.title)
}

// checksum works on the text, so that it holds whatever fields a later release adds.
func checksum(file []byte) (string, error) {
	var parts struct {
		Settings map[string]json.RawMessage
		Split    json.RawMessage
	}
	if err := json.Unmarshal(file, &parts); err != nil {
		return "", err
	}
	// Files have their fingerprints instead. A path has a slash, or is an object of bytes.
	for name, text := range parts.Settings {
		if s, _ := setting.Find(name); s.Kind == setting.File && bytes.ContainsAny(text, "/{") {
			parts.Settings[name] = []byte("null")
		}
	}
	text, err := json.Marshal(parts)
	return fmt.Sprintf("%x", sha256.Sum256(text)), err
}

// Open reads a folder that [Plan] has made.
func Open(dir string, h Host) (*Folder, error) {
	f := newFolder(dir, h)
	if err := f.load(); err != nil {
		return nil, fault.Public(context.Background(), err)
	}
	return f, nil
}

func (f *Folder) load() error {
	var text json.RawMessage
	err := store.Load(f.path(jobFile), &text)
	if errors.Is(err, os.ErrNotExist) {
		return fault.Usage.Errorf("%q holds no job: run pack farm plan first, with a folder that every node can reach",
			f.dir)
	}
	if err != nil {
		return err
	}
	sum, err := checksum(text)
	if err == nil {
		err = json.Unmarshal(text, &f.title)
	}
	if err != nil || sum != f.title.Check || f.Chunks() == 0 {
		return fault.Input.Errorf("%q has been changed or damaged since it was planned: "+
			"plan the job again in an empty folder", f.path(jobFile))
	}
	return nil
}

// job is the stored job, ready to run. It fails if the source has changed.
func (f *Folder) job(observer job.Observer) (job.Chunked, error) {
	j, err := f.title.Job()
	if err == nil {
		err = f.checkFiles(j.Files())
	}
	if err != nil {
		return job.Chunked{}, fmt.Errorf("%w; chunks of two versions are never mixed, "+
			"so plan the job again in an empty folder", err)
	}
	j.Verbose = f.host.Verbose
	j.Observer = observer
	return job.Chunked(j), nil
}

func (f *Folder) checkFiles(paths []string) error {
	planned := f.title.Files
	for i, path := range paths {
		if i >= len(planned) || planned[i].Path != store.Path(path) {
			return fault.Input.Errorf("%q is not a file that the job was planned with", path)
		}
		if err := planned[i].Check(); err != nil {
			return err
		}
	}
	return nil
}

// Remove deletes what pack has put in the folder, and the folder if nothing else is in it.
func (f *Folder) Remove() {
	for _, name := range []string{chunksDir, slurm.LogsDir, slurm.ScriptFile, resultFile, jobFile} {
		_ = os.RemoveAll(f.path(name)) // the output stands, so a leftover is no reason to fail
	}
	_ = os.Remove(f.dir)
}
