package sequence

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"pack/internal/fault"
)

// MaxFrameLen is far above 8K in floats, and within what a packet of libav can hold.
const MaxFrameLen = 1 << 30

// Frame is where one image lies.
type Frame struct {
	Path string
	// Offset and Length are zero for an image that has the file to itself.
	Offset, Length int64
}

// Name is what messages call the frame.
func (f Frame) Name() string {
	if f.Length > 0 {
		return fmt.Sprintf("the image at byte %d", f.Offset)
	}
	return fmt.Sprintf("the frame %q", filepath.Base(f.Path))
}

// Read calls use with the frame's bytes. Its errors name the frame.
func (f Frame) Read(use func(image *io.SectionReader) error) error {
	if err := f.read(use); err != nil {
		return fmt.Errorf("%s %w", f.Name(), err)
	}
	return nil
}

func (f Frame) read(use func(image *io.SectionReader) error) error {
	info, err := os.Stat(f.Path)
	if err != nil {
		return fmt.Errorf("cannot be opened: %w", fault.Cause(err))
	}
	length := f.Length
	if length == 0 {
		length = info.Size()
	}
	if !info.Mode().IsRegular() || length > MaxFrameLen {
		return fmt.Errorf("is not a file of at most %d MiB", MaxFrameLen>>20)
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return fmt.Errorf("cannot be opened: %w", fault.Cause(err))
	}
	defer func() { _ = file.Close() }()
	return use(io.NewSectionReader(file, f.Offset, length))
}

// Header fails unless the frame is whole.
func (f Frame) Header() (h Header, err error) {
	err = f.Read(func(image *io.SectionReader) error {
		h, err = ReadHeader(image, image.Size())
		return err
	})
	return h, err
}

// Formats reads the header of every frame, and fails for the first that is not whole.
func Formats(ctx context.Context, frames []Frame) ([]Format, error) {
	const atOnce = 16 // on shared storage the time goes in waiting
	formats := make([]Format, len(frames))
	failures := make([]error, len(frames))
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for i := 0; i < len(frames) && running.Err() == nil; i++ {
		group.Go(func() error {
			h, err := frames[i].Header()
			formats[i] = h.Format
			failures[i] = err
			return err
		})
	}
	if group.Wait() != nil {
		for _, err := range failures {
			if err != nil {
				return nil, err
			}
		}
	}
	return formats, context.Cause(ctx)
}

// Split finds the images of a file of EXR or TIFF images laid end to end, of which libav would see only the first.
// It returns nil for any other file.
func Split(path string) ([]Frame, error) {
	const magicLen = 4
	file, err := os.Open(path)
	if err != nil {
		return nil, nil // whoever opens it as a single file says why that fails
	}
	defer func() { _ = file.Close() }()
	size, _ := file.Seek(0, io.SeekEnd) // 0 is no image
	magicAt := func(offset int64) (magic [magicLen]byte) {
		_, _ = file.ReadAt(magic[:], offset) // zeros match no image
		return magic
	}
	h, err := ReadHeader(file, size)
	if err != nil || h.Kind != EXR && h.Kind != TIFF || magicAt(h.Length) != magicAt(0) {
		return nil, nil
	}
	var frames []Frame
	for offset := int64(0); offset < size; offset += h.Length {
		h, err = ReadHeader(io.NewSectionReader(file, offset, size-offset), size-offset)
		if err != nil {
			return nil, fmt.Errorf("image %d, at byte %d, %w", len(frames)+1, offset, err)
		}
		frames = append(frames, Frame{Path: path, Offset: offset, Length: h.Length})
	}
	return frames, nil
}
