package main

import (
	"context"
	"io"
	"os"

	"pack/internal/fault"
	"pack/internal/relay"
)

// pour passes the bytes of a file to w, or those of standard input for "-".
func pour(ctx context.Context, w io.Writer, path string) error {
	if path == "-" {
		return relay.Copy(ctx, w, os.Stdin)
	}
	f, err := os.Open(path)
	if err != nil {
		return fault.Input.Errorf("cannot open it (%w): check the path", fault.Cause(err))
	}
	defer func() { _ = f.Close() }()
	return relay.Copy(ctx, w, f)
}
