//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/audio"
	"pack/internal/exact"
	"pack/internal/libav"
)

// restamper mends the times of audio frames that have none of their own: all but the first of a PES packet, and all
// those of a raw file. libav works them out from a sample rate that it does not always keep up to date.
type restamper struct {
	clocks map[int]*frameClock // by stream index
}

// frameClock follows one stream, in its own time base.
type frameClock struct {
	stream *astiav.Stream
	// guessed is the time that libav gives the next frame if that has none, and due is the right one.
	guessed, due int64
	// latest is the latest frame header that gave a sample rate.
	latest audio.Frame
}

var rawAudioFormats = []string{"aac", "loas", "ac3", "eac3", "mp3"}

func (r *restamper) correct(d *demuxer, p *astiav.Packet) {
	inAVI := d.format() == "avi"
	if p.Pts() == astiav.NoPtsValue || !d.capture && !inAVI && !slices.Contains(rawAudioFormats, d.format()) {
		return
	}
	clock := r.clockOf(d, p.StreamIndex())
	if !isAudio(clock.stream) {
		return
	}
	codec := clock.stream.CodecParameters().CodecID()
	if inAVI {
		// Its times are counts of bytes, which go by a block size that FFmpeg states wrongly for E-AC-3.
		if codec == astiav.CodecIDEac3 {
			clock.follow(p)
		}
		return
	}
	if header, ok := frameHeader(codec, libav.PacketData(p)); ok {
		clock.latest = header
	}
	clock.correct(p, clock.stream.TimeBase())
}

func (r *restamper) clockOf(d *demuxer, index int) *frameClock {
	if r.clocks == nil {
		r.clocks = map[int]*frameClock{}
	}
	if r.clocks[index] == nil {
		r.clocks[index] = &frameClock{stream: d.fc.Streams()[index]}
	}
	return r.clocks[index]
}

func frameHeader(codec astiav.CodecID, data []byte) (audio.Frame, bool) {
	var syntax audio.Codec
	switch codec {
	case astiav.CodecIDAacLatm:
		return audio.ParseLATM(data)
	case astiav.CodecIDAac:
		syntax = audio.ADTS
	case astiav.CodecIDAc3, astiav.CodecIDEac3:
		syntax = audio.AC3
	case astiav.CodecIDMp2, astiav.CodecIDMp3:
		syntax = audio.MPEG
	default:
		return audio.Frame{}, false
	}
	header, err := syntax.Parse(data)
	return header, err == nil && header.Size <= len(data) && !header.Extends
}

// follow starts a frame no sooner than the one before it ends.
func (c *frameClock) follow(p *astiav.Packet) {
	start := max(p.Pts(), c.due)
	p.SetPts(start)
	p.SetDts(start)
	c.due = start + p.Duration()
}

func (c *frameClock) correct(p *astiav.Packet, base astiav.Rational) {
	const rounding = 1
	late := c.guessed - c.due
	isGuessed := max(p.Pts()-c.guessed, c.guessed-p.Pts()) <= rounding
	c.guessed = p.Pts() + p.Duration()
	if isGuessed && late != 0 {
		p.SetPts(c.due)
		p.SetDts(c.due)
	}
	if c.latest.SampleRate > 0 {
		duration := exact.Round(int64(c.latest.Samples), int64(base.Den()), int64(base.Num()*c.latest.SampleRate))
		if max(duration-p.Duration(), p.Duration()-duration) > rounding {
			p.SetDuration(duration)
		}
	}
	c.due = p.Pts() + p.Duration()
}

// mendSampleRate is for MPEG audio, whose decoder in libav 5.1 gives each frame the sample rate of the one before.
func (d *decoder) mendSampleRate() {
	if d.video {
		return
	}
	if id := d.cc.CodecID(); id == astiav.CodecIDMp1 || id == astiav.CodecIDMp2 || id == astiav.CodecIDMp3 {
		d.frame.SetSampleRate(d.cc.SampleRate())
	}
}
