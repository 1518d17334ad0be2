package packager

import (
	"bytes"
	"context"
	"io"

	"github.com/asticode/go-astits"

	"pack/internal/mpegts"
	"pack/media"
)

// channel is the state of one PID on the wire.
type channel struct {
	pid media.PID
	// next is the continuity counter of the next packet with a payload.
	next uint8
}

// marks is what a packet's adaptation field must say.
type marks struct {
	start                  bool // payload_unit_start_indicator
	randomAccess, priority bool
	hasPCR                 bool
	pcr                    clock
	private                []byte
}

// room is how many payload bytes fit beside the marks.
func (m *marks) room() int {
	if !m.randomAccess && !m.priority && !m.hasPCR && m.private == nil {
		return mpegts.PayloadSize
	}
	room := mpegts.PayloadSize - 2
	if m.hasPCR {
		room -= 6
	}
	if m.private != nil {
		room -= 1 + len(m.private)
	}
	return room
}

// wire writes packets through go-astits, and batches them for the output.
type wire struct {
	out   io.Writer
	batch bytes.Buffer
	muxer *astits.Muxer
	null  []byte
	err   error

	packet astits.Packet
	field  astits.PacketAdaptationField
	pcr    astits.ClockReference
}

const batchSize = 512 * mpegts.PacketSize

func newWire(ctx context.Context, out io.Writer) *wire {
	w := &wire{out: out}
	w.batch.Grow(batchSize)
	w.muxer = astits.NewMuxer(ctx, &w.batch)
	w.put(&channel{pid: mpegts.PIDNull}, &marks{}, bytes.Repeat([]byte{0xFF}, mpegts.PayloadSize))
	w.null = bytes.Clone(w.batch.Bytes())
	w.batch.Reset()
	return w
}

// put writes one packet. A short payload is padded in the adaptation field.
func (w *wire) put(c *channel, m *marks, payload []byte) {
	// A packet without a payload repeats the last counter (H.222.0 2.4.3.3).
	if len(payload) > 0 {
		c.next++
	}
	w.packet = astits.Packet{Payload: payload, Header: astits.PacketHeader{
		PID: uint16(c.pid), ContinuityCounter: (c.next - 1) & 0x0F, PayloadUnitStartIndicator: m.start, HasPayload: len(payload) > 0,
	}}
	if len(payload) < mpegts.PayloadSize {
		w.adapt(m, len(payload))
	}
	if _, err := w.muxer.WritePacket(&w.packet); err != nil && w.err == nil {
		w.err = err
	}
}

func (w *wire) adapt(m *marks, payload int) {
	w.field = astits.PacketAdaptationField{
		RandomAccessIndicator: m.randomAccess, ElementaryStreamPriorityIndicator: m.priority,
		HasTransportPrivateData: m.private != nil, TransportPrivateData: m.private, TransportPrivateDataLength: len(m.private),
		IsOneByteStuffing: payload == mpegts.PayloadSize-1, StuffingLength: min(m.room(), mpegts.PayloadSize-2) - payload,
	}
	if m.hasPCR {
		pcr := (m.pcr%mpegts.PCRSpan + mpegts.PCRSpan) % mpegts.PCRSpan
		w.pcr = astits.ClockReference{Base: int64(pcr / mpegts.ClockPerTick), Extension: int64(pcr % mpegts.ClockPerTick)}
		w.field.HasPCR, w.field.PCR = true, &w.pcr
	}
	w.packet.Header.HasAdaptationField, w.packet.AdaptationField = true, &w.field
}

func (w *wire) putNull() { w.batch.Write(w.null) }

func (w *wire) full() bool { return w.batch.Len() >= batchSize }

func (w *wire) flush() error {
	if w.err == nil && w.batch.Len() > 0 {
		_, w.err = w.out.Write(w.batch.Bytes())
	}
	w.batch.Reset()
	return w.err
}

// pesWriter cuts one PES packet into transport packets.
type pesWriter struct {
	header, data []byte // what is left to send
	first        [mpegts.PayloadSize]byte
	headerSpace  [32]byte
	sent         int // packets
}

func (p *pesWriter) load(h mpegts.PESHeader, data []byte, bounded bool) {
	length := -1
	if bounded {
		length = len(data)
	}
	p.header, p.data, p.sent = h.Append(p.headerSpace[:0], length), data, 0
}

func (p *pesWriter) left() int { return len(p.header) + len(p.data) }

// take returns the next payload, of at most room bytes. The header always fits the first.
func (p *pesWriter) take(room int) []byte {
	n := min(room-len(p.header), len(p.data))
	payload := p.data[:n]
	if len(p.header) > 0 {
		payload = append(append(p.first[:0], p.header...), payload...)
	}
	p.header, p.data, p.sent = nil, p.data[n:], p.sent+1
	return payload
}
