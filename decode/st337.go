//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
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

// burstFinder guards plain sound against data that is not decoded. Each burst opens with a preamble after silence.
type burstFinder struct {
	channels []burstCount
	samples  []uint32
}

type burstCount struct {
	zeros  int // in a row, up to the latest sample
	bursts int
}

// find takes the next frame, and returns a channel that holds data. If there are picks, only they count.
func (b *burstFinder) find(f *astiav.Frame, picks []int) (channel int, found bool) {
	if n := libav.Channels(f.ChannelLayout()); len(b.channels) != n {
		b.channels = make([]burstCount, n)
	}
	if f.SampleFormat() == astiav.SampleFormatFltp { // lossy codecs give that
		return 0, false
	}
	for channel := range b.channels {
		if picks != nil && !slices.Contains(picks, channel) {
			continue
		}
		b.samples = libav.AppendIntegers(b.samples[:0], f, channel)
		if b.channels[channel].add(b.samples) >= minBursts {
			return channel, true
		}
	}
	return 0, false
}

// add returns the number of bursts so far.
func (c *burstCount) add(samples []uint32) int {
	for _, sample := range samples {
		if sample == 0 {
			c.zeros++
			continue
		}
		if c.zeros >= minZeros && slices.Contains(preambles, sample) {
			c.bursts++
		}
		c.zeros = 0
	}
	return c.bursts
}

// refuseData is the error for bursts in a channel that is read as plain sound.
func (s *Source) refuseData(name string, channel int) error {
	if s.pipe {
		return fault.Input.Errorf("%q: channel %d of %s holds data (SMPTE ST 337), and from a pipe only Dolby sound "+
			"that starts in the first %.1f s is decoded: use a file, or leave it out with [AudioTracks]",
			s.name, channel+1, name, pipeSearch.Seconds())
	}
	return fault.Input.Errorf("%q: channel %d of %s holds data (SMPTE ST 337) that is not Dolby E, AC-3 or E-AC-3 "+
		"in two neighbouring channels, and would come out as loud noise: "+
		"leave it out with [AudioTracks], or give decoded sound with [AudioFile]", s.name, channel+1, name)
}

// passData stops the decoder of SMPTE ST 302 from failing on the packets that start with a burst.
func passData(d *decoder) error {
	if d.cc.CodecID() != astiav.CodecIDS302M {
		return nil
	}
	return libav.SetOption(d.cc, "non_pcm_mode", "copy")
}
