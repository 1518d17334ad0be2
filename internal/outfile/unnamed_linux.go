package outfile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

func procPath(f *os.File) string { return fmt.Sprintf("/proc/self/fd/%d", f.Fd()) }

func createUnnamed(dir string) (*os.File, error) {
	f, err := os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o666)
	if err != nil {
		return nil, err
	}
	// Without /proc it could never be given a name.
	if _, err := os.Stat(procPath(f)); err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

func link(f *os.File, name string) error {
	return unix.Linkat(unix.AT_FDCWD, procPath(f), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
}

// Free is how many bytes are left on the file's disk, if that is known.
func (f *File) Free() (int64, bool) {
	var s unix.Statfs_t
	if f.direct || unix.Fstatfs(int(f.file.Fd()), &s) != nil || s.Blocks == 0 {
		return 0, false
	}
	return int64(s.Bfree) * s.Bsize, true
}
