//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// sentPackets numbers a video decoder's packets. With frame threads libav works on several at once: its messages and
// failures come late, and H.264's flag for a concealed frame may not come at all. The numbers tie each to its picture,
// so that damage is found and timed alike on any number of cores.
type sentPackets struct {
	count int64
	times [libav.LoggedPackets]media.Ticks
}

// numberPacket comes before p is sent.
func (d *decoder) numberPacket(p *astiav.Packet, at media.Ticks) {
	if !d.video || p == nil {
		return
	}
	d.log.NumberPacket(d.cc, p, d.sent.count)
	d.sent.times[d.sent.count%libav.LoggedPackets] = at
	d.sent.count++
}

// saidOfFrame returns libav's first complaint about the latest frame, and whether it concealed errors in it.
func (d *decoder) saidOfFrame() (complaint string, concealed bool) {
	latest := d.log.Take()
	number := libav.PacketNumber(d.frame)
	if !d.video || number < 0 {
		return latest, false
	}
	return d.log.TakeOf(number)
}

// saidOfFailure returns libav's complaint about the packet that it has failed on, and that packet's time.
// Where that cannot be known it returns the guess.
func (d *decoder) saidOfFailure(guess media.Ticks) (at media.Ticks, complaint string) {
	latest := d.log.Take()
	threads := int64(libav.FrameThreads(d.cc))
	oldest := max(d.sent.count-threads, 0)
	for number := oldest; number < d.sent.count; number++ {
		if complaint, _ := d.log.TakeOf(number); complaint != "" {
			return d.sent.times[number%libav.LoggedPackets], complaint
		}
	}
	if threads > 1 && !d.draining {
		return d.sent.times[oldest%libav.LoggedPackets], latest // threads finish in turn
	}
	return guess, latest
}
