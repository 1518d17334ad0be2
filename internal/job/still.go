//go:build cgo

package job

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/decode"
	"pack/internal/fault"
	"pack/media"
)

// stillRate repeats a still picture once a second, so that a receiver which tunes in soon has one.
var stillRate = media.FrameRate{Num: 1, Den: 1}

var imageExtensions = []string{".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".dpx", ".tga", ".ppm"}

// listSlides returns the images in a folder, by name, or nil if path is not a folder.
func listSlides(path string) (slides []string, err error) {
	if !isFolder(path) {
		return nil, nil
	}
	entries, err := os.ReadDir(path)
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), ".") && slices.Contains(imageExtensions, strings.ToLower(filepath.Ext(e.Name()))) {
			slides = append(slides, filepath.Join(path, e.Name()))
		}
	}
	if err != nil || len(slides) == 0 {
		return nil, fault.Input.Errorf("the folder %q has no images that can be read (%s)", path, strings.Join(imageExtensions, " "))
	}
	// Slide 2 comes before slide 10.
	padded := func(name string) string {
		return digits.ReplaceAllStringFunc(name, func(n string) string { return strings.Repeat("0", max(20-len(n), 0)) + n })
	}
	slices.SortStableFunc(slides, func(a, b string) int { return strings.Compare(padded(a), padded(b)) })
	return slides, nil
}

var digits = regexp.MustCompile(`\d+`)

func (t *transcoder) setStillLength() error {
	switch s := &t.Settings; {
	case s.Duration > 0:
	case t.sound != nil && t.sound.Duration() > 0:
		s.Duration = t.sound.Duration()
	case t.slides == nil && t.length >= media.Second:
		s.Duration = t.length
	default:
		return fault.Usage.Errorf("[Still] needs to know how long to run: give [Duration], or [AudioFile]")
	}
	if t.length = t.Settings.Duration; t.stills() < int64(len(t.slides)) {
		return fault.Usage.Errorf("%d slides need at least a second each: use [Duration] %ds or more", len(t.slides), len(t.slides))
	}
	if t.slides != nil {
		t.note("showed %d images from the folder, in the order of their names", len(t.slides))
	}
	return nil
}

// stills is how many pictures cover the duration.
func (t *transcoder) stills() int64 { return int64((t.length + media.Second - 1) / media.Second) }

// slideShow yields one picture a second: from each image in turn, or from a video. The last is held to the end.
type slideShow struct {
	*transcoder
	index int64
	slide int64
	// source and pictures are those of the slide in hand.
	source   *decode.Source
	pictures *decode.Pictures
	held     *astiav.Frame
}

func (s *slideShow) Next() (*astiav.Frame, media.Extras, error) {
	if s.index == s.stills() {
		return nil, media.Extras{}, io.EOF
	}
	if slide := s.index * int64(max(len(s.slides), 1)) / s.stills(); s.pictures == nil || slide != s.slide {
		if err := s.turnTo(slide); err != nil {
			return nil, media.Extras{}, err
		}
	}
	frame, _, err := s.pictures.Next()
	switch {
	case err == nil:
		s.release()
		s.held = frame
	case !errors.Is(err, io.EOF) || s.held == nil:
		return nil, media.Extras{}, err
	}
	s.index++
	return s.held.Clone(), media.Extras{}, nil
}

func (s *slideShow) turnTo(slide int64) (err error) {
	s.close()
	source := s.title.source
	if s.slide = slide; slide > 0 {
		if s.source, err = decode.Open(s.slides[slide], decode.Options{Conceal: s.Settings.Conceal}); err != nil {
			return err
		}
		source = s.source
	}
	s.pictures, err = source.Pictures(s.format, 0, false)
	return err
}

func (s *slideShow) release() {
	if s.held != nil {
		s.held.Free()
		s.held = nil
	}
}

func (s *slideShow) close() {
	if s.release(); s.pictures != nil {
		s.pictures.Close()
	}
	if s.source != nil {
		s.source.Close()
	}
	s.source, s.pictures = nil, nil
}
