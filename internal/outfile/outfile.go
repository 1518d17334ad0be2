// Package outfile writes a file that gets its name only when it is complete.
package outfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"pack/internal/fault"
)

// Rejected is added to the name of a stream that fails verification.
const Rejected = ".rejected"

// File is an output in progress. Where the system allows, it has no name at all until it is
// kept, so not even kill -9 leaves anything behind.
type File struct {
	file *os.File
	path string
	// temporary is its name while it is written, or "" if it has none.
	temporary string
	// direct is set for pipes and devices, which are written in place.
	direct bool
}

// Create starts the file that is to stand at path, or writes to standard output for "-".
func Create(path string) (*File, error) {
	f := &File{path: path, direct: IsDirect(path)}
	var err error
	switch {
	case IsStdout(path):
		f.file = os.Stdout
	case f.direct:
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		err = f.createBeside()
	}
	if err != nil {
		return nil, f.failure(err)
	}
	return f, nil
}

// createBeside makes the file in the folder where it is to stand, since a rename cannot cross file systems.
func (f *File) createBeside() error {
	target, err := follow(f.path)
	if err != nil {
		return err
	}
	f.path = target
	f.file, err = createUnnamed(filepath.Dir(f.path))
	if err == nil {
		return nil
	}
	f.temporary = temporaryName(f.path)
	f.file, err = os.OpenFile(f.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	track(f.temporary, err == nil)
	return err
}

func temporaryName(path string) string {
	return filepath.Join(filepath.Dir(path), ".pack-"+rand.Text()[:12]+".partial")
}

// Path is the name that the file is to have, at the end of any symbolic links.
func (f *File) Path() string { return f.path }

// Direct reports whether what is written cannot be taken back.
func (f *File) Direct() bool { return f.direct }

func (f *File) Write(b []byte) (int, error) {
	n, err := f.file.Write(b)
	return n, f.failure(err)
}

func (f *File) failure(err error) error {
	cure := "check the folder and its permissions"
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		cure = "free some space or write to another disk, and run it again"
	case errors.Is(err, syscall.EPIPE):
		cure = "the program that was reading it has stopped"
	}
	return fault.Environment.Errorf("cannot write %q (%w): %s", f.path, fault.Cause(err), cure)
}

// Keep gives the file its name, with suffix added. Without replace it fails if that name has been taken meanwhile.
func (f *File) Keep(suffix string, replace bool) error {
	defer f.Discard()
	if f.direct {
		return nil
	}
	path := f.path + suffix
	if err := f.file.Sync(); err != nil && !errors.Is(err, syscall.EINVAL) {
		return f.failure(err)
	}
	if f.temporary == "" {
		f.temporary = temporaryName(path)
		track(f.temporary, true)
		if err := link(f.file, f.temporary); err != nil {
			return f.failure(err)
		}
	}
	if !replace {
		// A link, unlike a rename, never replaces. Not every file system has links.
		err := os.Link(f.temporary, path)
		if _, missing := os.Lstat(path); errors.Is(err, fs.ErrExist) || err != nil && missing == nil {
			return fault.Usage.Errorf("%q appeared while pack was working, and is left alone: "+
				"use [Force] to replace it", path)
		} else if err == nil {
			return nil
		}
	}
	return f.failure(os.Rename(f.temporary, path))
}

// Discard drops whatever has not been kept.
func (f *File) Discard() {
	if f.file != os.Stdout {
		_ = f.file.Close() // Keep has synced anything that matters
	}
	if f.temporary != "" {
		_ = os.Remove(f.temporary) // it is gone if it was renamed
		track(f.temporary, false)
	}
}

// WriteFile writes a small file whole, replacing any of that name.
func WriteFile(path string, data []byte) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	if _, err := f.Write(data); err != nil {
		f.Discard()
		return err
	}
	return f.Keep("", true)
}
