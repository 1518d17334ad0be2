package job

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"pack/internal/fault"
	"pack/verify"
)

// OpenStream opens a file, or standard input for "-".
func OpenStream(path string) (*os.File, error) {
	if path == "-" {
		return os.Stdin, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fault.Input.Errorf("cannot open it (%w): check the path", fault.Cause(err))
	}
	return f, nil
}

// Verify judges the stream in a file, or on standard input for "-".
func Verify(ctx context.Context, path string, o verify.Options) (*verify.Report, error) {
	v, err := verify.New(o)
	if err != nil {
		return nil, err
	}
	f, err := OpenStream(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if err := Pour(ctx, v, f); err != nil {
		return nil, err
	}
	r, err := v.Report()
	if err == nil {
		r.File = path
	}
	return r, err
}

// Pour copies a stream to w. It reads while w works, in pieces that stay in the processor's cache.
func Pour(ctx context.Context, w io.Writer, r io.Reader) error {
	s := newSink(w)
	for {
		buf, err := s.buffer()
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return s.close(err)
		}
		n, err := r.Read(buf[:cap(buf)])
		if s.send(buf[:n]); errors.Is(err, io.EOF) {
			return s.close(nil)
		} else if err != nil {
			return s.close(fault.Input.Errorf("cannot read it: %w", fault.Cause(err)))
		}
	}
}
