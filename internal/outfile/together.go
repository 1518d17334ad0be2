package outfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"pack/internal/fault"
)

// KeepAll is [File.Keep] for files that belong together. If one cannot be kept none is, and those that they were to
// replace are put back. None of them may be direct.
func KeepAll(files []*File, suffix string, replace bool) error {
	// The slow part comes first, so that the names appear at almost the same time.
	for _, f := range files {
		_ = f.file.Sync() // Keep does it again, and reports a failure
	}
	var kept []replacement
	for _, f := range files {
		r, err := f.keepUndoably(suffix, replace)
		if err != nil {
			for _, earlier := range slices.Backward(kept) {
				earlier.undo()
			}
			return err
		}
		kept = append(kept, r)
	}
	for _, r := range kept {
		r.forget()
	}
	return nil
}

// replacement is a file that has been given its name.
type replacement struct {
	path string
	// old is where the file that had the name now is, or "".
	old string
}

func (f *File) keepUndoably(suffix string, replace bool) (replacement, error) {
	r := replacement{path: f.path + suffix}
	if info, err := os.Lstat(r.path); replace && err == nil && !info.IsDir() {
		r.old = temporaryName(r.path)
		if err := os.Rename(r.path, r.old); err != nil {
			return r, f.failure(err)
		}
	}
	err := f.Keep(suffix, replace)
	if err != nil && r.old != "" {
		r.undo()
	}
	return r, err
}

// undo does what it can, since the failure that calls for it is the one to report.
func (r replacement) undo() {
	if r.old == "" {
		_ = os.Remove(r.path)
		return
	}
	_ = os.Rename(r.old, r.path)
}

func (r replacement) forget() {
	if r.old != "" {
		_ = os.Remove(r.old) // the new file is in place, whatever becomes of the old
	}
}

// Folder is a folder for outputs, which need not exist yet.
type Folder struct {
	// Existing is the folder itself, or else the nearest above it that exists.
	Existing string
	// missing lists those that do not, from the innermost.
	missing []string
}

// FindFolder fails if path is not a folder, and cannot become one. It makes nothing.
func FindFolder(path string) (Folder, error) {
	if path == "" || path == "-" {
		return Folder{}, fault.Usage.Errorf("%q is not a folder: name one for the files", path)
	}
	f := Folder{Existing: filepath.Clean(path)}
	for {
		_, err := os.Lstat(f.Existing)
		if !errors.Is(err, fs.ErrNotExist) || f.Existing == filepath.Dir(f.Existing) {
			break
		}
		f.missing = append(f.missing, f.Existing)
		f.Existing = filepath.Dir(f.Existing)
	}
	info, err := os.Stat(f.Existing)
	if err != nil {
		return Folder{}, fault.Usage.Errorf("cannot use the folder %q (%w): choose another", path, fault.Cause(err))
	}
	if !info.IsDir() {
		return Folder{}, fault.Usage.Errorf("%q is not a folder: name one for the files", f.Existing)
	}
	return f, nil
}

// Missing reports whether the folder was not there when it was looked for.
func (f Folder) Missing() bool { return len(f.missing) > 0 }

// Make makes the folder, and those above it.
func (f Folder) Make() error {
	if !f.Missing() {
		return nil
	}
	if err := os.MkdirAll(f.missing[0], 0o777); err != nil {
		return fault.Environment.Errorf("cannot make the folder %q (%w): check its name and the permissions",
			f.missing[0], fault.Cause(err))
	}
	return nil
}

// RemoveIfEmpty takes back what Make has made, as far as nothing has been put there.
func (f Folder) RemoveIfEmpty() {
	for _, path := range f.missing {
		if info, err := os.Lstat(path); err == nil && info.IsDir() {
			_ = os.Remove(path) // it fails for a folder that is in use, as it should
		}
	}
}
