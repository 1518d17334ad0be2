package packager

import (
	"errors"
	"io"

	"pack/internal/audio"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// audioTrack steps through the frames of one track, and checks each. The transport stream and the program stream
// both draw on it.
type audioTrack struct {
	Audio
	audioSpec
	config   *Config
	index    int // in Config.Audio
	streamID mpegts.StreamID
	syntax   audio.Codec // how to parse a frame
	first    audio.Frame // every frame must have its format
	ended    bool

	// The frame in hand.
	frame    []byte
	boundary bool // it is to be marked as one
	pts      media.Ticks
	decode   mpegts.Clock
	duration mpegts.Clock
}

func newAudioTrack(c *Config, index int) (*audioTrack, error) {
	t := &audioTrack{
		Audio:    c.Audio[index],
		config:   c,
		index:    index,
		streamID: mpegts.IDPrivate1,
		syntax:   audio.AC3,
		decode:   distantPast,
	}
	if t.Codec == media.AAC {
		t.streamID = mpegts.IDAudio
		t.syntax = audio.ADTS
	}
	t.Language = languageCode(t.Language)
	if err := t.nextFrame(); err != nil {
		return nil, err
	}
	if t.ended {
		return nil, fault.Input.Errorf("audio track %d has no frames", t.number())
	}
	return t, nil
}

// number is what messages call the track.
func (t *audioTrack) number() int { return t.index + 1 }

func (t *audioTrack) nextFrame() error {
	u, err := t.Source.Next()
	if errors.Is(err, io.EOF) {
		t.ended = true
		return nil
	}
	if err != nil {
		return err
	}
	f, err := t.syntax.Parse(u.Data)
	if err != nil || f.Size != len(u.Data) {
		return fault.Input.Errorf("audio track %d at %v: the unit is not one %v frame", t.number(), u.PTS, t.syntax)
	}
	if t.decode == distantPast {
		t.first = f
		t.audioSpec = t.specFor(f, u.Data)
	}
	if err := t.checkFrame(f, u.PTS); err != nil {
		return err
	}
	t.frame = u.Data
	t.boundary = u.Boundary && t.Boundaries
	t.pts = u.PTS
	t.decode = t.config.systemTime(u.PTS)
	t.duration = mpegts.Clock(f.Samples) * mpegts.ClockSecond / mpegts.Clock(f.SampleRate)
	return nil
}

// checkFrame refuses a frame that cannot follow the one in hand.
func (t *audioTrack) checkFrame(f audio.Frame, pts media.Ticks) error {
	decode := t.config.systemTime(pts)
	paused := t.decode != distantPast && decode-t.decode > maxStampGap
	switch {
	case !sameFormat(f, t.first):
		return fault.Input.Errorf("audio track %d changes its format at %v", t.number(), pts)
	case decode <= t.decode || paused:
		return fault.Input.Errorf("audio track %d: the time stamps jump from %v to %v", t.number(), t.pts, pts)
	case int64(mpegts.AudioHeader+f.Size) > t.bufferSize:
		return fault.Usage.Errorf("audio track %d: a frame of %d bytes does not fit the %d-byte buffer: "+
			"lower the audio rate", t.number(), f.Size, t.bufferSize)
	}
	return nil
}

func sameFormat(a, b audio.Frame) bool {
	return a.Codec == b.Codec &&
		a.Channels == b.Channels &&
		a.Mode == b.Mode &&
		a.RateCode == b.RateCode &&
		a.SampleRate == b.SampleRate
}

// pesHeader is that of the frame in hand. Each frame has a PES packet to itself.
func (t *audioTrack) pesHeader() mpegts.PESHeader {
	return mpegts.PESHeader{
		ID:      t.streamID,
		Aligned: true,
		HasPTS:  true,
		PTS:     t.config.stamp(t.pts),
	}
}
