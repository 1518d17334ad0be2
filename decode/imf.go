//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"path/filepath"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/imf"
	"pack/internal/labels"
	"pack/internal/libav"
	"pack/internal/mxf"
	"pack/internal/picture"
	"pack/internal/sound"
	"pack/media"
)

const mxfFormat = "mxf"

// openPackage makes the source of an IMF composition. libav's own demuxer for those is not used: it cannot seek, and
// it opens whatever an asset map names.
func (s *Source) openPackage(ctx context.Context, path string) error {
	c, err := imf.Open(path)
	if _, several := errors.AsType[imf.ChoiceError](err); several {
		return fault.Usage.Wrap(err)
	}
	if err != nil {
		return err
	}
	s.playlist = &playlist{timeCode: c.TimeCode}
	if err := s.openVirtualTrack(ctx, c, c.Picture, astiav.MediaTypeVideo); err != nil {
		return err
	}
	s.describePicture(c)
	for _, track := range c.Sound {
		if err := s.openVirtualTrack(ctx, c, track, astiav.MediaTypeAudio); err != nil {
			return err
		}
		describeSound(s.audio[len(s.audio)-1], track.Essence)
	}
	if len(c.Others) > 0 {
		s.notes.warn("tracks of the composition that are not carried: %s", strings.Join(c.Others, ", "))
	}
	return nil
}

// describePicture adds what the CPL says and the track file does not.
func (s *Source) describePicture(c *imf.Composition) {
	essence := c.Picture.Essence
	colour := &s.demuxer.headerColours[s.video.Index()]
	*colour = picture.FillColour(*colour, essence.Colour)
	if c.MaxCLL > 0 || c.MaxFALL > 0 {
		libav.SetLightLevel(s.video, c.MaxCLL, c.MaxFALL)
	}
	if essence.DolbyVision {
		s.notes.warn("the package's Dolby Vision metadata is not carried")
	}
	for _, stream := range s.demuxer.fc.Streams() {
		if isAncillaryData(stream) {
			// It would be read on the file's time line, and not the composition's.
			_ = stream.Metadata().Set("data_type", "", 0) // it fails only for want of memory
			s.notes.warn("ancillary data in the picture's track file is no part of the CPL, and is not carried")
		}
	}
	if essence.HighThroughput {
		s.playlist.hint = "the package is High-Throughput JPEG 2000, which this libav may be too old to decode"
	}
}

func describeSound(stream *astiav.Stream, essence imf.Essence) {
	libav.SetService(stream, essence.Service)
	metadata := stream.Metadata()
	if metadata != nil && essence.Language != "" && tag(metadata, "language") == "" {
		_ = metadata.Set("language", essence.Language, 0) // it fails only for want of memory
	}
}

// openVirtualTrack checks the files of a track. The first of them describes it.
func (s *Source) openVirtualTrack(ctx context.Context, c *imf.Composition, t imf.Track, kind astiav.MediaType) error {
	first, err := openTrackFile(c.Files[t.Resources[0].File], kind)
	if err != nil {
		return err
	}
	if kind == astiav.MediaTypeVideo {
		s.url = fileScheme + first.path
		s.demuxer = first.demuxer
	} else {
		s.survey.describers = append(s.survey.describers, first.demuxer)
	}
	track := &clipTrack{
		kind:  kind,
		base:  first.base(),
		index: first.stream.Index(),
	}
	rate := imf.Rate{Num: int64(track.base.Den()), Den: int64(track.base.Num())}
	lengths := map[string]int64{}
	for _, r := range t.Resources {
		path := c.Files[r.File]
		if _, checked := lengths[path]; !checked {
			if lengths[path], err = first.checkFellow(ctx, path); err != nil {
				return err
			}
		}
		clips, err := clipsOf(r, path, rate, kind)
		if err != nil {
			return err
		}
		if needed := clips[0].entry + clips[0].length; lengths[path] > 0 && needed > lengths[path] {
			return fmt.Errorf("the track file %q is too short: the CPL plays it up to %v, and it ends at %v",
				path, toTicks(needed, track.base), toTicks(lengths[path], track.base))
		}
		track.clips = append(track.clips, clips...)
	}
	if kind == astiav.MediaTypeVideo {
		setFrameRate(first.stream, media.FrameRate(rate))
	} else {
		first.stream.SetTimeBase(track.base)
	}
	last := track.clips[len(track.clips)-1]
	s.addTrack(first.stream, track, toTicks(track.clips[0].start, track.base), toTicks(last.end(), track.base))
	return nil
}

