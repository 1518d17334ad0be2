package survey

import (
	"io/fs"
	"syscall"
)

// timeWasPutBack finds a write whose modification time was restored. Nobody can set the inode's own change time,
// but a new mode, owner or link moves it too.
func timeWasPutBack(before, now fs.FileInfo) bool {
	a, okBefore := before.Sys().(*syscall.Stat_t)
	b, okNow := now.Sys().(*syscall.Stat_t)
	if !okBefore || !okNow {
		return false
	}
	sameAttributes := a.Mode == b.Mode && a.Uid == b.Uid && a.Gid == b.Gid && a.Nlink == b.Nlink
	return sameAttributes && a.Ctim != b.Ctim
}
