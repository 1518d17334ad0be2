package verify

import (
	"sort"

	"pack/internal/mpegts"
	"pack/internal/queue"
)

const (
	blockPackets = 512
	blockBytes   = blockPackets * mpegts.PacketSize
	// startBlocks are searched for tables before judging starts, so that a capture is judged from its first packet.
	startBlocks = 48
	// maxBlocks bounds the wait for a PCR: 24 MB is 100 ms at 1.9 Gbit/s.
	maxBlocks = 256
)

// packetIndex counts packets from the first one found, which is 0.
type packetIndex int64

// block is a run of packets with no loss of sync inside it.
type block struct {
	first packetIndex
	bytes []byte
	junk  int64 // how many bytes before it belonged to no packet
}

func (b *block) count() int { return len(b.bytes) / mpegts.PacketSize }

func (b *block) end() packetIndex { return b.first + packetIndex(b.count()) }

func (b *block) packet(i int) *mpegts.Packet {
	return (*mpegts.Packet)(b.bytes[i*mpegts.PacketSize:])
}

// lookahead holds packets back until they can be timed. A packet's arrival time depends on the next PCR, so PCRs
// are read at once, and judging runs some way behind.
type lookahead struct {
	transport *transport
	filling   *block
	waiting   queue.Queue[*block]
	spare     []*block // judged, and ready for reuse
	started   bool     // judging has begun
}

func newLookahead(t *transport) *lookahead {
	l := &lookahead{transport: t}
	l.filling = l.newBlock(0)
	return l
}

func (l *lookahead) newBlock(first packetIndex) *block {
	if len(l.spare) == 0 {
		return &block{
			first: first,
			bytes: make([]byte, 0, blockBytes),
		}
	}
	last := len(l.spare) - 1
	b := l.spare[last]
	l.spare = l.spare[:last]
	*b = block{
		first: first,
		bytes: b.bytes[:0],
	}
	return b
}

// addPackets takes a run of packets that start stride bytes apart.
func (l *lookahead) addPackets(run []byte, stride int) {
	l.readPCRs(run, stride)
	contiguous := stride == mpegts.PacketSize
	if contiguous && l.started {
		run = l.judgeInPlace(run)
	}
	for len(run) > 0 {
		b := l.filling
		size := mpegts.PacketSize
		if contiguous {
			size = min(len(run), blockBytes-len(b.bytes))
		}
		b.bytes = append(b.bytes, run[:size]...)
		run = run[max(size, stride):]
		if len(b.bytes) == blockBytes {
			l.closeBlock(0)
			l.releaseTimed()
		}
	}
}

func (l *lookahead) readPCRs(run []byte, stride int) {
	index := l.filling.end()
	for at := 0; at < len(run); at += stride {
		if p := (*mpegts.Packet)(run[at:]); p.HasAdaptation() {
			l.transport.clocks.read(p, index)
		}
		index++
	}
}

// judgeInPlace saves copying the packets that need no later PCR, and returns the rest.
func (l *lookahead) judgeInPlace(run []byte) []byte {
	first := l.filling.end()
	timed := sort.Search(len(run)/mpegts.PacketSize, func(i int) bool {
		return !l.transport.canTime(first + packetIndex(i+1))
	})
	if timed < blockPackets || len(l.transport.pcrs) == 0 {
		return run
	}
	l.closeBlock(packetIndex(timed))
	l.releaseAll()
	size := timed * mpegts.PacketSize
	l.transport.judgeBlock(&block{
		first: first,
		bytes: run[:size],
	})
	return run[size:]
}

// lostSync takes a run of bytes that are no packets, and the number of packets that they stand in for.
func (l *lookahead) lostSync(bytes, packets int64) {
	l.closeBlock(packetIndex(packets))
	l.filling.junk = bytes
	l.transport.clocks.syncLosses++
	l.releaseTimed()
}

// closeBlock queues the block being filled. The next one starts gap packets after its end.
func (l *lookahead) closeBlock(gap packetIndex) {
	l.waiting.Push(l.filling)
	l.filling = l.newBlock(l.filling.end() + gap)
}

// releaseTimed judges the blocks whose PCRs have come, and those that can wait no longer.
func (l *lookahead) releaseTimed() {
	if !l.started && l.waiting.Len() < startBlocks {
		return
	}
	l.start()
	for l.waiting.Len() > 0 {
		next := *l.waiting.Front()
		if l.waiting.Len() <= maxBlocks && !l.transport.canTime(next.end()) {
			return
		}
		l.releaseOne()
	}
}

func (l *lookahead) releaseAll() {
	l.start()
	for l.waiting.Len() > 0 {
		l.releaseOne()
	}
}

func (l *lookahead) start() {
	if !l.started {
		l.started = true
		l.transport.tables.preview(&l.waiting)
	}
}

func (l *lookahead) releaseOne() {
	b := l.waiting.Pop()
	l.transport.judgeBlock(b)
	l.spare = append(l.spare, b)
}
