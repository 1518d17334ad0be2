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

// Why a frame cannot pass through.
var (
	errFrameDamaged  = errors.New("it is damaged")
	errFrameUnusual  = errors.New("it has an unusual layout or kind of service")
	errFormatChanges = errors.New("its format changes")
	errGapOrDrift    = errors.New("it has a gap or drifts")
)

// Frames delivers a track's coded frames untouched, as long as they are of one format and without gaps.
type Frames struct {
	source *Source
	feed   *feed
	name   string // for messages
	format media.Audio
	syntax audio.Codec
	// needsADTS is set for AAC that the container stores without headers.
	needsADTS bool
	// aac is nil for other codecs.
	aac           *aacChecker
	frameDuration media.Ticks

	// The first frame's header and time. firstData holds the frame itself, until Next has delivered it.
	first     audio.Frame
	start     media.Ticks
	firstData []byte

	count int64 // frames read, from the first
	ended bool
	// skipped counts the damaged frames that a capture starts with, and skippedAt is the time of the first.
	skipped   int
	skippedAt media.Ticks
	cutStart  bool // sound from before the picture was left out
}

// codedFrame is one packet of the track.
type codedFrame struct {
	data []byte
	// time counts from the start of the title, and means something only if timed is set.
	time  media.Ticks
	timed bool
	// damaged is set if the demuxer had its doubts.
	damaged bool
}

