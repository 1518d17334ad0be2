//go:build !unix

package farm

import "os"

func tryLock(*os.File) (busy bool) { return false }
