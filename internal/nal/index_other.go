//go:build !amd64

package nal

func skip([]byte) int { return 0 }
