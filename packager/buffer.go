package packager

import (
	"pack/internal/mpegts"
	"pack/media"
)

// The buffer arithmetic here errs on the safe side throughout: a packet counts as present from
// the start of its slot, and as gone only when its last byte has left.

// leakyBucket is a buffer that drains at a fixed rate, and takes one packet's bytes at a time.
// Its fullness is kept as the time that it needs to drain.
type leakyBucket struct {
	packetTime mpegts.Clock // to drain one packet
	maxBacklog mpegts.Clock // the fullness at which one more packet just fits
	emptyAt    mpegts.Clock
}

// configure sets the size and the rate, and keeps the time at which the buffer will be empty.
func (b *leakyBucket) configure(size, packetBytes int64, rate media.BitRate) {
	if b.packetTime == 0 {
		b.emptyAt = distantPast
	}
	b.packetTime = timeFor(packetBytes, rate)
	b.maxBacklog = timeFor(size-packetBytes, rate) - 1 // timeFor rounds up
}

func (b *leakyBucket) hasRoom(now mpegts.Clock) bool { return b.emptyAt-now <= b.maxBacklog }

// roomAt is the time from which hasRoom holds.
func (b *leakyBucket) roomAt() mpegts.Clock { return b.emptyAt - b.maxBacklog }

// add puts a packet in, and returns when it will have left.
func (b *leakyBucket) add(now mpegts.Clock) mpegts.Clock {
	b.emptyAt = max(b.emptyAt, now) + b.packetTime
	return b.emptyAt
}

// TB holds 512 bytes (H.222.0 2.4.2.3), and must be empty once a second (2.4.2.6).
const (
	transportBufferSize = 512
	// After maxBusy without being empty, TB is left to drain, which takes far less than the rest of the second.
	maxBusy = 500 * millisecond
	// A PCR cannot wait, so it may enter until maxBusyForPCR.
	maxBusyForPCR = 900 * millisecond
)

// transportBuffer is TB.
type transportBuffer struct {
	leakyBucket
	busySince mpegts.Clock // when it was last empty
}

func (b *transportBuffer) setRate(rx media.BitRate) {
	b.configure(transportBufferSize, mpegts.PacketSize, rx)
}

// admits reports whether an ordinary packet may be sent.
func (b *transportBuffer) admits(now mpegts.Clock) bool {
	return b.emptyAt <= now || (b.hasRoom(now) && now-b.busySince < maxBusy)
}

// blockedUntil is the first time, from now on, at which admits holds.
func (b *transportBuffer) blockedUntil(now mpegts.Clock) mpegts.Clock {
	at := max(now, b.roomAt())
	if b.admits(at) {
		return at
	}
	return b.emptyAt
}

// admitsPCR reports whether a packet with a PCR that is due may be sent.
func (b *transportBuffer) admitsPCR(now mpegts.Clock) bool {
	return b.hasRoom(now) && (b.emptyAt <= now || now-b.busySince <= maxBusyForPCR)
}

// add puts a packet in, and returns when its last byte leaves.
func (b *transportBuffer) add(s slot) mpegts.Clock {
	if b.emptyAt <= s.start {
		b.busySince = s.start
	}
	drained := b.leakyBucket.add(s.start)
	b.emptyAt = max(drained, s.end) // no byte leaves before it has come
	return b.emptyAt
}

// The sizes and rates of the system buffers (H.222.0 2.4.2.3).
const (
	systemRx         media.BitRate = 1_000_000
	systemDrain      media.BitRate = 80_000 // the slowest that Bsys drains at any mux rate
	systemBufferSize               = 1536
)

// systemBuffers are TBsys and Bsys. The T-STD decodes one program, so each has its own. They take the PAT and that
// program's PMT, and neither the other PMTs nor the SDT (H.222.0 2.4.2.3).
type systemBuffers struct {
	tb transportBuffer
	b  leakyBucket
}

func newSystemBuffers() systemBuffers {
	var s systemBuffers
	s.tb.setRate(systemRx)
	s.b.configure(systemBufferSize, mpegts.PayloadSize, systemDrain)
	return s
}

func (s *systemBuffers) admit(now mpegts.Clock) bool { return s.tb.admits(now) && s.b.hasRoom(now) }

// blockedUntil is a time before which admit does not hold.
func (s *systemBuffers) blockedUntil(now mpegts.Clock) mpegts.Clock {
	return max(s.tb.blockedUntil(now), s.b.roomAt())
}

func (s *systemBuffers) add(at slot) {
	leavesTB := s.tb.add(at)
	s.b.add(leavesTB)
}

// bufferedUnit is what has been sent of an access unit, which stays in a decoder's buffer until it is removed.
type bufferedUnit struct {
	removal mpegts.Clock
	bytes   int64
	layer   int // for video
}
