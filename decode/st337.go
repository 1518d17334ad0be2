//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
)

// preambles are the words Pa and Pb of SMPTE ST 337 at 16, 20 and 24 bits, at the top of a sample.
var preambles = []uint32{0xF872 << 16, 0x4E1F << 16, 0x6F872 << 12, 0x54E1F << 12, 0x96F872 << 8, 0xA54E1F << 8}

// burstFinder tells Dolby E or AC-3 in a PCM channel from sound. Each burst opens with a preamble after silence.
type burstFinder []struct{ zeros, bursts int }

// find returns a channel that holds data, or -1. Picks limits the search.
func (channels *burstFinder) find(f *astiav.Frame, picks []int) int {
	const enough = 3
	count := f.ChannelLayout().NbChannels()
	if len(*channels) != count {
		*channels = make(burstFinder, count)
	}
	for index, sample := range libav.Integers(f) {
		c := &(*channels)[index]
		if sample == 0 {
			c.zeros++
			continue
		}
		if c.zeros >= 2 && slices.Contains(preambles, sample) {
			if c.bursts++; c.bursts >= enough && (picks == nil || slices.Contains(picks, index)) {
				return index
			}
		}
		c.zeros = 0
	}
	return -1
}
