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
	batch batch
	muxer *astits.Muxer
	null  []byte
	err   error

	packet astits.Packet
	field  astits.PacketAdaptationField
	pcr    astits.ClockReference
}

const batchSize = 1024 * mpegts.PacketSize

type batch []byte

func (b *batch) Write(p []byte) (int, error) {
	*b = append(*b, p...)
	return len(p), nil
}

func newWire(ctx context.Context, out io.Writer) *wire {
	w := &wire{out: out, batch: make(batch, 0, batchSize)}
	w.muxer = astits.NewMuxer(ctx, &w.batch)
	w.put(&channel{pid: mpegts.PIDNull}, &marks{}, bytes.Repeat([]byte{0xFF}, mpegts.PayloadSize))
	w.null, w.batch = bytes.Clone(w.batch), w.batch[:0]
	return w
}

// put writes one packet. A short payload is padded in the adaptation field.
func (w *wire) put(c *channel, m *marks, payload []byte) {
	// A packet without a payload repeats the last counter (H.222.0 2.4.3.3).
	if len(payload) > 0 {
		c.next++
	}
	if !m.start && m.room() == mpegts.PayloadSize {
		w.putPlain(c, payload)
		return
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

// putPlain writes a packet that only goes on with a payload. For those go-astits would take longer than all else in a copy.
func (w *wire) putPlain(c *channel, payload []byte) {
	b := w.batch
	b = append(b, mpegts.SyncByte, byte(c.pid>>8), byte(c.pid), 0x10|(c.next-1)&0x0F)
	if length := mpegts.PayloadSize - 1 - len(payload); length >= 0 {
		b[len(b)-1] |= 0x20
		b = append(append(b, byte(length)), stuffing[:length]...)
	}
	b = append(b, payload...)
	w.batch = b
}

// stuffing is an adaptation field with no flags.
var stuffing = append([]byte{0}, bytes.Repeat([]byte{0xFF}, mpegts.PayloadSize)...)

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

func (w *wire) putNull() { w.batch = append(w.batch, w.null...) }

func (w *wire) full() bool { return len(w.batch) >= batchSize }

func (w *wire) flush() error {
	if w.err == nil && len(w.batch) > 0 {
		_, w.err = w.out.Write(w.batch)
	}
	w.batch = w.batch[:0]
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
