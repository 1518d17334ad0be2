//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/account"
)

// packetTally records the times of the packets that a feed has delivered, in the container's ticks.
type packetTally struct {
	covered account.Coverage
}

func (t *packetTally) add(f *feed, p *astiav.Packet) {
	if p.Pts() == astiav.NoPtsValue || p.Size() == 0 || p.Flags().Has(astiav.PacketFlagDiscard) {
		return
	}
	start := f.ticks(p.Pts())
	t.covered.Add(account.Span{Start: start, End: start + f.ticks(p.Duration())})
}

// frameTally records the frames that a decoder has delivered, from the start of the title.
type frameTally struct {
	covered account.Coverage
}

func (t *frameTally) add(d *decoder) {
	t.covered.Add(account.Span{Start: d.time, End: d.end()})
}
