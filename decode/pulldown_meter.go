//go:build cgo

package decode

import (
	"context"

	"github.com/asticode/go-astiav"

	"pack/internal/picture"
	"pack/media"
)

// pulldownMeter looks for soft telecine in the decoding times of packets.
type pulldownMeter struct {
	picture.PulldownMeter
	// latest is the time of the last packet, if timed is set.
	latest media.Ticks
	timed  bool

	picStructs picStructReader
}

func (m *pulldownMeter) addTime(t media.Ticks) {
	if m.timed {
		m.Add(t - m.latest)
	}
	m.latest = t
	m.timed = true
}

// interrupt says that the next packet does not follow on from the last.
func (m *pulldownMeter) interrupt() {
	m.timed = false
	m.Add(0)
}

func (m *pulldownMeter) addPacket(s *Source, f *feed, p *astiav.Packet) {
	switch {
	case s.isRawHEVC():
		m.AddUnordered(s.rate.Time(int64(2+m.picStructs.repeatedFields(p, s.rate))) / 2)
	case s.untimed:
		m.AddUnordered(f.ticks(p.Duration())) // libav's parser has read it from the flags
	case p.Dts() == astiav.NoPtsValue:
		m.timed = false
	default:
		m.addTime(f.ticks(p.Dts()))
	}
}

// addStart reads the first second of the video, if it may have pull-down.
func (m *pulldownMeter) addStart(ctx context.Context, s *Source) error {
	if !s.mayRepeatFields() || picture.CheckTelecine(s.rate) != nil {
		return nil
	}
	defer m.interrupt()
	left := s.rate.Frame(media.Second)
	return s.scan(ctx, s.video, func(f *feed, p *astiav.Packet) bool {
		m.addPacket(s, f, p)
		left--
		return left > 0
	})
}
