package verify

import (
	"errors"

	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/internal/queue"
)

// offset counts the bytes of an elementary stream, without packet and PES headers.
type offset int64

// pesPacket is a PES packet whose data has not all been assigned to access units yet.
type pesPacket struct {
	mpegts.PESHeader
	stamps
	at    place
	sure  bool           // of that time
	entry *mpegts.Stream // as the PMT stood then
	start offset
	// secondEnd is where the data of its second transport packet ends.
	secondEnd offset
	// randomAccess is the flag in its first packet; announced is the flag anywhere since the last PES packet began.
	randomAccess, announced bool
	units, merged           int // that commence in it; and that have been passed on for re-assembly
}

// priorityPacket is a packet with elementary_stream_priority_indicator set.
type priorityPacket struct {
	start, end offset
	at         place
}

// pesReader strips the PES layer and applies its rules (H.222.0 2.4.3.6).
type pesReader struct {
	*stream
	packets    queue.Queue[pesPacket]
	priorities queue.Queue[priorityPacket]
	offset     offset

	open      bool
	inHeader  bool
	header    []byte
	next      pesPacket // while its header is being read
	left      int       // bytes that PES_packet_length still promises; negative if it is unbounded
	count     int       // transport packets since it began
	announced bool
	// spliced is set after a signalled break in the continuity counter, which an access point must follow (H.222.0 2.4.3.5).
	spliced bool
	// While straying, the data since strayFrom has been part of no access unit.
	straying  bool
	strayFrom instant

	latest stamps // the greatest PTS so far
	// holding is set while the last picture is a still, after which the stream may pause.
	holding bool
	// unclocked is the first stamp since the clock stopped covering the stream.
	unclocked    mpegts.Stamp
	hasUnclocked bool
	// Without a clock, freeStamp stands at free.
	freeStamp mpegts.Stamp
	free      instant
}

// feed takes a transport packet's payload, and returns how many of its bytes are PES header, and how many are data.
func (r *pesReader) feed(payload []byte, start bool, flags mpegts.Flags, at place, sure bool) (header, data uint8) {
	r.announced = r.announced || flags&mpegts.RandomAccess != 0
	if r.spliced && len(payload) > 0 {
		if r.spliced, r.announced = false, true; !start {
			r.flag(tsContinuity, at, 0, "continuity_counter jumps inside a PES packet, where discontinuity_indicator does not allow it")
			r.announced = false
			r.lost()
		}
	}
	if start && len(payload) > 0 {
		if r.open && (r.inHeader || r.left > 0) {
			r.flag(pesLength, at, float64(r.left), "a PES packet ends %d bytes before its stated length", max(r.left, 1))
			r.abandon()
		}
		r.open, r.inHeader, r.header, r.count = true, true, r.header[:0], 0
		r.next = pesPacket{at: at, sure: sure, entry: r.entry, randomAccess: flags&mpegts.RandomAccess != 0, announced: r.announced}
		r.announced = false
	}
	if !r.open {
		if len(payload) > 0 {
			r.stray(at.time)
		}
		return 0, 0
	}
	if r.count++; r.inHeader {
		n := r.readHeader(payload)
		if header, payload = uint8(n), payload[n:]; !r.open || r.inHeader {
			return header, 0
		}
	}
	if r.left >= 0 {
		if len(payload) > r.left {
			r.flag(pesLength, at, 0, "a PES packet runs on after its stated length")
			r.left = -1
		} else {
			r.left -= len(payload)
		}
	}
	if r.count <= 2 && r.kind == kindVideo {
		r.checkStartCode(payload)
	}
	end := r.offset + offset(len(payload))
	if r.count <= 2 {
		r.packets.Back().secondEnd = end
	}
	if flags&mpegts.Priority != 0 && r.kind == kindVideo {
		if len(payload) == 0 {
			r.flag(tsPriority, at, 0, "the priority indicator is set on a packet without video data")
		} else {
			r.priorities.Push(priorityPacket{r.offset, end, at})
		}
	}
	r.offset = end
	r.content.data(payload)
	return header, uint8(len(payload))
}

// checkStartCode judges the first data of an aligned PES packet. Without a descriptor, that promises a slice or more (H.222.0 2.4.3.7).
func (r *pesReader) checkStartCode(data []byte) {
	const lastWithStartCode = 3 // Table 2-54bis goes on to tiles and rows
	p := r.packets.Back()
	if !p.Aligned || p.start != r.offset || len(data) < 3 || data[0]|data[1]|data[2]&^1 == 0 {
		return
	}
	if kind, _ := p.entry.Descriptors.Find(mpegts.TagAlignment); r.coding != codingHEVC || len(kind) == 0 || kind[0] <= lastWithStartCode {
		r.flag(pesAlignment, p.at, 0, "a PES packet is marked as aligned and does not begin with a start code")
	}
}

