//go:build cgo

package decode

import (
	"fmt"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/sound"
	"pack/media"
)

// mixer turns frames of any layout and sample format into planes of floats, one for each of a part's channels.
// It holds no samples back, so a change of either leaves no seam.
type mixer struct {
	part sound.Part
	name string // for messages

	layout  frameLayout // what matrix is for
	matrix  sound.Matrix
	limiter sound.Limiter

	out    *astiav.Frame
	planes [][]float32 // a view of out
	summed [][]float32 // those of them that have more than one term

	// events has the first of each kind of thing that the user is told of.
	events []mixEvent
}

// frameLayout is what a codec says of a frame's channels.
type frameLayout struct {
	channels int
	mask     uint64
}

type mixEvent struct {
	at   media.Ticks
	what string
}

func newMixer(part sound.Part, name string) *mixer {
	return &mixer{
		part: part,
		name: name,
		out:  astiav.AllocFrame(),
	}
}

func (m *mixer) close() { m.out.Free() }

// mix returns the frame itself, without its labels, if it needs no change.
func (m *mixer) mix(in soundFrame) (*astiav.Frame, error) {
	frame, at := in.Frame, in.start
	layout := frameLayout{channels: libav.Channels(frame.ChannelLayout()), mask: in.mask}
	if layout != m.layout {
		if err := m.adopt(layout, at); err != nil {
			return nil, err
		}
	}
	if frame.SampleFormat() == astiav.SampleFormatFltp && m.matrix.Keeps(layout.channels) {
		libav.Unlabel(frame)
		return frame, nil
	}
	if err := libav.AllocLike(m.out, frame, len(m.matrix)); err != nil {
		return nil, err
	}
	m.planes = libav.Planes(m.out, m.planes)
	m.summed = m.summed[:0]
	for channel, terms := range m.matrix {
		plane := m.planes[channel]
		clear(plane)
		for _, term := range terms {
			libav.AddChannel(plane, frame, term.Channel, term.Gain)
		}
		if len(terms) > 1 {
			m.summed = append(m.summed, plane)
		}
	}
	if m.limiter.Limit(m.summed, frame.SampleRate()) {
		m.record(at, "has peaks that would clip when it is mixed down, and are limited")
	}
	return m.out, nil
}

// adopt makes the matrix for frames of another layout.
func (m *mixer) adopt(layout frameLayout, at media.Ticks) error {
	matrix, ok := m.part.Matrix(layout.channels, sound.SpeakersOfMask(layout.mask))
	if !ok {
		return fmt.Errorf("%s has %d channels of no known layout at %v: pick from them with [AudioTracks]",
			m.name, layout.channels, max(at, 0))
	}
	changed := m.layout.channels != 0 && m.layout.channels != layout.channels
	m.layout = layout
	m.matrix = matrix
	for _, pick := range m.part.Picks {
		if pick >= layout.channels {
			m.record(at, fmt.Sprintf("has no channel %d, and silence stands in for it", pick+1))
		}
	}
	// The plan has told of a track that has more than six channels from its start.
	planned := !changed && m.part.Channels == sound.ChannelsFor(layout.channels)
	if m.part.Picks == nil && layout.channels > m.part.Channels && !planned {
		m.record(at, fmt.Sprintf("has %d channels, which are mixed down to %d", layout.channels, m.part.Channels))
	}
	return nil
}

func (m *mixer) record(at media.Ticks, what string) {
	for _, event := range m.events {
		if event.what == what {
			return
		}
	}
	m.events = append(m.events, mixEvent{at: at, what: what})
}

// notes lists what the mixing has altered before this time.
func (m *mixer) notes(end media.Ticks) []string {
	var lines []string
	for _, event := range m.events {
		if event.at < end {
			lines = append(lines, fmt.Sprintf("%s %s, first at %v", m.name, event.what, max(event.at, 0)))
		}
	}
	return lines
}
