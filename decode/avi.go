//go:build cgo

package decode

import (
	"cmp"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// aviClock keeps one stream of an AVI file on time after a hole. libav times packets by counting them, and passes
// over a hole in silence, so only the index shows what is missing.
type aviClock struct {
	demuxer *demuxer
	stream  *astiav.Stream
	index   []libav.IndexEntry
	// perUnit is how many of the index's units make one of the stream's. The index counts bytes of constant-rate sound.
	perUnit int64
	// next is the entry that should come next, and lost is the time of those that never came.
	next int
	lost media.Ticks
}

func newAVIClock(d *demuxer, stream *astiav.Stream) *aviClock {
	c := &aviClock{
		demuxer: d,
		stream:  stream,
		index:   slices.Collect(libav.Index(d.fc.Streams()[stream.Index()])),
		perUnit: 1,
	}
	if isAudio(stream) && len(c.index) > 1 && c.index[1].Time-c.index[0].Time == int64(c.index[0].Size) {
		c.perUnit = int64(max(libav.BlockAlign(stream), 1))
	}
	return c
}

func (c *aviClock) retime(p *astiav.Packet) error {
	const (
		chunkHeader = 8                     // the index points at it, and libav past it
		rounding    = 5 * media.Millisecond // less than any picture or frame
	)
	if p.StreamIndex() != c.stream.Index() {
		return nil
	}
	base := c.stream.TimeBase()
	byPosition := func(e libav.IndexEntry, position int64) int { return cmp.Compare(e.Position, position) }
	skipped, found := slices.BinarySearchFunc(c.index[c.next:], p.Pos()-chunkHeader, byPosition)
	if found && isTimed(p) {
		entry := c.index[c.next+skipped]
		late := toTicks(entry.Time/c.perUnit-p.Dts(), base)
		if skipped > 0 && late > c.lost+rounding {
			c.lost = late
			c.demuxer.complaint = "chunks that the index lists are missing"
		}
		c.next += skipped + 1
	}
	shiftPacket(p, base, c.lost, c.lost)
	return nil
}
