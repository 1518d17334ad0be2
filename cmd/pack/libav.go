//go:build cgo

package main

import (
	"pack/encode"
	"pack/internal/libav"
)

func libavVersion() string { return "libav " + libav.Version() }

// tryEncoders calls report for each HEVC encoder, with nil or with why it cannot be used here.
func tryEncoders(report func(name string, err error)) error { return encode.Try(report) }
