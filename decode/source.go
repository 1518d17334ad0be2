//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/libav"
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
}

// Source is an open file or pipe.
type Source struct {
	path, url string
	options   Options
	pipe      bool
	demuxer   *demuxer // for a file it serves only to describe the streams
	notes     notebook

	video          *astiav.Stream
	audio          []*astiav.Stream
	cues, captions *astiav.Stream
	// origin is the container's time for the first picture.
	origin media.Ticks
	first  *astiav.Frame // nil if it has not been decoded
	rate   media.FrameRate
	// untimed is set for elementary streams, whose pictures are simply counted.
	untimed bool
}

// Open reads the start of a file, or of standard input for "-".
func Open(path string, o Options) (*Source, error) {
	s := &Source{path: path, url: "file:" + path, options: o}
	if o.Name != "" {
		s.path = o.Name
	}
	if path == "-" {
		s.url, s.pipe = "pipe:0", true
	} else if err := s.stat(path); err != nil {
		return nil, fault.Input.Errorf("%q %w", s.path, err)
	}
	var err error
	if s.demuxer, err = openDemuxer(s.url, reading{}); err != nil {
		return nil, fault.Input.Errorf("%q is not a media file that libav can read, or is cut short (%w): check that it is the right file, and complete", s.path, err)
	}
	s.demuxer.recording = s.pipe
	if err := s.probe(); err != nil {
		s.Close()
		return nil, fault.Input.Wrap(err)
	}
	return s, nil
}

func (s *Source) stat(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return errors.New("does not exist: check the path")
	case err != nil:
		return fmt.Errorf("cannot be opened: %w", fault.Cause(err))
	case info.IsDir():
		return errors.New("is a folder: name a video file")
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
	s.demuxer.close()
}

// Pipe reports whether the source can be read only once.
func (s *Source) Pipe() bool { return s.pipe }

// Notes lists what is changed or left out, one line for each thing.
func (s *Source) Notes() []string { return s.notes.list() }

// FrameRate is the source's own nominal rate.
func (s *Source) FrameRate() media.FrameRate { return s.rate }

// Duration is what the container says of the video, or 0. It may be wrong.
func (s *Source) Duration() media.Ticks {
	if s.video != nil && s.video.Duration() > 0 {
		return media.Ticks(astiav.RescaleQ(s.video.Duration(), s.video.TimeBase(), tickBase))
	}
	return media.Ticks(max(s.demuxer.fc.Duration(), 0) * 9 / 100)
}

// Exact reports whether Duration comes from an index, and not from a guess.
func (s *Source) Exact() bool { return !s.demuxer.capture }

// TimeCode is the SMPTE time code of the first picture, or "".
func (s *Source) TimeCode() string {
	code := tag(s.demuxer.fc.Metadata(), "timecode")
	for _, stream := range s.demuxer.fc.Streams() {
		if code == "" {
			code = tag(stream.Metadata(), "timecode")
		}
	}
	return code
}

// originOf is the container's time for the start of the title. AVI has only decoding times, so
// reordered pictures come out of the decoder late, and its sound does not.
func (s *Source) originOf(video bool) media.Ticks {
	if !video && s.first != nil && s.demuxer.format() == "avi" {
		return s.origin - min(s.origin, s.rate.Time(int64(libav.Stream(s.demuxer.fc, s.video).Reordered)))
	}
	return s.origin
}

func tag(d *astiav.Dictionary, key string) string {
	if d == nil {
		return ""
	}
	if e := d.Get(key, nil, 0); e != nil {
		return e.Value()
	}
	return ""
}

// feed returns the packets of one stream from the start.
func (s *Source) feed(stream *astiav.Stream) (*feed, error) {
	if s.pipe {
		f := s.demuxer.subscribe(stream.Index())
		f.patient = stream.CodecParameters().MediaType() == astiav.MediaTypeVideo
		return f, nil
	}
	indexed := s.demuxer.indexed()
	d, err := openDemuxer(s.url, reading{known: indexed, sparse: indexed && stream != s.video && stream.CodecParameters().BitRate() < 1e6})
	if err == nil && d.fc.NbStreams() <= stream.Index() {
		d.close()
		err = errors.New("its streams have changed")
	}
	if err != nil {
		return nil, fault.Environment.Errorf("%q cannot be opened again: %w", s.path, err)
	}
	// A capture's streams are all read, so that every reader mends its jumps alike.
	for _, other := range d.fc.Streams() {
		if other.Index() != stream.Index() && (!d.capture || !s.uses(other.Index())) {
			libav.Discard(other)
		}
	}
	f := d.subscribe(stream.Index())
	if f.owned, f.patient = true, true; indexed {
		f.stream = stream
	}
	return f, nil
}

func (s *Source) uses(index int) bool {
	return slices.ContainsFunc(append([]*astiav.Stream{s.video, s.cues}, s.audio...), func(st *astiav.Stream) bool { return st != nil && st.Index() == index })
}
