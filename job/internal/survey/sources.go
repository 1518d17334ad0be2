//go:build cgo

package survey

import (
	"context"
	"fmt"
	"io"
	"os"

	"pack/decode"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/outfile"
	"pack/internal/sequence"
	"pack/internal/slides"
	"pack/internal/window"
	"pack/job/internal/plan"
)

// Sources is a title's open files.
type Sources struct {
	Video *decode.Source
	// Sound is that of Video, unless there are audio files.
	Sound *decode.Sound

	spec       plan.Spec
	audioFiles []*decode.Source
	slides     []string
	window     window.Window
	// seeksCoded says that a copy may seek towards the window.
	seeksCoded bool
	// spool holds the data of a pipe that is copied.
	spool *os.File
}

// Open opens the sources that a spec names.
func Open(ctx context.Context, spec plan.Spec) (*Sources, error) {
	s := &Sources{spec: spec}
	if err := s.open(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Sources) open(ctx context.Context) (err error) {
	spec := s.spec
	for _, path := range spec.AudioFiles {
		file, err := decode.OpenContext(ctx, path, decode.Options{
			Conceal:      spec.Conceal,
			SoundOnly:    true,
			TracksChosen: spec.AudioTracks != "",
		})
		if err != nil {
			return err
		}
		s.audioFiles = append(s.audioFiles, file)
	}
	path := spec.Input
	options := decode.Options{
		Conceal:      spec.Conceal,
		Copy:         spec.Mode.Copy,
		TracksChosen: spec.AudioTracks != "" || len(spec.AudioFiles) > 0,
		SkipSurvey:   spec.SkipSurvey,
		Stated:       spec.Source,
	}
	switch {
	case spec.Mode.Copy && outfile.IsStream(path):
		options.Name = path
		path, err = s.spoolPipe(path)
	case spec.Mode.Still:
		s.slides, err = slides.List(path)
		if len(s.slides) > 0 {
			path = s.slides[0]
		}
	}
	if err != nil {
		return err
	}
	s.Video, err = decode.OpenContext(ctx, path, options)
	if err != nil {
		return err
	}
	s.Sound = decode.NewSound(s.Video)
	if len(s.audioFiles) > 0 {
		s.Sound = decode.NewSound(s.audioFiles...)
	}
	return nil
}

// spoolPipe saves a pipe to a file without a name, since a copy may have to read it twice.
func (s *Sources) spoolPipe(path string) (spooled string, err error) {
	pipe := os.Stdin
	if path != "-" {
		pipe, err = os.Open(path)
		if err != nil {
			return "", fault.Input.Wrap(err)
		}
		defer func() { _ = pipe.Close() }()
	}
	if err := s.fillSpool(pipe); err != nil {
		return "", fault.Environment.Errorf("[Copy] keeps a pipe's data in %s, which failed (%w): set TMPDIR, or use a file",
			os.TempDir(), fault.Cause(err))
	}
	return fmt.Sprintf("/proc/self/fd/%d", s.spool.Fd()), nil
}

func (s *Sources) fillSpool(pipe io.Reader) (err error) {
	s.spool, err = os.CreateTemp("", "pack-")
	if err != nil {
		return err
	}
	if err := os.Remove(s.spool.Name()); err != nil {
		return err
	}
	_, err = io.Copy(s.spool, pipe)
	return err
}

// Notes lists what reading the sources has changed or left out so far.
func (s *Sources) Notes() notes.List {
	list := s.Video.Report()
	list.Merge(s.Sound.Report())
	if !s.spec.Mode.Still && sequence.HasSuccessor(s.spec.Input) {
		list.Warnf("%q is only one of a sequence of frames: name its folder to pack them all", s.spec.Input)
	}
	return list
}

// Abandon has a pipe report what it has shown, once the readers have reached the end of the window.
func (s *Sources) Abandon() {
	s.Video.Abandon()
	for _, file := range s.audioFiles {
		file.Abandon()
	}
}

// Close releases the sources. Their readers must be closed first.
func (s *Sources) Close() {
	for _, file := range s.audioFiles {
		file.Close()
	}
	if s.Video != nil {
		s.Video.Close()
	}
	if s.spool != nil {
		_ = s.spool.Close() // it has no name, so nothing is left to keep
	}
}
