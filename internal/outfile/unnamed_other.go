//go:build !linux

package outfile

import (
	"errors"
	"os"
)

func createUnnamed(string) (*os.File, error) { return nil, errors.ErrUnsupported }

func link(*os.File, string) error { return errors.ErrUnsupported }

// Free is how many bytes are left on the file's disk, if that is known.
func (f *File) Free() (int64, bool) { return 0, false }
