// Package loudness measures sound by ITU-R BS.1770, in bounded memory. The sample rate and the channels may change
// on the way, which libav's own meter does not allow.
package loudness

import (
	"math"

	"pack/media"
)

// The figures of BS.1770-4, Annex 1.
const (
	stepsPerSecond = 10
	stepsPerBlock  = 4 // blocks of 400 ms, which overlap by 75 %
	offset         = -0.691
	relativeGate   = -10 // LU
	surroundWeight = 1.41

	// Floor is the absolute gate.
	Floor media.Loudness = -70
)

// Bits of WAVE's channel mask.
const (
	lowFrequency = 1 << 3
	back         = 1<<4 | 1<<5
	backCentre   = 1 << 8
	side         = 1<<9 | 1<<10
)

// Power is the weighted mean square of one block.
type Power float64

// Loudness is the block's, and at least Floor.
func (p Power) Loudness() media.Loudness {
	return max(media.Loudness(offset+10*math.Log10(float64(p))), Floor)
}

// Meter cuts sound into blocks. The zero value is ready.
type Meter struct {
	sampleRate int
	speakers   uint64
	channels   []channel

	// Of the step in progress.
	sum     float64
	samples int

	recent [stepsPerBlock]float64
	steps  int64
}

type channel struct {
	weight          float64
	shelf, highPass biquad
}

// Add takes the next samples of each channel, and passes on each block that they complete.
// speakers is a WAVE channel mask, or 0.
func (m *Meter) Add(channels [][]float32, speakers uint64, sampleRate int, block func(Power)) {
	if len(channels) == 0 || sampleRate < stepsPerSecond {
		return
	}
	if sampleRate != m.sampleRate || speakers != m.speakers || len(channels) != len(m.channels) {
		m.configure(len(channels), speakers, sampleRate)
	}
	step := sampleRate / stepsPerSecond
	for from, total := 0, len(channels[0]); from < total; {
		n := min(total-from, max(step-m.samples, 1))
		for i := range m.channels {
			m.sum += m.channels[i].energy(channels[i][from : from+n])
		}
		from += n
		m.samples += n
		if m.samples >= step {
			m.endStep(block)
		}
	}
}

func (m *Meter) configure(channels int, speakers uint64, sampleRate int) {
	m.sampleRate = sampleRate
	m.speakers = speakers
	m.channels = m.channels[:0]
	left := speakers
	for range channels {
		speaker := left & -left
		left &^= speaker
		m.channels = append(m.channels, channel{
			weight:   weightOf(speaker, speakers),
			shelf:    newShelf(sampleRate),
			highPass: newHighPass(sampleRate),
		})
	}
}

// weightOf follows Annex 3: a back speaker is a surround only if there is none at the side.
func weightOf(speaker, all uint64) float64 {
	switch {
	case speaker == lowFrequency:
		return 0
	case speaker&side != 0, speaker&(back|backCentre) != 0 && all&side == 0:
		return surroundWeight
	}
	return 1
}

func (c *channel) energy(samples []float32) (sum float64) {
	for _, sample := range samples {
		v := c.highPass.filter(c.shelf.filter(float64(sample)))
		sum += v * v
	}
	c.shelf.settle()
	c.highPass.settle()
	if math.IsNaN(sum) || math.IsInf(sum, 0) { // from a damaged frame
		return 0
	}
	return c.weight * sum
}

func (m *Meter) endStep(block func(Power)) {
	m.recent[m.steps%stepsPerBlock] = m.sum / float64(m.samples)
	m.steps++
	m.sum = 0
	m.samples = 0
	if m.steps < stepsPerBlock {
		return
	}
	var total float64
	for _, power := range m.recent {
		total += power
	}
	block(Power(total / stepsPerBlock))
}

// Gate sorts blocks into bins by their loudness, from Floor to above full scale.
const (
	binsPerLU = 10
	bins      = 80 * binsPerLU
)

// Gate integrates blocks. The zero value is ready.
type Gate struct {
	bins [bins]struct {
		blocks int64
		sum    Power
	}
}

func binOf(l media.Loudness) int { return min(max(int((l-Floor)*binsPerLU), 0), bins-1) }

// Add takes a block.
func (g *Gate) Add(p Power) {
	if l := p.Loudness(); l > Floor {
		bin := &g.bins[binOf(l)]
		bin.blocks++
		bin.sum += p
	}
}

// Integrated is the gated loudness. It reports false if no block was above Floor.
func (g *Gate) Integrated() (media.Loudness, bool) {
	ungated, ok := g.meanFrom(0)
	if !ok {
		return 0, false
	}
	return g.meanFrom(binOf(ungated + relativeGate))
}

func (g *Gate) meanFrom(first int) (media.Loudness, bool) {
	var blocks int64
	var sum Power
	for _, bin := range g.bins[first:] {
		blocks += bin.blocks
		sum += bin.sum
	}
	return (sum / Power(max(blocks, 1))).Loudness(), blocks > 0
}