// clipsOf gives each play of a resource, in the frames or samples of a file that has this rate of them.
func clipsOf(r imf.Resource, path string, rate imf.Rate, kind astiav.MediaType) ([]clip, error) {
	if kind == astiav.MediaTypeVideo && r.Rate.Seconds(1).Cmp(rate.Seconds(1)) != 0 {
		return nil, fmt.Errorf("the CPL plays %q at %v fps, and the file has %v",
			filepath.Base(path), media.FrameRate(r.Rate), media.FrameRate(rate))
	}
	clips := make([]clip, r.Repeats)
	entry := rate.Units(r.Rate.Seconds(r.Entry))
	length := rate.Units(r.Rate.Seconds(r.Entry+r.Duration)) - entry
	for i := range clips {
		start := new(big.Rat).Add(r.Start, r.Rate.Seconds(r.Duration*int64(i)))
		clips[i] = clip{
			path:   path,
			entry:  entry,
			length: length,
			start:  rate.Units(start),
		}
	}
	return clips, nil
}

// trackFile is an open MXF file, and the one stream that is read from it.
type trackFile struct {
	path    string
	demuxer *demuxer
	stream  *astiav.Stream
}

// openTrackFile takes the file for MXF whatever it holds, so that it cannot lead libav to others.
func openTrackFile(path string, kind astiav.MediaType) (*trackFile, error) {
	d, err := openDemuxer(fileScheme+path, demuxOptions{format: mxfFormat, skipProbe: true})
	if err != nil {
		return nil, fmt.Errorf("the track file %q is not MXF that libav can read, or is cut short (%w)", path, err)
	}
	f := &trackFile{path: path, demuxer: d}
	for _, stream := range d.fc.Streams() {
		if f.stream == nil && stream.CodecParameters().MediaType() == kind {
			f.stream = stream
		} else {
			libav.Discard(stream)
		}
	}
	switch {
	case f.stream == nil || !isReadable(f.stream) || !isPositive(f.stream.TimeBase()):
		err = fmt.Errorf("the track file %q has no %v that libav can read", path, kind)
	case isAudio(f.stream) && f.sampleLen() == 0:
		err = fmt.Errorf("the track file %q has %s audio, and IMF allows only PCM",
			path, f.stream.CodecParameters().CodecID().Name())
	}
	if err != nil {
		d.close()
		return nil, err
	}
	return f, nil
}

// base is how long a frame or a sample lasts.
func (f *trackFile) base() astiav.Rational {
	if isAudio(f.stream) {
		return astiav.NewRational(1, f.stream.CodecParameters().SampleRate())
	}
	return f.stream.TimeBase()
}

// sampleLen is the bytes of one sample of every channel, or 0 if the audio is not PCM.
func (f *trackFile) sampleLen() int {
	params := f.stream.CodecParameters()
	bytes := map[string]int{"pcm_s16": 2, "pcm_s24": 3, "pcm_s32": 4}[strings.TrimRight(params.CodecID().Name(), "lbe")]
	return bytes * libav.Channels(params.ChannelLayout())
}

// format is what all files of a virtual track share (SMPTE ST 2067-2 6.2), as a message says it.
func (f *trackFile) format() string {
	params := f.stream.CodecParameters()
	if isAudio(f.stream) {
		return fmt.Sprintf("%d channels of %s at %d Hz",
			libav.Channels(params.ChannelLayout()), params.CodecID().Name(), params.SampleRate())
	}
	colour := f.demuxer.colour(f.stream)
	return fmt.Sprintf("%dx%d %s at %d/%d fps with colour codes %d, %d and %d",
		params.Width(), params.Height(), params.CodecID().Name(), f.base().Den(), f.base().Num(),
		colour.Primaries, colour.Transfer, colour.Matrix)
}

func (f *trackFile) speakers() (speakers sound.Speakers) {
	if isAudio(f.stream) {
		onPath(f.path, func(file io.ReaderAt, size int64) {
			channels := libav.Channels(f.stream.CodecParameters().ChannelLayout())
			speakers = labels.MXF(io.NewSectionReader(file, 0, size), uint32(f.stream.ID()), channels)
		})
	}
	return speakers
}

// checkFellow fails unless another file is whole and of f's format. It returns its frames or samples, or 0.
func (f *trackFile) checkFellow(ctx context.Context, path string) (length int64, err error) {
	if err := context.Cause(ctx); err != nil {
		return 0, err
	}
	onPath(path, func(file io.ReaderAt, size int64) {
		if mxf.FooterOffset(io.NewSectionReader(file, 0, size)) >= size {
			err = fmt.Errorf("the track file %q is cut short: check that the copy has finished", path)
		}
	})
	if err != nil {
		return 0, err
	}
	other, err := openTrackFile(path, f.stream.CodecParameters().MediaType())
	if err != nil {
		return 0, err
	}
	defer other.demuxer.close()
	if other.format() != f.format() {
		return 0, fmt.Errorf("one track has %s in %q, and %s in %q: IMF allows a track only one format",
			f.format(), filepath.Base(f.path), other.format(), filepath.Base(path))
	}
	if ours, theirs := f.speakers(), other.speakers(); ours != nil && theirs != nil && !slices.Equal(ours, theirs) {
		return 0, fmt.Errorf("one track has other channel labels in %q than in %q: IMF allows a track only one layout",
			filepath.Base(path), filepath.Base(f.path))
	}
	return astiav.RescaleQ(max(other.stream.Duration(), 0), other.stream.TimeBase(), f.base()), nil
}
