//go:build !cgo

package main

import "pack/internal/fault"

func libavVersion() string { return "without libav: it only verifies and extracts" }

func tryEncoders(func(name string, err error)) error { return fault.ErrNoLibav }
