//go:build !linux

package survey

import "io/fs"

func timeWasPutBack(_, _ fs.FileInfo) bool { return false }
