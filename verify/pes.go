package verify

import (
	"errors"

	"pack/internal/mpegts"
	"pack/internal/queue"
)

const (
	// unbounded stands for the bytes left in a PES packet whose PES_packet_length is 0.
	unbounded = -1
	// openingPackets is how many transport packets of a PES packet the rules of SCTE 215-2 6.4.2.1 and 6.5 look at.
	openingPackets = 2
	// maxPendingPES bounds memory. So many PES packets without an access unit are a fault that has been reported.
	maxPendingPES = 1 << 15
)

// offset counts the bytes of an elementary stream, without packet and PES headers.
type offset int64

// extent is a run of an elementary stream.
type extent struct{ start, end offset }

func (e extent) overlaps(other extent) bool { return e.start < other.end && other.start < e.end }

// pesPacket is a PES packet whose data has not all been assigned to access units yet.
type pesPacket struct {
	mpegts.PESHeader
	stamps
	at      place
	certain bool           // of that arrival time
	entry   *mpegts.Stream // as the PMT stood then

	start      offset
	openingEnd offset // where the data of its second transport packet ends

	// randomAccess is random_access_indicator in its first packet.
	randomAccess bool
	// accessPoint is set if that flag, anywhere since the PES packet before began, or a discontinuity promises an
	// access point here (H.222.0 2.4.3.5).
	accessPoint bool
	// afterDiscontinuity is set if it is the first after a signalled break in the continuity counter.
	afterDiscontinuity bool

	units      int  // access units that commence in it
	stampsUsed bool // in layered video, by a unit that waits for re-assembly
}

// priorityPacket is a packet with elementary_stream_priority_indicator set.
type priorityPacket struct {
	extent
	at place
}

// pesReader strips the PES layer and applies its rules (H.222.0 2.4.3.6).
type pesReader struct {
	*stream
	pending    queue.Queue[pesPacket]
	priorities queue.Queue[priorityPacket]
	offset     offset // of the next data byte

	// Of the PES packet in progress.
	open             bool
	inHeader         bool
	header           []byte    // so far, if it spans packets
	next             pesPacket // while its header is being read
	left             int       // bytes that PES_packet_length still promises, or unbounded
	transportPackets int       // since it began

	// accessPointDue is set when the next PES packet has been promised to be an access point.
	accessPointDue bool
	// afterDiscontinuity is set after a signalled break in the continuity counter.
	afterDiscontinuity bool
	// afterStill is set while the last picture is a still, after which the stream may pause.
	afterStill bool

	// While inStrayData, the data since strayFrom has been part of no access unit.
	inStrayData bool
	strayFrom   instant

	stampState
}

// inUnboundedBody reports whether the next packet's payload is data that no PES rule looks at.
func (r *pesReader) inUnboundedBody() bool {
	return r.open && !r.inHeader && r.left < 0 && r.transportPackets >= openingPackets
}

// feed takes a transport packet's payload, and returns how many of its bytes are PES header, and how many are data.
func (r *pesReader) feed(
	payload []byte, unitStart bool, flags mpegts.Flags, at place, certain bool,
) (headerBytes, dataBytes uint8) {
	if flags&mpegts.RandomAccess != 0 {
		r.accessPointDue = true
	}
	if len(payload) > 0 {
		resumes := r.afterDiscontinuity
		if resumes {
			r.resume(unitStart, at)
		}
		if unitStart {
			r.openPacket(flags, at, certain)
			r.next.afterDiscontinuity = resumes
		}
		if !r.open {
			r.noteStrayData(at.time)
		}
	}
	if !r.open {
		return 0, 0
	}
	r.transportPackets++
	if r.inHeader {
		n := r.readHeader(payload)
		headerBytes = uint8(n)
		payload = payload[n:]
		if !r.open || r.inHeader {
			return headerBytes, 0
		}
	}
	r.readData(payload, flags, at)
	return headerBytes, uint8(len(payload))
}

// resume takes the first payload after a discontinuity, which must begin an access point (H.222.0 2.4.3.5).
func (r *pesReader) resume(unitStart bool, at place) {
	r.afterDiscontinuity = false
	r.accessPointDue = unitStart
	if !unitStart {
		r.report(tsContinuity, at, 0,
			"continuity_counter jumps inside a PES packet, where discontinuity_indicator does not allow it")
		r.lost()
	}
}

