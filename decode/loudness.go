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

// Level is what was measured of a track.
type Level struct {
	// Loudness is integrated and gated (ITU-R BS.1770). Silent says that no part was loud enough, or long enough, to measure.
	Loudness media.Loudness
	Silent   bool
	// Peak is the largest sample, with 1 as full scale.
	Peak float64
}

// Measure reads a track through, or up to limit if that is above zero.
func (s *Source) Measure(ctx context.Context, t Track, limit media.Ticks) (Level, error) {
	r, err := s.Samples(t)
	if err != nil {
		return Level{}, err
	}
	defer r.Close()
	m := meter{frame: astiav.AllocFrame(), loudness: gate}
	defer m.close()
	const block = media.SampleRate / 10 // the meter's own step
	var planes [][]float32
	var peak float32
	for n := int64(0); !r.ended() && (limit <= 0 || n*int64(media.Second) < int64(limit)*media.SampleRate); n += block {
		if planes, err = libav.AllocSamples(m.frame, t.Channels, block, planes); err == nil {
			err = errors.Join(r.Read(planes), context.Cause(ctx))
		}
		if err != nil {
			return Level{}, err
		}
		for _, plane := range planes {
			for _, v := range plane {
				if v = math.Float32frombits(math.Float32bits(v) &^ (1 << 31)); v > peak {
					peak = v
				}
			}
		}
		m.frame.SetPts(n)
		if err := m.add(); err != nil {
			return Level{}, err
		}
	}
	return Level{Loudness: m.loudness, Silent: m.loudness <= gate, Peak: float64(peak)}, nil
}

// gate is the absolute gate of BS.1770.
const gate media.Loudness = -70

type meter struct {
	frame    *astiav.Frame
	graph    *libav.Graph
	loudness media.Loudness
}

func (m *meter) add() (err error) {
	if m.graph == nil {
		if m.graph, err = libav.NewAudioGraph(m.frame, "ebur128=metadata=1:framelog=verbose"); err != nil {
			return err
		}
	}
	for err = m.graph.Send(m.frame); err == nil; {
		if err = m.graph.Receive(m.frame); err == nil {
			if v, bad := strconv.ParseFloat(libav.Metadata(m.frame, "lavfi.r128.I"), 64); bad == nil {
				m.loudness = media.Loudness(v)
			}
		}
	}
	if errors.Is(err, libav.ErrAgain) {
		return nil
	}
	return err
}

func (m *meter) close() {
	m.graph.Free()
	m.frame.Free()
}
