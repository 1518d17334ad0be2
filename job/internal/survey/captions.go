//go:build cgo

package survey

import (
	"context"

	"pack/internal/fault"
	"pack/internal/textfile"
	"pack/job/internal/facts"
)

func (s *Sources) captions(ctx context.Context, c *facts.Captions) (err error) {
	c.InVideo, err = s.Video.FindCaptions(ctx)
	if err != nil {
		return err
	}
	c.Tracks, c.TrackLosses, err = s.Video.CaptionTracks(ctx)
	if err != nil {
		return err
	}
	c.Ancillary, err = s.Video.Ancillary(ctx)
	if err != nil {
		return err
	}
	c.File, err = readText("captions", s.spec.CaptionFile)
	return err
}

// addsCaptions reports whether a copy may have to put captions into its pictures.
func (s *Sources) addsCaptions(f facts.Title) bool {
	return s.spec.CaptionFile != "" || f.Captions.ChangesCopy() && !f.Coded.AVC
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