// Frames returns ErrUnsuitable unless t is one whole 48 kHz track of AC-3, E-AC-3 or AAC-LC.
func (s *Source) Frames(t Track) (*Frames, error) {
	part := t.parts[0]
	stream := s.audio[part.Stream]
	if len(t.parts) > 1 || part.Picks != nil || !s.canPassThrough(stream, t.Channels) {
		return nil, ErrUnsuitable
	}
	f, err := s.soundFeed(stream)
	if err != nil {
		return nil, err
	}
	params := stream.CodecParameters()
	codec := media.AudioCodec(params.CodecID().Name())
	r := &Frames{
		source: s,
		feed:   f,
		name:   partName(part),
		format: media.Audio{
			Codec:    codec,
			Channels: t.Channels,
			Rate:     media.BitRate(params.BitRate()),
			Language: t.Language,
			Service:  t.Service,
		},
		syntax:        audio.AC3,
		frameDuration: media.Ticks(codec.FrameSamples()) * media.Second / media.SampleRate,
	}
	if codec == media.AAC {
		r.syntax = audio.ADTS
		r.needsADTS = s.audioSpecificConfig(stream) != nil
		if r.aac, err = newAACChecker(); err != nil {
			r.Close()
			return nil, err
		}
	}
	if err := r.readFirst(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// canPassThrough judges a stream by what the container says of it.
func (s *Source) canPassThrough(stream *astiav.Stream, channels int) bool {
	params := stream.CodecParameters()
	if params.SampleRate() != media.SampleRate || libav.Channels(params.ChannelLayout()) != channels {
		return false
	}
	switch media.AudioCodec(params.CodecID().Name()) {
	case media.AC3, media.EAC3:
		return true
	case media.AAC:
		config := s.audioSpecificConfig(stream)
		return params.Profile() == astiav.ProfileAacLow && (config == nil || bytes.Equal(config, plainAAC(channels)))
	}
	return false
}

// audioSpecificConfig returns the first two bytes of an AAC stream's, or nil if its frames have ADTS headers instead.
func (s *Source) audioSpecificConfig(stream *astiav.Stream) []byte {
	const size = 2
	config := stream.CodecParameters().ExtraData()
	if len(config) < size || s.demuxer.format() == "mpegts" {
		return nil
	}
	return config[:size]
}

// plainAAC is the AudioSpecificConfig (ISO/IEC 14496-3 1.6.2.1) that says what our ADTS headers do. Its last three
// bits are zero: frames of 1024 samples, no core coder and no extension.
func plainAAC(channels int) []byte {
	const (
		audioObjectType        = 2 // 5 bits: low complexity
		samplingFrequencyIndex = 3 // 4 bits: 48 kHz
	)
	channelConfiguration := channels // 4 bits
	config := audioObjectType<<11 | samplingFrequencyIndex<<7 | channelConfiguration<<3
	return []byte{byte(config >> 8), byte(config)}
}

// readFirst completes the format from the first frame.
func (r *Frames) readFirst() error {
	data, err := r.read()
	if errors.Is(err, io.EOF) {
		return ErrUnsuitable
	}
	if err != nil {
		return err
	}
	r.firstData = data
	if r.format.Codec != media.AAC {
		r.format.Service = media.Service(r.first.Service)
	}
	if r.format.Codec != media.AAC || r.format.Rate == 0 {
		r.format.Rate = r.first.Rate()
	}
	return nil
}

// Format describes the frames. For AAC the rate is only the container's claim.
func (r *Frames) Format() media.Audio { return r.format }

// Dialnorm is what the first frame states.
func (r *Frames) Dialnorm() media.Loudness { return media.Loudness(r.first.Dialnorm) }

// Next returns the next frame. The first is the one that overlaps the first picture, or comes after it.
func (r *Frames) Next() (u media.Unit, err error) {
	if r.firstData != nil {
		u.Data = r.firstData
		r.firstData = nil
	} else {
		u.Data, err = r.read()
	}
	u.PTS = r.end() - r.frameDuration - r.source.window.From
	u.DTS = u.PTS
	return u, err
}

// end is the time at which the frames read so far end.
func (r *Frames) end() media.Ticks { return r.start + media.Ticks(r.count)*r.frameDuration }

// read returns the next frame that belongs in the output.
func (r *Frames) read() ([]byte, error) {
	w := r.source.window
	for !r.ended {
		frame, err := r.readPacket()
		if errors.Is(err, io.EOF) || frame.timed && w.After(frame.time) {
			r.ended = true
			break
		}
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrUnsuitable, err)
		}
		header, problem := r.check(frame)
		switch {
		case r.count == 0 && frame.timed && frame.time < w.From-r.frameDuration:
			r.cutStart = r.cutStart || frame.time < -edgeTolerance && !w.CutsStart
		case r.count == 0 && w.From == 0 && r.isRaggedStart(frame, problem):
			if r.skipped == 0 {
				r.skippedAt = frame.time
			}
			r.skipped++
		case r.count == 0 && r.skipped > 0 && frame.time-r.skippedAt > maxRaggedSound:
			return nil, fmt.Errorf("%w: %w at %v", ErrUnsuitable, errFrameDamaged, max(r.skippedAt, 0))
		case problem == nil:
			if r.count == 0 {
				r.first = header
				r.start = frame.time
			}
			r.count++
			return frame.data, nil
		case r.isRaggedEnd(frame, problem):
			r.ended = r.feed.demuxer.capture // a master's demuxer may yet say that it is cut short
		default:
			return nil, fmt.Errorf("%w: %w at %v", ErrUnsuitable, problem, max(frame.time, 0))
		}
	}
	return nil, io.EOF
}

func (r *Frames) readPacket() (codedFrame, error) {
	p, err := r.feed.next()
	if p == nil {
		return codedFrame{}, err
	}
	defer libav.RecyclePacket(p)
	frame := codedFrame{
		data:    bytes.Clone(libav.PacketData(p)),
		time:    r.feed.ticks(p.Pts()) - r.source.soundOrigin(),
		timed:   p.Pts() != astiav.NoPtsValue,
		damaged: err != nil,
	}
	if r.needsADTS {
		frame.data = audio.WrapADTS(frame.data, r.format.Channels)
	}
	return frame, nil
}

// isRaggedStart reports one of the few incomplete frames that a capture may start with.
func (r *Frames) isRaggedStart(frame codedFrame, problem error) bool {
	incomplete := errors.Is(problem, errFrameDamaged) || !frame.timed
	return incomplete && r.feed.demuxer.capture && r.skipped < maxRaggedFrames && isRagged(len(frame.data), 0)
}

