package packager

import (
	"errors"
	"io"

	"pack/internal/mpegts"
)

// cueSender sends SCTE 35 sections, which pass through no buffer of the model.
type cueSender struct {
	config  *Config
	out     *packetWriter
	section sectionWriter
	release mpegts.Clock // when the section in hand may be sent
}

func newCueSender(c *Config, out *packetWriter) (*cueSender, error) {
	s := &cueSender{
		config:  c,
		out:     out,
		release: never,
	}
	s.section.pid = c.Cues.PID
	if c.Cues.Source == nil {
		return s, nil
	}
	return s, s.nextSection()
}

func (s *cueSender) pmtEntry() mpegts.Stream {
	return mpegts.Stream{
		Type:        mpegts.TypeSCTE35,
		PID:         s.section.pid,
		Descriptors: mpegts.Descriptors{mpegts.CueIdentifier()},
	}
}

func (s *cueSender) nextSection() error {
	u, err := s.config.Cues.Source.Next()
	if errors.Is(err, io.EOF) {
		s.release = never
		return nil
	}
	if err != nil {
		return err
	}
	s.section.load(u.Data)
	s.release = s.config.systemTime(u.DTS)
	return nil
}

func (s *cueSender) send() error {
	complete := s.section.writePacket(s.out)
	if complete {
		return s.nextSection()
	}
	return nil
}
