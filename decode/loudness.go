//go:build cgo

package decode

import (
	"context"
	"errors"
	"math"
	"strconv"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

const (
	// absoluteGate is the loudness below which ITU-R BS.1770 leaves a block out.
	absoluteGate media.Loudness = -70
	// meterStep is the 100 ms, in samples, by which BS.1770's blocks advance.
	meterStep = media.SampleRate / 10
)

// Level is what was measured of a track.
type Level struct {
	// Loudness is integrated and gated (ITU-R BS.1770).
	Loudness media.Loudness
	// Silent says that no part was loud enough, or long enough, to measure.
	Silent bool
	// Peak is the largest sample, with 1 as full scale.
	Peak float64
}

// Measure reads a track through, or up to limit if that is above zero.
func (s *Source) Measure(ctx context.Context, t Track, limit media.Ticks) (Level, error) {
	samples, err := s.Samples(t)
	if err != nil {
		return Level{}, err
	}
	defer samples.Close()
	return measure(ctx, samples, t.Channels, limit)
}

// MeasureWidest is [Source.Measure] and, in the same pass, Widest for the source track of t's first part.
func (s *Sound) MeasureWidest(ctx context.Context, t Track, limit, until media.Ticks) (Level, int, error) {
	samples, err := s.Samples(t)
	if err != nil {
		return Level{}, 0, err
	}
	defer samples.Close()
	first := samples.parts[0]
	first.widest = newWidestLayout(until)
	level, err := measure(ctx, samples, t.Channels, limit)
	if err == nil && !first.finished && first.bursts == nil {
		err = first.widest.readOn(ctx, first.decoder)
	}
	return level, first.widest.channels, err
}

func measure(ctx context.Context, samples *Samples, channels int, limit media.Ticks) (Level, error) {
	m := meter{
		channels: channels,
		frame:    astiav.AllocFrame(),
		loudness: absoluteGate,
	}
	defer m.close()
	for !samples.ended() && (limit <= 0 || m.duration() < limit) {
		if err := m.step(samples); err != nil {
			return Level{}, err
		}
		if err := context.Cause(ctx); err != nil {
			return Level{}, err
		}
	}
	return Level{
		Loudness: m.loudness,
		Silent:   m.loudness <= absoluteGate,
		Peak:     float64(m.peak),
	}, nil
}

// meter measures loudness with libav's ebur128 filter, and finds the peak.
type meter struct {
	channels int
	graph    *libav.Graph
	frame    *astiav.Frame
	planes   [][]float32 // a view of frame

	position int64 // in samples
	loudness media.Loudness
	peak     float32
}

// duration is how much has been measured.
func (m *meter) duration() media.Ticks {
	return media.Ticks(m.position) * media.Second / media.SampleRate
}

// step measures the next meterStep of the track.
func (m *meter) step(samples *Samples) error {
	var err error
	m.planes, err = libav.AllocSamples(m.frame, m.channels, meterStep, m.planes)
	if err != nil {
		return err
	}
	if err := samples.Read(m.planes); err != nil {
		return err
	}
	m.frame.SetPts(m.position)
	m.position += meterStep
	m.updatePeak()
	return m.updateLoudness()
}

func (m *meter) updatePeak() {
	const signBit = 1 << 31 // clearing it needs no branch, and this loop sees every sample
	peak := m.peak
	for _, plane := range m.planes {
		for _, sample := range plane {
			if size := math.Float32frombits(math.Float32bits(sample) &^ signBit); size > peak {
				peak = size
			}
		}
	}
	m.peak = peak
}

func (m *meter) updateLoudness() error {
	if m.graph == nil {
		graph, err := libav.NewAudioGraph(m.frame, "ebur128=metadata=1:framelog=verbose")
		if err != nil {
			return err
		}
		m.graph = graph
	}
	if err := m.graph.Send(m.frame); err != nil {
		return err
	}
	for {
		err := m.graph.Receive(m.frame)
		if errors.Is(err, libav.ErrAgain) {
			return nil
		}
		if err != nil {
			return err
		}
		// The filter attaches the integrated loudness so far to the frames that pass through it.
		if value, err := strconv.ParseFloat(libav.Metadata(m.frame, "lavfi.r128.I"), 64); err == nil {
			m.loudness = media.Loudness(value)
		}
	}
}

func (m *meter) close() {
	m.graph.Free()
	m.frame.Free()
}
