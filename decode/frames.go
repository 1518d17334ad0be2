//go:build cgo

package decode

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/audio"
	"pack/internal/libav"
	"pack/media"
)

// ErrUnsuitable means that a track cannot pass through as it is, and must be encoded again.
var ErrUnsuitable = errors.New("it cannot pass through")

// Frames delivers a track's coded frames untouched, as long as they are of one format and without gaps.
type Frames struct {
	source *Source
	feed   *feed
	what   string
	format media.Audio
	syntax audio.Codec
	raw    bool // AAC without its ADTS headers
	first  audio.Frame

	ahead    []byte // the frame that was read to learn the format
	start    media.Ticks
	count    int64
	duration media.Ticks
	ended    bool
	cut      bool
}

// Frames returns ErrUnsuitable unless t is one whole 48 kHz track of AC-3, E-AC-3 or AAC-LC.
func (s *Source) Frames(t Track) (*Frames, error) {
	p := t.parts[0]
	params := s.audio[p.Stream].CodecParameters()
	r := &Frames{source: s, what: partName(p), syntax: audio.AC3}
	r.format = media.Audio{Codec: media.AudioCodec(params.CodecID().Name()), Channels: t.Channels, Language: t.Language, Service: t.Service, Rate: media.BitRate(params.BitRate())}
	known := r.format.Codec == media.AC3 || r.format.Codec == media.EAC3
	if r.format.Codec == media.AAC {
		// An AudioSpecificConfig of low complexity, at 48 kHz, with a plain layout and 1024 samples.
		config := params.ExtraData()
		r.syntax, r.raw = audio.ADTS, len(config) >= 2 && s.demuxer.format() != "mpegts"
		known = params.Profile() == astiav.ProfileAacLow && (!r.raw || config[0] == 0x11 && config[1] == 0x80|byte(t.Channels)<<3)
	}
	if !known || len(t.parts) > 1 || p.Picks != nil || params.SampleRate() != media.SampleRate || params.ChannelLayout().NbChannels() != t.Channels {
		return nil, ErrUnsuitable
	}
	var err error
	if r.feed, err = s.feed(s.audio[p.Stream]); err != nil {
		return nil, err
	}
	r.duration = media.Ticks(r.format.Codec.FrameSamples()) * media.Second / media.SampleRate
	if r.ahead, err = r.read(); err != nil {
		r.Close()
		if errors.Is(err, io.EOF) {
			err = ErrUnsuitable
		}
		return nil, err
	}
	if r.format.Codec == media.AC3 {
		r.format.Service = media.Service(r.first.Service)
	}
	if r.format.Codec != media.AAC || r.format.Rate == 0 {
		r.format.Rate = r.first.Rate()
	}
	return r, nil
}

// Format describes the frames. For AAC the rate is only the container's claim.
func (r *Frames) Format() media.Audio { return r.format }

// Dialnorm is what the first frame states.
func (r *Frames) Dialnorm() media.Loudness { return media.Loudness(r.first.Dialnorm) }

// Next returns the next frame. The first is the one that overlaps the first picture, or comes after it.
func (r *Frames) Next() (u media.Unit, err error) {
	if u.Data, r.ahead = r.ahead, nil; u.Data == nil {
		u.Data, err = r.read()
	}
	u.PTS = r.start + media.Ticks(r.count-1)*r.duration
	u.DTS = u.PTS
	return u, err
}

func (r *Frames) read() ([]byte, error) {
	for !r.ended {
		p, err := r.feed.next()
		if p == nil {
			if r.ended = errors.Is(err, io.EOF); r.ended {
				break
			}
			return nil, fmt.Errorf("%w: %w", ErrUnsuitable, err)
		}
		data, at, timed := bytes.Clone(libav.PacketData(p)), r.feed.ticks(p.Pts())-r.source.originOf(false), p.Pts() != astiav.NoPtsValue
		if p.Free(); r.raw {
			data = audio.WrapADTS(data, r.format.Channels)
		}
		problem := r.check(data, at, timed, err)
		switch capture := r.feed.demuxer.capture; {
		case r.count == 0 && (problem != "" && capture && at < media.Second || timed && at < -r.duration):
			r.cut = r.cut || at < -edgeTolerance
		case problem == "":
			if r.count++; r.count == 1 {
				r.start = at
			}
			return data, nil
		case capture && r.feed.endsWithin(2): // the ragged end
			r.ended = true
		default:
			return nil, fmt.Errorf("%w: %s at %v", ErrUnsuitable, problem, max(at, 0))
		}
	}
	return nil, io.EOF
}

func (r *Frames) check(data []byte, at media.Ticks, timed bool, damage error) string {
	const maxOff = 2 * media.Millisecond // Matroska rounds times to 1 ms
	f, err := r.syntax.Parse(data)
	if err != nil || f.Size != len(data) || damage != nil && !r.feed.demuxer.capture || f.Codec != audio.ADTS && !audio.Intact(data) {
		return "it is damaged"
	}
	if r.count == 0 {
		r.first = f
	}
	off := at - r.start - media.Ticks(r.count)*r.duration
	switch {
	case f.Samples != r.format.Codec.FrameSamples() || f.Extends || f.Codec != audio.ADTS && (f.Mode != map[int]uint8{1: 1, 2: 2, 6: 7}[f.Channels] || media.Service(f.Service).String() == ""):
		return "it has an unusual layout or kind of service"
	case f.Codec != r.first.Codec || f.Channels != r.format.Channels || f.Mode != r.first.Mode || f.Service != r.first.Service || f.SampleRate != media.SampleRate,
		f.Codec != audio.ADTS && f.Size != r.first.Size:
		return "its format changes"
	case r.count == 0 && !timed, r.count > 0 && timed && max(off, -off) > maxOff:
		return "it has a gap or drifts"
	}
	return ""
}

// Notes lists what was made good, for pictures that end at this time.
func (r *Frames) Notes(end media.Ticks) []string {
	last := func() media.Ticks { return r.start + media.Ticks(r.count)*r.duration }
	for last() <= end+edgeTolerance {
		if _, err := r.read(); err != nil {
			break
		}
	}
	lines := edgeNotes(r.what, r.start, last(), end)
	if r.cut {
		lines = append(lines, r.what+" starts before the picture; that part is cut")
	}
	return lines
}

// Close releases the reader.
func (r *Frames) Close() { r.feed.close() }
