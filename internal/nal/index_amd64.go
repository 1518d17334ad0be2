package nal

import "golang.org/x/sys/cpu"

//go:noescape
func skipAVX2(b []byte) int

// skip returns an offset before which no start code begins. Coded video has a one every 256 bytes, at which IndexByte would stop.
func skip(b []byte) int {
	if cpu.X86.HasAVX2 {
		return skipAVX2(b)
	}
	return 0
}
