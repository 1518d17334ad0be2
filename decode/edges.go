//go:build cgo

package decode

import (
	"cmp"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// A stream that was cut out of a longer one may start and end with incomplete frames. Any more is damage.
const (
	// maxRaggedFrames is how many at each end.
	maxRaggedFrames = 3
	// maxRaggedSound is that many of the longest usual frames, HE-AAC's at 44.1 kHz.
	maxRaggedSound = 140 * media.Millisecond
	// raggedFrameBytes stands for the size of an audio frame where those so far are smaller, as in silence.
	raggedFrameBytes = 1024
)

// edges keeps count of the damage that is passed over at the ends of a stream.
type edges struct {
	head, tail edge
	ended      bool

	// firstPacket and packet are the first and the latest that the decoder was given.
	firstPacket, packet sentPacket
	// largest is the size of the largest packet that has given a sound frame.
	largest int
}

type edge struct {
	// first is nil if there is no damage, or if it has been reported after all.
	first *flaw
	// frames and bytes count what is damaged, and following the sound frames since the first of them.
	frames, following int64
	bytes             int
}

type flaw struct {
	at    media.Ticks
	cause error
}

type sentPacket struct {
	at    media.Ticks
	size  int
	isKey bool
	isTag bool
	// pos is its place in the file, and previous is where the packet before it ended.
	pos, previous int64
}

func (p sentPacket) end() int64 { return p.pos + int64(p.size) }

// notePacket takes each packet that the decoder is given, and nil for the end.
func (d *decoder) notePacket(p *astiav.Packet, at media.Ticks) {
	if p == nil {
		return
	}
	d.edges.packet = sentPacket{
		at:       at,
		size:     p.Size(),
		isKey:    p.Flags().Has(astiav.PacketFlagKey),
		isTag:    d.isTrailer(p),
		pos:      p.Pos(),
		previous: d.edges.packet.end(),
	}
	if d.edges.firstPacket.size == 0 {
		d.edges.firstPacket = d.edges.packet
	}
}

func (e *edges) excused() int64 { return e.head.frames + e.tail.frames }

func (e *edge) add(at media.Ticks, cause error, size int) {
	if e.frames == 0 {
		e.first = &flaw{at: at, cause: cause}
	}
	e.frames++
	e.bytes += size
}

// atHead reports that decoding has yet to get under way. A master's video must be whole from its first picture.
func (d *decoder) atHead() bool {
	if d.video {
		return d.feed.demuxer.capture && d.frames == 0
	}
	const leaningFrames = 2 // a frame may lean on the one before it
	return d.frames < leaningFrames
}

// excuseHead counts a damaged frame at the head, and reports whether there are still few enough.
func (d *decoder) excuseHead(at media.Ticks, cause error) bool {
	head := &d.edges.head
	entry := d.edges.firstPacket
	switch {
	case d.video && !entry.isKey: // gradual refresh takes as long as it takes
		return true
	case d.video && at < entry.at: // the leading pictures of an open GOP
		return true
	case !d.video && at < 0: // only what reaches into the programme counts
		head.first = &flaw{at: 0, cause: cause}
		return true
	}
	head.add(at, cause, d.edges.packet.size)
	return head.frames <= maxRaggedFrames
}

// tailFrames is how many frames may come out of the decoder from the first that is incomplete, itself included.
func (d *decoder) tailFrames() int {
	switch {
	case d.video:
		return maxRaggedFrames + d.source.videoInfo().Reordered
	case d.feed.demuxer.capture || d.inSoundFile():
		return maxRaggedFrames
	}
	return 1
}

// atTail reports that few packets are left. A decoder's threads make it report damage late, so checkTail has the last
// word. A master's video must be whole to its last picture.
func (d *decoder) atTail() bool {
	return (!d.video || d.feed.demuxer.capture) && (d.draining || d.feed.endsWithin(d.tailFrames()))
}

// excuseTail counts a damaged frame at the tail, and reports whether there are still few enough.
func (d *decoder) excuseTail(at media.Ticks, cause error) bool {
	tail := &d.edges.tail
	tail.add(at, cause, d.edges.packet.size)
	return tail.frames <= maxRaggedFrames && (d.video || isRagged(tail.bytes, d.edges.largest))
}

// isRagged reports whether so many bytes are a few audio frames at most. libav's parsers make one packet of any
// amount of data without a frame header.
func isRagged(size, largestFrame int) bool {
	return size <= maxRaggedFrames*max(largestFrame, raggedFrameBytes)
}

// checkEdges takes a sound frame, which may show that damage before it was more than a ragged end.
func (d *decoder) checkEdges() error {
	d.edges.largest = max(d.edges.largest, d.edges.packet.size)
	if d.edges.tail.first != nil {
		d.edges.tail.following++
	}
	return cmp.Or(d.checkHead(), d.checkTail(), d.checkSkipped())
}

func (d *decoder) checkHead() error {
	head := &d.edges.head
	if head.first == nil || !d.atHead() {
		return nil
	}
	ragged := d.time-head.first.at <= maxRaggedSound+d.duration && isRagged(head.bytes, d.edges.largest)
	if d.video {
		ragged = d.time-d.edges.firstPacket.at <= d.source.rate.Time(maxRaggedFrames)
	}
	if ragged {
		return nil
	}
	return d.reportEdge(head)
}

func (d *decoder) checkTail() error {
	tail := &d.edges.tail
	if tail.first == nil || tail.frames+tail.following <= int64(d.tailFrames()) {
		return nil
	}
	return d.reportEdge(tail)
}

func (d *decoder) reportEdge(e *edge) error {
	first := e.first
	e.first = nil
	return d.damage.conceal(first.at, first.cause)
}
