package farm

import (
	"context"
	"crypto/md5"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"time"

	"pack/internal/fault"
	"pack/job"
)

const (
	// lockFile is in the folder of the chunks.
	lockFile  = "join.lock"
	lockEvery = 100 * time.Millisecond
)

// awaitTurn waits until no other join is at work. Where the folder cannot hold a lock, it does not wait.
func (f *Folder) awaitTurn(ctx context.Context) (release func(), err error) {
	lock, err := os.OpenFile(f.path(chunksDir, lockFile), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return func() {}, nil //nolint:nilerr // the output appears whole or not at all even so
	}
	release = func() { _ = lock.Close() }
	if !tryLock(lock) {
		return release, nil
	}
	f.host.Observer.Stage("waiting for another join", 0)
	for tryLock(lock) {
		select {
		case <-ctx.Done():
			release()
			return nil, context.Cause(ctx)
		case <-time.After(lockEvery):
		}
	}
	return release, nil
}

// delivery is an earlier join that has succeeded, and what has become of its outputs. It is zero if there is none.
type delivery struct {
	outcome
	intact  []string
	gone    []string
	changed []string
	// decoded says that the join decoded its outputs.
	decoded bool
}

// stands reports whether every output is as the join made it.
func (d delivery) stands() bool { return len(d.intact) > 0 && len(d.gone) == 0 && len(d.changed) == 0 }

func (f *Folder) earlierJoin() (delivery, error) {
	o, found := f.outcome()
	if !found || o.ExitCode != 0 {
		return delivery{}, nil
	}
	d := delivery{outcome: o}
	for _, file := range o.files(f.manifest.Output) {
		if file.result == nil || file.result.Report == nil {
			return delivery{}, nil
		}
		d.decoded = file.result.Decoded
		same, err := f.outputIs(file.path, file.result)
		switch {
		case errors.Is(err, os.ErrNotExist):
			d.gone = append(d.gone, file.path)
		case err != nil:
			return delivery{}, fault.Environment.Errorf("%q cannot be read: %w", file.path, fault.Cause(err))
		case same:
			d.intact = append(d.intact, file.path)
		default:
			d.changed = append(d.changed, file.path)
		}
	}
	return d, nil
}

func (f *Folder) outputIs(path string, made *job.Result) (bool, error) {
	info, err := os.Stat(path)
	if err != nil {
		return false, err
	}
	if made.MD5 == "" { // the first release stored none
		recorded, err := os.Stat(f.path(resultFile))
		if err != nil {
			return false, err
		}
		return info.Size() == made.Packets*int64(made.PacketSize) && !info.ModTime().After(recorded.ModTime()), nil
	}
	if info.Size() != made.SizeBytes {
		return false, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer func() { _ = file.Close() }()
	sum := md5.New()
	_, err = io.Copy(sum, file)
	return hex.EncodeToString(sum.Sum(nil)) == made.MD5, err
}

// covers reports whether an earlier join has done all that is asked of this one.
func (d delivery) covers(decode bool, report Path) bool {
	if decode && !d.decoded {
		return false
	}
	if report == "" {
		return true
	}
	_, err := os.Stat(string(report))
	return err == nil && d.Report == report
}
