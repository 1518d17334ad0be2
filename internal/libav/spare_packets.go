//go:build cgo

package libav

import "github.com/asticode/go-astiav"

// sparePackets holds blank packets, since making one costs about as much as reading a frame of sound into it.
var sparePackets = make(chan *astiav.Packet, 64)

// BlankPacket is astiav.AllocPacket for a reader of many. The packet may be freed, or given to [RecyclePacket].
func BlankPacket() *astiav.Packet {
	select {
	case p := <-sparePackets:
		return p
	default:
		return astiav.AllocPacket()
	}
}

// RecyclePacket takes the place of Free.
func RecyclePacket(p *astiav.Packet) {
	p.Unref()
	select {
	case sparePackets <- p:
	default:
		p.Free()
	}
}
