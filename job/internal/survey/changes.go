package survey

import (
	"io/fs"
	"os"

	"pack/internal/fault"
)

// Snapshot is how some files stood before they were read.
type Snapshot map[string]fs.FileInfo

// TakeSnapshot passes over what is not an ordinary file. "-" is standard input.
func TakeSnapshot(paths ...string) Snapshot {
	s := Snapshot{}
	for _, path := range paths {
		if info, err := stat(path); err == nil && info.Mode().IsRegular() {
			s[path] = info
		}
	}
	return s
}

func stat(path string) (fs.FileInfo, error) {
	if path == "-" {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}

// Check fails if a file has been written to, replaced or removed since.
func (s Snapshot) Check() error {
	for path, before := range s {
		how := "was written to"
		switch now, err := stat(path); {
		case err != nil:
			how = "was removed or renamed"
		case !os.SameFile(before, now):
			how = "was replaced"
		case now.Size() > before.Size():
			how = "grew"
		case now.Size() == before.Size() && now.ModTime().Equal(before.ModTime()) && !timeWasPutBack(before, now):
			continue
		}
		return fault.Input.Errorf("%q has changed: it %s while it was being read, so wait until it is complete, "+
			"and run the job again", path, how)
	}
	return nil
}
