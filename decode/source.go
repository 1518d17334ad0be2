//go:build cgo

package decode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/imf"
	"pack/internal/picture"
	"pack/internal/sequence"
	"pack/internal/window"
	"pack/media"
)

// Options says how to read a source.
type Options struct {
	// Conceal goes on past damage, and notes where it was.
	Conceal bool
	// SoundOnly opens a file for its audio alone, which then starts at its first sample.
	SoundOnly bool
	// Copy opens a file whose video is not to be decoded.
	Copy bool
	// Name is what messages call the source, if not its path.
	Name string
	// TracksChosen says that the user has chosen the audio, so a track that cannot be carried is no loss.
	TracksChosen bool
	// SkipSurvey opens a file for its pictures alone, where [Source.NeedsSurvey] has been found false.
	SkipSurvey bool
	// Stated is what the user says of the pictures.
	Stated picture.Stated
}

// Source is an open file or pipe.
type Source struct {
	name    string // for messages
	url     string // for libav
	options Options
	pipe    bool
	head    *pipeHead // nil for a file
	// demuxer serves every reader of a pipe. For a file it describes the streams, and each reader opens its own.
	demuxer *demuxer
	// opening may be set for a copy, and joint is while its readers share a demuxer.
	opening *opening
	joint   *jointRead
	notes   noteList
	survey  survey
	// playlist is nil for a source that is one container.
	playlist *playlist
	// window is the part that the readers keep.
	window window.Window

	video  *astiav.Stream
	audio  []*astiav.Stream
	header pictureHeader

	// first is the first picture, or nil if it has not been decoded. origin is the container's time for it.
	first  *astiav.Frame
	origin media.Ticks
	rate   media.FrameRate
	// untimed is set for elementary streams, whose pictures are simply counted.
	untimed bool
	// stampedLate says that reordered pictures have later times than the sound that goes with them.
	stampedLate bool
}

// Open is OpenContext with no way to stop it.
func Open(path string, o Options) (*Source, error) { return OpenContext(context.Background(), path, o) }

// OpenContext opens a file, an IMF package, a folder of frames, or standard input for "-".
// It reads a file through if no index says what it holds.
func OpenContext(ctx context.Context, path string, o Options) (*Source, error) {
	s := &Source{name: path, options: o}
	if o.Name != "" {
		s.name = o.Name
	}
	err := s.openPlaylist(ctx, path)
	if err == nil && s.playlist == nil {
		err = s.openContainer(path)
	}
	if err == nil {
		err = s.probe(ctx)
	}
	if err != nil {
		s.Close()
		if s.playlist != nil && s.playlist.hint != "" && s.first == nil {
			err = fmt.Errorf("%w; %s", err, s.playlist.hint)
		}
		return nil, cmp.Or(context.Cause(ctx), fault.Input.Wrap(err))
	}
	return s, nil
}

// openPlaylist opens a source that is made of many files or images, and does nothing for any other.
func (s *Source) openPlaylist(ctx context.Context, path string) (err error) {
	info, missing := os.Stat(path)
	switch {
	case path == "-" || missing != nil || s.options.SoundOnly:
	case imf.Is(path):
		err = s.openPackage(ctx, path)
	case info.IsDir():
		err = s.openFolder(ctx, path)
	case info.Mode().IsRegular():
		var frames []sequence.Frame
		frames, err = sequence.Split(path)
		if len(frames) > 0 {
			err = s.openFrames(ctx, frames)
		}
	}
	if err != nil {
		return fmt.Errorf("%q: %w", s.name, err)
	}
	return nil
}

