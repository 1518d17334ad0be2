//go:build !cgo

package main

import "pack/internal/fault"

func libavVersion() string { return "without libav: it only verifies, extracts and writes ADI files" }

func tryEncoders(func(name string, err error)) error { return fault.ErrNoLibav }
