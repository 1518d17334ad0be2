//go:build cgo

package survey

import (
	"context"

	"pack/internal/fault"
	"pack/internal/textfile"
	"pack/job/internal/facts"
)

func (s *Sources) captions(ctx context.Context) (c facts.Captions, err error) {
	if c.InVideo, err = s.Video.Captions(ctx); err != nil {
		return c, err
	}
	if c.Track, err = s.Video.CaptionTrack(ctx); err != nil {
		return c, err
	}
	c.File, err = readText("captions", s.spec.CaptionFile)
	return c, err
}

// readText gives "" for no path.
func readText(what, path string) (string, error) {
	if path == "" {
		return "", nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return "", fault.Input.Errorf("%s %q: %w", what, path, err)
	}
	return text, nil
}
