//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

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

func (s *Source) probe() error {
	if s.options.SoundOnly {
		s.origin = media.Ticks(max(s.demuxer.fc.StartTime(), 0) * 9 / 100)
		if s.sortStreams(-1); len(s.audio) == 0 {
			return fmt.Errorf("%q has no audio", s.path)
		}
		return nil
	}
	if err := s.chooseVideo(); err != nil {
		return err
	}
	info := libav.Stream(s.demuxer.fc, s.video)
	if info.DolbyVision == 5 {
		return fmt.Errorf("%q is Dolby Vision profile 5, whose colours are wrong without Dolby's own processing: supply an HDR10, HLG or SDR master", s.path)
	}
	s.sortStreams(info.Program)
	s.rate = s.nominalRate()
	s.untimed = slices.Contains([]string{"hevc", "h264"}, s.demuxer.format())
	if s.options.Copy {
		return nil
	}
	return s.decodeFirst()
}

// chooseVideo takes the largest picture.
func (s *Source) chooseVideo() error {
	area := func(st *astiav.Stream) int { return st.CodecParameters().Width() * st.CodecParameters().Height() }
	for _, st := range s.demuxer.fc.Streams() {
		isVideo := st.CodecParameters().MediaType() == astiav.MediaTypeVideo && !libav.Stream(s.demuxer.fc, st).Cover
		if isVideo && (s.video == nil || area(st) > area(s.video)) {
			s.video = st
		}
	}
	// libav takes a text file for ANSI art, which nobody means to broadcast.
	if s.video == nil || slices.Contains([]string{"tty", "bin", "xbin", "adf", "idf"}, s.demuxer.format()) {
		return fmt.Errorf("%q has no video: name a file with a picture track, or see --still", s.path)
	}
	return nil
}

func (s *Source) sortStreams(program int) {
	var left []string
	for _, st := range s.demuxer.fc.Streams() {
		p, info := st.CodecParameters(), libav.Stream(s.demuxer.fc, st)
		name := p.CodecID().Name()
		switch isAudio := p.MediaType() == astiav.MediaTypeAudio; {
		case s.video != nil && st.Index() == s.video.Index():
		case program >= 0 && info.Program != program:
			left = append(left, fmt.Sprintf("%d (%s, not of this program)", st.Index(), name))
		case isAudio && (p.SampleRate() <= 0 || p.ChannelLayout().NbChannels() <= 0):
			left = append(left, fmt.Sprintf("%d (%s, with no readable audio)", st.Index(), name))
		case isAudio:
			s.audio = append(s.audio, st)
		case (name == "scte_35" || s.demuxer.format() == "mpegts" && isUnregisteredCues(st)) && s.cues == nil:
			s.cues = st
		case name == "dvd_nav_packet" || tag(st.Metadata(), "timecode") != "" && p.MediaType() == astiav.MediaTypeData || s.options.SoundOnly:
		case name == "eia_608" && s.demuxer.indexed() && s.captions == nil && !s.pipe && !s.options.Copy:
			s.captions = st
		case name == "eia_608" || strings.Contains(tag(st.Metadata(), "data_type"), "436M"):
			s.notes.add("source stream %d may hold captions, and is not carried: save them as SCC, and give that with --captions", st.Index())
		case name == "none":
			left = append(left, fmt.Sprintf("%d (data)", st.Index()))
		default:
			left = append(left, fmt.Sprintf("%d (%s)", st.Index(), name))
		}
	}
	if len(left) > 0 {
		s.notes.add("source streams that are not carried: %s", strings.Join(left, ", "))
	}
}

// nominalRate prefers the container's base rate, unless the average shows that to be only the grain of its clock.
func (s *Source) nominalRate() media.FrameRate {
	base, average := s.demuxer.fc.GuessFrameRate(s.video, nil), s.video.AvgFrameRate()
	r := base
	if average.Num() > 0 && average.Den() > 0 && (base.Den() <= 0 || base.Float64() > 1.3*average.Float64() || base.Float64() < 0.9*average.Float64()) {
		r = average
	}
	if r.Num() <= 0 || r.Den() <= 0 {
		return media.FrameRate{Num: 25, Den: 1}
	}
	if rate, err := media.ParseFrameRate(r.String()); err == nil {
		return rate
	}
	return media.FrameRate{Num: int64(r.Num()), Den: int64(r.Den())}
}

func (s *Source) decodeFirst() error {
	f := s.demuxer.subscribe(s.video.Index())
	f.patient = true
	d, err := s.newDecoder(f, "the video", 1)
	if err != nil {
		return err
	}
	defer d.close()
	d.quietUntil = 1 << 62 // damage is reported by the real pass, which knows the time
	frame, err := d.next()
	for err == nil && d.info.Damaged && s.demuxer.capture {
		frame, err = d.next()
	}
	if errors.Is(err, io.EOF) && s.pipe && s.demuxer.indexed() {
		return fmt.Errorf("%q is a MOV or MP4 file whose index comes after its data, which a pipe cannot go back to: name the file itself", s.path)
	} else if errors.Is(err, io.EOF) {
		return fmt.Errorf("%q has no complete picture that can be decoded: check that it is whole, and not encrypted", s.path)
	} else if err != nil {
		return err
	}
	s.first, s.origin = frame.Clone(), d.time
	return nil
}
