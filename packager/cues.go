package packager

import (
	"errors"
	"io"

	"pack/internal/mpegts"
)

// cueTrack sends SCTE 35 sections, which pass through no buffer of the model.
type cueTrack struct {
	sectionWriter
	config  *Config
	wire    *wire
	release clock
}

func newCueTrack(c *Config, w *wire) (*cueTrack, error) {
	t := &cueTrack{config: c, wire: w, release: farOff}
	if t.pid = c.Cues.PID; c.Cues.Source == nil {
		return t, nil
	}
	return t, t.next()
}

func (t *cueTrack) entry() mpegts.Stream {
	const allCommands = 1
	identifier := mpegts.Descriptor{Tag: mpegts.TagCueIdentifier, Data: []byte{allCommands}}
	return mpegts.Stream{Type: mpegts.TypeSCTE35, PID: t.pid, Descriptors: mpegts.Descriptors{identifier}}
}

func (t *cueTrack) next() error {
	u, err := t.config.Cues.Source.Next()
	if t.release = farOff; errors.Is(err, io.EOF) {
		return nil
	}
	t.load(u.Data)
	t.release = mpegts.ClockOf(t.config.Start + u.DTS)
	return err
}

func (t *cueTrack) send() error {
	if t.put(t.wire) {
		return t.next()
	}
	return nil
}