// openContainer opens a file or a pipe that libav reads by itself.
func (s *Source) openContainer(path string) error {
	if err := s.locate(path); err != nil {
		return fmt.Errorf("%q %w", s.name, err)
	}
	var err error
	if s.pipe {
		s.demuxer, err = s.openPipe(path)
	} else {
		s.demuxer, err = openDemuxer(s.url, demuxOptions{})
	}
	if err != nil {
		if failure := s.tryReading(); failure != nil {
			return fault.Environment.Errorf("%q: reading failed: %w", s.name, fault.Cause(failure))
		}
		return fmt.Errorf("%q is not a media file that libav can read, or is cut short (%w): "+
			"check that it is the right file, and complete", s.name, err)
	}
	s.countImages()
	if s.pipe {
		s.demuxer.recording = true
		s.closeJumpsAsTheyCome()
	}
	return nil
}

// tryReading tells a failing disk from a bad header, for which libav has the same error.
func (s *Source) tryReading() (failure error) {
	s.onFile(func(file io.ReaderAt, size int64) {
		const eachEnd = 8 << 20 // an index may be at either
		head := io.NewSectionReader(file, 0, eachEnd)
		tail := io.NewSectionReader(file, max(size-eachEnd, eachEnd), eachEnd)
		_, failure = io.Copy(io.Discard, io.MultiReader(head, tail))
	})
	return failure
}

// fileScheme stops libav from taking the start of a path for a protocol.
const fileScheme = "file:"

// locate sets url and pipe. Its errors read on from the source's name.
func (s *Source) locate(path string) error {
	if path == "-" {
		s.url = "pipe:0"
		s.pipe = true
		return nil
	}
	s.url = fileScheme + path
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist) && sequence.IsPattern(path):
		return errors.New("does not exist: for numbered frames, name their folder")
	case errors.Is(err, os.ErrNotExist):
		return errors.New("does not exist: check the path")
	case err != nil:
		return fmt.Errorf("cannot be opened: %w", fault.Cause(err))
	case info.IsDir():
		return errors.New("is a folder: name a file")
	case !info.Mode().IsRegular():
		s.pipe = true
		return nil
	case info.Size() == 0:
		return errors.New("is empty: check that the copy or render has finished")
	}
	f, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("cannot be opened: %w", fault.Cause(err))
	}
	return f.Close()
}

// Close releases the source. Its readers must be closed first.
func (s *Source) Close() {
	if s.first != nil {
		s.first.Free()
	}
	if s.opening != nil {
		s.opening.close()
	}
	if s.demuxer != nil {
		s.demuxer.close()
	}
	s.survey.close()
	s.head.close()
}

// Pipe reports whether the source can be read only once.
func (s *Source) Pipe() bool { return s.pipe }

// FrameRate is the source's own nominal rate.
func (s *Source) FrameRate() media.FrameRate { return s.rate }

// Duration is the length of the video, or 0. Unless the file was surveyed it is the container's word, and may be wrong.
func (s *Source) Duration() media.Ticks {
	if s.playlist != nil {
		return s.playlist.duration
	}
	if length, ok := s.surveyedLength(); ok {
		return length
	}
	if s.video != nil && s.video.Duration() > 0 {
		return toTicks(s.video.Duration(), s.video.TimeBase())
	}
	return containerTicks(s.demuxer.fc.Duration())
}

// Exact reports whether Duration comes from an index, and not from a guess.
func (s *Source) Exact() bool { return !s.demuxer.capture }

// Timed reports whether the container gives its pictures times.
func (s *Source) Timed() bool { return !s.untimed }

// SetOrigin says which time of the container the output starts at, for a source whose video is not decoded.
func (s *Source) SetOrigin(t media.Ticks) { s.origin = t }

// soundOrigin is the container's time for the sound and the data that go with the first picture.
func (s *Source) soundOrigin() media.Ticks {
	if !s.stampedLate {
		return s.origin
	}
	delay := s.rate.Time(int64(s.videoInfo().Reordered))
	return max(s.origin-delay, 0)
}

// tag returns "" for a key that is missing, or a dictionary that is nil.
func tag(d *astiav.Dictionary, key string) string {
	if d == nil {
		return ""
	}
	if entry := d.Get(key, nil, 0); entry != nil {
		return entry.Value()
	}
	return ""
}
