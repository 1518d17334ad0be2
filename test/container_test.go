//go:build cgo && linux

package test

import (
	"runtime"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// forbidMemoryPolicy does to the commands that this goroutine starts what Docker's default seccomp profile does.
// The thread stays locked, so it ends with the goroutine.
func (d *desk) forbidMemoryPolicy() {
	runtime.LockOSThread()
	const jumpIfEqual = unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}, // the call's number
		{Code: jumpIfEqual, K: unix.SYS_GET_MEMPOLICY, Jt: 3},
		{Code: jumpIfEqual, K: unix.SYS_SET_MEMPOLICY, Jt: 2},
		{Code: jumpIfEqual, K: unix.SYS_MBIND, Jt: 1},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EPERM)},
	}
	program := unix.SockFprog{
		Len:    uint16(len(filter)),
		Filter: &filter[0],
	}
	d.check(unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
	_, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, 0, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		d.Skip("no seccomp: ", errno)
	}
}

func TestQuietWhereMemoryPolicyIsForbidden(t *testing.T) {
	d := newDesk(t)
	d.clip(0.4)
	const command = "-q --force --preset ultrafast in.mov out.ts"
	usual := d.run(packPath, command).stderr
	d.forbidMemoryPolicy()
	plain := d.run("ffmpeg", "-nostdin -v error -i in.mov -c:v libx265 -preset ultrafast",
		"-x265-params log-level=none:pools=2 -f null -")
	if plain.stderr == "" {
		d.Skip("this x265 does not complain")
	}
	equal(d, "standard error", d.run(packPath, command).stderr, usual)
}
