//go:build unix

package farm

import (
	"errors"
	"os"
	"syscall"
)

// tryLock takes a lock that ends when f is closed or the process dies. It reports whether another process has it.
// A file system without locks never has one.
func tryLock(f *os.File) (busy bool) {
	return errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
