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

// delivery is what has become of the output of an earlier join.
type delivery int

const (
	notDelivered delivery = iota
	deliveryIntact
	deliveryGone
	deliveryChanged
)

// earlierJoin returns the outcome of a join that has succeeded, and compares the output with what it made.
func (f *Folder) earlierJoin() (outcome, delivery, error) {
	o, found := f.outcome()
	if !found || o.ExitCode != 0 || o.Result == nil || o.Result.Report == nil {
		return o, notDelivered, nil
	}
	same, err := f.outputIs(o.Result)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return o, deliveryGone, nil
	case err != nil:
		return o, notDelivered, fault.Environment.Errorf("%q cannot be read: %w", f.title.Output, fault.Cause(err))
	case same:
		return o, deliveryIntact, nil
	}
	return o, deliveryChanged, nil
}

func (f *Folder) outputIs(made *job.Result) (bool, error) {
	path := string(f.title.Output)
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
func (o outcome) covers(decode bool, report Path) bool {
	if decode && !o.Result.Decoded {
		return false
	}
	if report == "" {
		return true
	}
	_, err := os.Stat(string(report))
	return err == nil && o.Report == report
}
