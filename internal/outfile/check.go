package outfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"pack/internal/fault"
)

// IsStdout reports whether path is "-", or another name for standard output such as /dev/stdout.
func IsStdout(path string) bool {
	if path == "-" {
		return true
	}
	info, err := os.Stat(path)
	if err != nil || info.Mode()&fs.ModeCharDevice != 0 { // /dev/null is nobody's stream
		return false
	}
	// A file that the shell has opened too is still an ordinary output, if it is given by its own name.
	if info.Mode().IsRegular() && !isDescriptorName(path) {
		return false
	}
	stdout, err := os.Stdout.Stat()
	return err == nil && os.SameFile(info, stdout)
}

func isDescriptorName(path string) bool {
	path = filepath.Clean(path)
	return path == "/dev/stdout" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/")
}

// IsStream reports whether path is a pipe or a device, whose bytes cannot be gone back to.
func IsStream(path string) bool {
	if path == "-" {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// IsDirect reports whether an output at path is written in place, so that nothing can be taken back.
func IsDirect(path string) bool { return IsStream(path) || IsStdout(path) }

// Check fails if path cannot become the output: it is one of the inputs, or exists and may not be replaced.
func Check(path string, replace bool, inputs ...string) error {
	if path == "-" {
		return nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return checkNew(path)
	}
	for _, input := range inputs {
		other, err := os.Stat(input)
		if input == "-" {
			other, err = os.Stdin.Stat()
		}
		if err == nil && os.SameFile(info, other) && info.Mode().IsRegular() {
			return fault.Usage.Errorf("%q is an input, and inputs are never overwritten: "+
				"choose another name for the output", path)
		}
	}
	switch {
	case info.IsDir():
		return fault.Usage.Errorf("%q is a folder: name the file to write", path)
	case !replace && !IsDirect(path):
		return fault.Usage.Errorf("%q exists: choose another name, or use [Force] to replace it", path)
	}
	return nil
}

func checkNew(path string) error {
	target, err := follow(path)
	if err != nil {
		return fault.Usage.Errorf("cannot write %q (%w): choose another name", path, fault.Cause(err))
	}
	folder := filepath.Dir(target)
	info, err := os.Stat(folder)
	if err != nil || !info.IsDir() || path == "" || os.IsPathSeparator(path[len(path)-1]) {
		return fault.Usage.Errorf("cannot write %q, because the folder %q does not exist: create it first",
			path, folder)
	}
	return nil
}

// follow gives the name at the end of any symbolic links, whether or not a file has it yet.
func follow(path string) (string, error) {
	const maxLinks = 40 // as in Linux
	for range maxLinks {
		target, err := os.Readlink(path)
		if errors.Is(err, syscall.ENAMETOOLONG) {
			return "", err
		}
		if err != nil {
			return path, nil //nolint:nilerr // it is not a link
		}
		if !filepath.IsAbs(target) {
			folder, err := filepath.EvalSymlinks(filepath.Dir(path))
			if err != nil {
				return "", err
			}
			target = filepath.Join(folder, target)
		}
		path = target
	}
	return "", syscall.ELOOP
}

// SameTarget reports whether writing to two paths would write one file, which need not exist yet.
func SameTarget(a, b string) bool {
	if IsStdout(a) && IsStdout(b) {
		return true
	}
	return canonical(a) == canonical(b)
}

func canonical(path string) string {
	if target, err := follow(path); err == nil {
		path = target
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(folder, filepath.Base(path))
	}
	return path
}

// CheckReport fails if an HTML report at path would replace one of the streams, or anything but an earlier report.
func CheckReport(path string, streams ...string) error {
	if path == "" {
		return nil
	}
	clash := path == "-"
	for _, stream := range streams {
		clash = clash || stream != "-" && SameTarget(stream, path)
	}
	if clash {
		return fault.Usage.Errorf("[Report] %q needs a file of its own, such as report.html", path)
	}
	// Leaving out the report's name before a list of streams is an easy slip, and must not cost a stream.
	info, err := os.Stat(path)
	isHTML := strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".htm")
	if err == nil && info.Mode().IsRegular() && info.Size() > 0 && !isHTML {
		return fault.Usage.Errorf("[Report] would replace %q, which is not an HTML file: choose another name", path)
	}
	if err := Check(path, true, streams...); err != nil {
		return err
	}
	return CheckRoom(path, 0)
}

// CheckRoom fails if no file can be made at path, or its disk has less room than size bytes. It leaves nothing behind.
func CheckRoom(path string, size int64) error {
	if IsDirect(path) {
		return nil // opening a named pipe would use up its reader
	}
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	const megabyte = 1_000_000
	if free, known := f.Free(); known && size > free {
		return fault.Environment.Errorf("%q needs about %d MB, and its disk has %d MB of space left: "+
			"free some or write to another disk", path, size/megabyte+1, free/megabyte)
	}
	return nil
}