// stray notes data that is part of no access unit, such as that at the cut start of a capture.
func (r *pesReader) stray(t instant) {
	if !r.straying && !r.holding {
		r.straying, r.strayFrom = true, t
	}
}

// endStray is told when an access unit begins, or the stream ends.
func (r *pesReader) endStray(t instant) {
	const longestCut = 3 * second
	if !r.straying || t < r.strayFrom {
		return
	}
	if r.straying = false; t-r.strayFrom > longestCut && r.scrambled == 0 {
		r.skip("more than 3 s of data that hold no access unit")
	}
}

// readHeader returns how many bytes of payload belong to the header.
func (r *pesReader) readHeader(payload []byte) int {
	before, b := len(r.header), payload
	if before > 0 {
		r.header = append(r.header, payload...)
		b = r.header
	}
	h, err := mpegts.ParsePESHeader(b)
	switch {
	case errors.Is(err, mpegts.ErrPartial):
		r.header = append(r.header[:before], payload...)
		return len(payload)
	case err != nil:
		r.flag(pesSyntax, r.next.at, 0, "a PES header is malformed: %v", err)
		r.abandon()
		return len(payload)
	case h.Scrambled:
		r.flag(pesFlags, r.next.at, 0, "PES_scrambling_control is set")
		r.scrambled++
		r.abandon()
		return len(payload)
	case h.ID == mpegts.IDPadding:
		if r.open = false; r.coding == codingHEVC {
			r.flag(pesOneUnit, r.next.at, 0, "a PES packet holds padding, and no access unit")
		}
		r.stray(r.next.at.time)
		return len(payload)
	}
	r.begin(h)
	return h.Size - before
}

func (r *pesReader) begin(h mpegts.PESHeader) {
	// So many packets without an access unit are a fault that has been reported, and must not fill memory.
	const maxOpen = 1 << 15
	if r.packets.Len() > maxOpen {
		r.skip("thousands of PES packets in a row hold no access unit")
		r.abandon()
	}
	p := &r.next
	p.PESHeader, p.start, p.secondEnd = h, r.offset, r.offset
	r.open, r.inHeader, r.left = true, false, mpegts.PESPrefixLen+h.Length-h.Size
	if h.Length == 0 {
		if r.left = -1; r.kind != kindVideo {
			r.flag(pesLength, p.at, 0, "an audio PES packet has length 0")
		}
	}
	dolby := r.audio == audio.AC3 || r.audio == audio.EAC3
	const extendedID = 0xFD // with which Blu-ray discs carry AC-3
	if r.kind == kindVideo && !h.ID.Video() || dolby && h.ID != mpegts.IDPrivate1 && h.ID != extendedID || r.kind == kindAudio && !dolby && !h.ID.Audio() {
		r.flag(pesStreamID, p.at, 0, "stream_id %#02x does not suit %s", uint8(h.ID), r.name)
	}
	if h.Extras {
		r.flag(pesFlags, p.at, 0, "a PES header has an ESCR, ES rate, CRC or extension field")
	}
	if h.HasDTS && h.DTS == h.PTS {
		r.flag(pesRedundantDTS, p.at, 0, "a DTS equals its PTS")
	}
	if h.HasPTS {
		r.stamp(p)
	}
	r.packets.Push(*p)
	r.content.boundary()
}

// containing forgets the PES packets before the one that holds the byte at o, and returns that one.
// done is called for each that is forgotten.
func (r *pesReader) containing(o offset, done func(*pesPacket)) *pesPacket {
	for r.packets.Len() > 1 && r.packets.At(1).start <= o {
		if done != nil {
			done(r.packets.Front())
		}
		r.packets.Drop()
	}
	return r.packets.Front()
}

// holder is containing, but forgets nothing.
func (r *pesReader) holder(o offset) *pesPacket {
	i := r.packets.Len() - 1
	for i > 0 && r.packets.At(i).start > o {
		i--
	}
	return r.packets.At(i)
}

// abandon gives up on the PES packet in progress, and waits for the next.
func (r *pesReader) abandon() {
	if r.packets.Len() > 0 {
		r.content.flush()
	}
	r.packets.Clear()
	r.priorities.Clear()
	r.open, r.latest = false, stamps{}
}
