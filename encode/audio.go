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
		format:  format,
		samples: samples,
		gain:    float32(math.Pow(10, o.GainDB/20)),
		cc:      astiav.AllocCodecContext(codec),
		frame:   astiav.AllocFrame(),
		packet:  astiav.AllocPacket(),
	}
	if err := a.open(codec, o.Dialnorm); err != nil {
		a.Close()
		return nil, fault.Usage.Errorf("%d channels of %s cannot be encoded at %v (%w): change [AudioRate]",
			format.Channels, format.Codec, format.Rate, err)
	}
	return a, nil
}

// The range of dialnorm, in LKFS (A/52 5.4.2.8).
const (
	minDialnorm = -31
	maxDialnorm = -1
)

// serviceTypes has libav's names for the services other than the main one.
var serviceTypes = map[media.Service]string{
	media.VisuallyImpaired: "vi",
	media.HearingImpaired:  "hi",
}

func (a *Audio) open(codec *astiav.Codec, loudness media.Loudness) error {
	a.cc.SetSampleFormat(astiav.SampleFormatFltp)
	a.cc.SetSampleRate(media.SampleRate)
	a.cc.SetTimeBase(astiav.NewRational(1, media.SampleRate))
	a.cc.SetChannelLayout(libav.Layout(a.format.Channels))
	a.cc.SetBitRate(int64(a.format.Rate))
	if a.format.Codec != media.AAC {
		dialnorm := min(max(math.Round(float64(loudness)), minDialnorm), maxDialnorm)
		if err := libav.SetOption(a.cc, "dialnorm", number(int(dialnorm))); err != nil {
			return err
		}
	}
	if service, ok := serviceTypes[a.format.Service]; ok {
		if err := libav.SetOption(a.cc, "audio_service_type", service); err != nil {
			return err
		}
	}
	return a.cc.Open(codec, nil)
}

// Next returns the next frame. The first starts a little before zero, by the codec's own delay.
func (a *Audio) Next() (media.Unit, error) {
	if err := a.receive(); err != nil {
		return media.Unit{}, err
	}
	defer a.packet.Unref()
	var u media.Unit
	u.PTS = media.Ticks(a.packet.Pts()) * media.Second / media.SampleRate
	u.DTS = u.PTS
	if a.format.Codec == media.AAC {
		u.Data = audio.WrapADTS(libav.PacketData(a.packet), a.format.Channels)
	} else {
		u.Data = bytes.Clone(libav.PacketData(a.packet))
	}
	return u, nil
}

// receive feeds the encoder until it has filled a.packet.
func (a *Audio) receive() error {
	for {
		if err := a.cc.ReceivePacket(a.packet); !errors.Is(err, libav.ErrAgain) {
			return err
		}
		if err := a.send(); err != nil {
			return err
		}
	}
}

// send gives the encoder one frame of samples.
func (a *Audio) send() (err error) {
	n := a.format.Codec.FrameSamples()
	a.planes, err = libav.AllocSamples(a.frame, a.format.Channels, n, a.planes)
	if err != nil {
		return err
	}
	if err := a.fillPlanes(); err != nil {
		return err
	}
	a.frame.SetPts(a.sent)
	a.sent += int64(n)
	return a.cc.SendFrame(a.frame)
}

func (a *Audio) fillPlanes() error {
	if a.samples == nil {
		for _, plane := range a.planes {
			clear(plane)
		}
		return nil
	}
	if err := a.samples.Read(a.planes); err != nil {
		return err
	}
	if a.gain == 1 {
		return nil
	}
	for _, plane := range a.planes {
		for i := range plane {
			plane[i] *= a.gain
		}
	}
	return nil
}

// Close releases the encoder.
func (a *Audio) Close() {
	a.cc.Free()
	a.frame.Free()
	a.packet.Free()
}
