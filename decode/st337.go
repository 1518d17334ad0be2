//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
)

// preambles are the sync words of SMPTE ST 337, at the top of a 32-bit sample.
var preambles = []uint32{
	0xF872 << 16,  // Pa, 16 bits
	0x4E1F << 16,  // Pb
	0x6F872 << 12, // Pa, 20 bits
	0x54E1F << 12, // Pb
	0x96F872 << 8, // Pa, 24 bits
	0xA54E1F << 8, // Pb
}

const (
	// minZeros is how many silent samples come before a burst in each channel.
	minZeros = 2
	// minBursts is how many it takes to rule out chance.
	minBursts = 3
)

// burstFinder tells Dolby E or AC-3 in a PCM channel from sound. Each burst opens with a preamble after silence.
type burstFinder struct {
	channels []burstCount
}

type burstCount struct {
	zeros  int // in a row, up to the latest sample
	bursts int
}

// find takes the next frame, and returns a channel that holds data. If there are picks, only they count.
func (b *burstFinder) find(f *astiav.Frame, picks []int) (channel int, found bool) {
	if n := f.ChannelLayout().NbChannels(); len(b.channels) != n {
		b.channels = make([]burstCount, n)
	}
	for channel, sample := range libav.Integers(f) {
		count := &b.channels[channel]
		if sample == 0 {
			count.zeros++
			continue
		}
		if count.zeros >= minZeros && slices.Contains(preambles, sample) {
			count.bursts++
			if count.bursts >= minBursts && (picks == nil || slices.Contains(picks, channel)) {
				return channel, true
			}
		}
		count.zeros = 0
	}
	return 0, false
}