// isRaggedEnd reports a frame that is cut short because the track was, and not because the file is.
func (r *Frames) isRaggedEnd(frame codedFrame, problem error) bool {
	if r.count <= maxRaggedFrames || !isRagged(len(frame.data), r.first.Size) {
		return false
	}
	if r.feed.demuxer.capture {
		return r.feed.atCaptureEnd()
	}
	return errors.Is(problem, errFrameDamaged) && !frame.damaged && r.feed.endsWithin(1)
}

// check returns the frame's header, and the reason if the frame cannot follow those before it.
func (r *Frames) check(frame codedFrame) (audio.Frame, error) {
	header, err := r.syntax.Parse(frame.data)
	// A capture's demuxer marks all the frames of a damaged PES packet, so there each frame speaks for itself.
	if err != nil || header.Size != len(frame.data) || frame.damaged && !r.feed.demuxer.capture {
		return header, errFrameDamaged
	}
	if header.Codec == audio.EAC3 {
		// Its frames need not name their service, and then the track's stands.
		header.Service = uint8(r.format.Service)
		if bsmod, ok := audio.EAC3Service(frame.data, header); ok {
			header.Service = bsmod
		}
	}
	switch dolby := header.Codec != audio.ADTS; {
	case dolby && !audio.Intact(frame.data):
		return header, errFrameDamaged
	case header.Samples != r.format.Codec.FrameSamples(), header.Extends, dolby && !isPlainDolby(header):
		return header, errFrameUnusual
	case header.Channels != r.format.Channels, header.SampleRate != media.SampleRate:
		return header, errFormatChanges
	case (header.Codec == audio.EAC3) != (r.format.Codec == media.EAC3):
		return header, errFormatChanges
	case r.count > 0 && !sameFormat(header, r.first):
		return header, errFormatChanges
	case !r.isOnTime(frame):
		return header, errGapOrDrift
	case r.aac != nil && (r.count%aacCheckInterval == 0 || r.feed.endsWithin(1)):
		return header, r.aac.check(frame.data, r.format.Channels)
	}
	return header, nil
}

// plainModes is the acmod (A/52 5.4.2.3) of mono, stereo and 5.1, by the number of channels.
var plainModes = map[int]uint8{1: 1, 2: 2, 6: 7}

// isPlainDolby reports an AC-3 or E-AC-3 frame with a layout and a service that we can announce.
func isPlainDolby(header audio.Frame) bool {
	return header.Mode == plainModes[header.Channels] && media.Service(header.Service).String() != ""
}

func sameFormat(a, b audio.Frame) bool {
	sameRate := a.Size == b.Size || a.Codec == audio.ADTS // AAC's frames vary in size
	return a.Codec == b.Codec && a.Mode == b.Mode && a.Service == b.Service && sameRate
}

// isOnTime reports whether a frame starts where those before it end. The first must have a time, and others need not.
func (r *Frames) isOnTime(frame codedFrame) bool {
	const tolerance = 2 * media.Millisecond // Matroska rounds times to 1 ms
	if r.count == 0 {
		return frame.timed
	}
	return !frame.timed || abs(frame.time-r.end()) <= tolerance
}

// Notes lists what was made good, for pictures that end at this time.
func (r *Frames) Notes(end media.Ticks) []string {
	// Reading a little further shows whether the sound goes on after the picture.
	for r.end() <= end+edgeTolerance {
		if _, err := r.read(); err != nil {
			break
		}
	}
	lines := r.source.edgeNotes(r.name, r.start, r.end(), end)
	if r.cutStart {
		lines = append(lines, r.name+" starts before the picture; that part is cut")
	}
	return lines
}

// Close releases the reader.
func (r *Frames) Close() {
	r.aac.close()
	r.feed.close()
}