// openPacket ends the PES packet in progress, and starts to read a header.
func (r *pesReader) openPacket(flags mpegts.Flags, at place, certain bool) {
	if r.open && (r.inHeader || r.left > 0) {
		r.report(pesLength, at, float64(r.left), "a PES packet ends %d bytes before its stated length", max(r.left, 1))
		r.abandon()
	}
	r.open = true
	r.inHeader = true
	r.header = r.header[:0]
	r.transportPackets = 0
	r.next = pesPacket{
		at:           at,
		certain:      certain,
		entry:        r.entry,
		randomAccess: flags&mpegts.RandomAccess != 0,
		accessPoint:  r.accessPointDue,
	}
	r.accessPointDue = false
}

// readHeader returns how many bytes of payload belong to the header.
func (r *pesReader) readHeader(payload []byte) int {
	before := len(r.header)
	soFar := payload
	if before > 0 {
		r.header = append(r.header, payload...)
		soFar = r.header
	}
	h, err := mpegts.ParsePESHeader(soFar)
	at := r.next.at
	switch {
	case errors.Is(err, mpegts.ErrPartial):
		r.header = append(r.header[:before], payload...)
	case err != nil:
		r.report(pesSyntax, at, 0, "a PES header is malformed: %v", err)
		r.abandon()
	case h.Scrambled:
		r.report(pesFlags, at, 0, "PES_scrambling_control is set")
		r.scrambled++
		r.abandon()
	case h.ID == mpegts.IDPadding:
		r.open = false
		if r.coding == codingHEVC {
			r.report(pesOneUnit, at, 0, "a PES packet holds padding, and no access unit")
		}
		r.noteStrayData(at.time)
	default:
		r.beginData(h)
		return h.Size - before
	}
	return len(payload)
}

// beginData takes a complete header.
func (r *pesReader) beginData(h mpegts.PESHeader) {
	if r.pending.Len() > maxPendingPES {
		r.skip("thousands of PES packets in a row hold no access unit")
		r.abandon()
	}
	r.open = true
	r.inHeader = false
	r.left = mpegts.PESPrefixLen + h.Length - h.Size
	if h.Length == 0 {
		r.left = unbounded
	}
	p := &r.next
	p.PESHeader = h
	p.start = r.offset
	p.openingEnd = r.offset
	r.checkHeader(p)
	if h.HasPTS {
		r.readStamps(p)
	}
	r.pending.Push(*p)
	r.content.pesBegins()
}

// readData takes the part of a packet's payload that follows any header.
func (r *pesReader) readData(data []byte, flags mpegts.Flags, at place) {
	if r.left >= len(data) {
		r.left -= len(data)
	} else if r.left >= 0 {
		r.report(pesLength, at, 0, "a PES packet runs on after its stated length")
		r.left = unbounded
	}
	span := extent{
		start: r.offset,
		end:   r.offset + offset(len(data)),
	}
	if r.transportPackets <= openingPackets {
		if r.kind == kindVideo {
			r.checkStartCode(data)
		}
		r.pending.Back().openingEnd = span.end
	}
	if flags&mpegts.Priority != 0 && r.kind == kindVideo {
		if len(data) == 0 {
			r.report(tsPriority, at, 0, "the priority indicator is set on a packet without video data")
		} else {
			r.priorities.Push(priorityPacket{
				extent: span,
				at:     at,
			})
		}
	}
	r.offset = span.end
	r.content.data(data)
}

// advanceTo forgets the PES packets before the one that holds the byte at o, and returns that one.
// forgotten, unless it is nil, is called for each of them.
func (r *pesReader) advanceTo(o offset, forgotten func(*pesPacket)) *pesPacket {
	for r.pending.Len() > 1 && r.pending.At(1).start <= o {
		if forgotten != nil {
			forgotten(r.pending.Front())
		}
		r.pending.Drop()
	}
	return r.pending.Front()
}

// packetAt returns the PES packet that holds the byte at o.
func (r *pesReader) packetAt(o offset) *pesPacket {
	i := r.pending.Len() - 1
	for i > 0 && r.pending.At(i).start > o {
		i--
	}
	return r.pending.At(i)
}

// abandon gives up on the PES packet in progress, and waits for the next.
func (r *pesReader) abandon() {
	if r.pending.Len() > 0 {
		r.content.flush()
	}
	r.pending.Clear()
	r.priorities.Clear()
	r.open = false
	r.lastCoded = stamps{}
}
