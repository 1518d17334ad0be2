//go:build cgo

package encode

import (
	"bytes"
	"errors"
	"math"

	"github.com/asticode/go-astiav"

	"pack/internal/audio"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/media"
)

// SampleReader fills one plane for each channel with the next samples at 48 kHz.
type SampleReader interface {
	Read(planes [][]float32) error
}

// AudioOptions sets the level of a track.
type AudioOptions struct {
	// Dialnorm is the loudness that AC-3 and E-AC-3 state. It is rounded into their range.
	Dialnorm media.Loudness
	// GainDB is applied to the samples.
	GainDB float64
}

// Audio is an open audio encoder. It yields frames for as long as it is asked; the first sample is at time zero.
type Audio struct {
	format  media.Audio
	samples SampleReader
	gain    float32
	cc      *astiav.CodecContext
	frame   *astiav.Frame
	packet  *astiav.Packet
	planes  [][]float32
	sent    int64
}

// NewAudio opens an encoder. Nil samples are silence.
func NewAudio(format media.Audio, samples SampleReader, o AudioOptions) (*Audio, error) {
	codec := astiav.FindEncoderByName(string(format.Codec))
	if codec == nil {
		return nil, fault.Environment.Errorf("this libav was built without the %s encoder", format.Codec)
	}
	a := &Audio{
		format: format, samples: samples, gain: float32(math.Pow(10, o.GainDB/20)),
		cc: astiav.AllocCodecContext(codec), frame: astiav.AllocFrame(), packet: astiav.AllocPacket(),
	}
	a.cc.SetSampleFormat(astiav.SampleFormatFltp)
	a.cc.SetSampleRate(media.SampleRate)
	a.cc.SetTimeBase(astiav.NewRational(1, media.SampleRate))
	a.cc.SetChannelLayout(libav.Layout(format.Channels))
	a.cc.SetBitRate(int64(format.Rate))
	var err error
	if format.Codec != media.AAC {
		err = libav.SetOption(a.cc, "dialnorm", number(int(min(max(math.Round(float64(o.Dialnorm)), -31), -1))))
	}
	if service, ok := map[media.Service]string{media.VisuallyImpaired: "vi", media.HearingImpaired: "hi"}[format.Service]; ok && err == nil {
		err = libav.SetOption(a.cc, "audio_service_type", service)
	}
	if err == nil {
		err = a.cc.Open(codec, nil)
	}
	if err != nil {
		a.Close()
		return nil, fault.Usage.Errorf("%d channels of %s cannot be encoded at %v (%w): change [AudioRate]", format.Channels, format.Codec, format.Rate, err)
	}
	return a, nil
}

// Next returns the next frame. The first starts a little before zero, by the codec's own delay.
func (a *Audio) Next() (media.Unit, error) {
	err := a.cc.ReceivePacket(a.packet)
	for errors.Is(err, libav.ErrAgain) {
		if err = a.send(); err == nil {
			err = a.cc.ReceivePacket(a.packet)
		}
	}
	if err != nil {
		return media.Unit{}, err
	}
	defer a.packet.Unref()
	t := media.Ticks(a.packet.Pts()) * media.Second / media.SampleRate
	if a.format.Codec == media.AAC {
		return media.Unit{Data: audio.WrapADTS(libav.PacketData(a.packet), a.format.Channels), PTS: t, DTS: t}, nil
	}
	return media.Unit{Data: bytes.Clone(libav.PacketData(a.packet)), PTS: t, DTS: t}, nil
}

func (a *Audio) send() (err error) {
	n := a.format.Codec.FrameSamples()
	if a.planes, err = libav.AllocSamples(a.frame, a.format.Channels, n, a.planes); err != nil {
		return err
	}
	if a.samples != nil {
		if err := a.samples.Read(a.planes); err != nil {
			return err
		}
	}
	for _, plane := range a.planes {
		if a.samples == nil {
			clear(plane)
		} else if a.gain != 1 {
			for i := range plane {
				plane[i] *= a.gain
			}
		}
	}
	a.frame.SetPts(a.sent)
	a.sent += int64(n)
	return a.cc.SendFrame(a.frame)
}

// Close releases the encoder.
func (a *Audio) Close() {
	a.cc.Free()
	a.frame.Free()
	a.packet.Free()
}
