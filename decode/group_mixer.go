//go:build cgo

package decode

import (
	"slices"

	"pack/internal/sound"
	"pack/media"
)

// groupMixer makes 5.1 from more or fewer than six mono tracks.
type groupMixer struct {
	matrix  sound.Matrix
	limiter sound.Limiter
	// planes has one for each mono track.
	planes [][]float32
	summed [][]float32

	position     int64 // in samples
	limited      bool
	firstLimited media.Ticks
}

// inputs returns the planes to fill before mix.
func (g *groupMixer) inputs(samples int) [][]float32 {
	for i, plane := range g.planes {
		g.planes[i] = slices.Grow(plane[:0], samples)[:samples]
	}
	return g.planes
}

func (g *groupMixer) mix(out [][]float32) {
	g.summed = g.summed[:0]
	for channel, terms := range g.matrix {
		clear(out[channel])
		for _, term := range terms {
			for i, sample := range g.planes[term.Channel] {
				out[channel][i] += sample * term.Gain
			}
		}
		if len(terms) > 1 {
			g.summed = append(g.summed, out[channel])
		}
	}
	if g.limiter.Limit(g.summed, media.SampleRate) && !g.limited {
		g.limited = true
		g.firstLimited = media.Ticks(g.position) * media.Second / media.SampleRate
	}
	g.position += int64(len(out[0]))
}
