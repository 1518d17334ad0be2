package packager

import (
	"bytes"
	"context"
	"io"
	"slices"

	"github.com/asticode/go-astits"

	"pack/internal/mpegts"
	"pack/media"
)

// pidCounter is a PID with its continuity_counter.
type pidCounter struct {
	pid media.PID
	// payloads counts the packets with a payload that have been sent. It wraps.
	payloads uint8
	// headers has those that go-astits has written for packets with a payload and no fields, by whether the packet
	// starts a unit, whether it is padded, and its counter. One that has not yet been needed is all zeros.
	headers [2][2][mpegts.CounterMask + 1]packetHeader
}

type packetHeader [mpegts.PacketSize - mpegts.PayloadSize]byte

// header is the place for that of the latest packet.
func (c *pidCounter) header(unitStart bool, payloadLen int) *packetHeader {
	var starts, padded int
	if unitStart {
		starts = 1
	}
	if payloadLen < mpegts.PayloadSize {
		padded = 1
	}
	return &c.headers[starts][padded][c.counter()]
}

// counter is the continuity_counter of the latest packet.
func (c *pidCounter) counter() uint8 { return (c.payloads - 1) & mpegts.CounterMask }

// packetFields is what a packet's header and adaptation field must say, besides its PID and counter.
type packetFields struct {
	unitStart    bool // payload_unit_start_indicator
	randomAccess bool // random_access_indicator
	priority     bool // elementary_stream_priority_indicator
	hasPCR       bool
	pcr          mpegts.Clock
	privateData  []byte
}

// needAdaptation reports whether any of the fields goes in an adaptation field.
func (f *packetFields) needAdaptation() bool {
	return f.randomAccess || f.priority || f.hasPCR || f.privateData != nil
}

// payloadRoom is how many bytes of payload fit beside the fields.
func (f *packetFields) payloadRoom() int {
	if !f.needAdaptation() {
		return mpegts.PayloadSize
	}
	room := mpegts.PayloadSize - mpegts.AdaptationHeaderLen
	if f.hasPCR {
		room -= mpegts.PCRLen
	}
	if f.privateData != nil {
		room -= 1 + len(f.privateData) // with transport_private_data_length
	}
	return room
}

// batchSize is how many bytes go to the output at a time.
const batchSize = 1024 * mpegts.PacketSize

// batch collects what go-astits writes. That comes mostly a byte at a time, for which bytes.Buffer is slower.
type batch struct{ bytes []byte }

func (b *batch) Write(p []byte) (int, error) {
	if len(p) == 1 {
		b.bytes = append(b.bytes, p[0]) // spares a call to copy
	} else {
		b.bytes = append(b.bytes, p...)
	}
	return len(p), nil
}

// packetWriter has go-astits write the transport packets, and batches them for the output. go-astits works bit by
// bit, so a header or padding that it has written once is repeated.
type packetWriter struct {
	out        io.Writer
	batch      batch
	ownBuffer  []byte
	muxer      *astits.Muxer
	nullPacket []byte
	err        error // the first, which flush returns
	// paddings has the adaptation fields that only fill a packet, by the length of its payload.
	paddings [mpegts.PayloadSize + 1][]byte

	// These are filled in anew for each packet, so that none allocates.
	packet     astits.Packet
	adaptation astits.PacketAdaptationField
	pcr        astits.ClockReference
}

func newPacketWriter(ctx context.Context, out io.Writer) *packetWriter {
	w := &packetWriter{out: out}
	w.muxer = astits.NewMuxer(ctx, &w.batch)

	// Null packets are all alike, so one is made and then repeated.
	stuffing := bytes.Repeat([]byte{mpegts.StuffingByte}, mpegts.PayloadSize)
	w.write(&pidCounter{pid: mpegts.PIDNull}, &packetFields{}, stuffing)
	w.nullPacket = w.batch.bytes
	w.ownBuffer = make([]byte, 0, batchSize)
	w.batch.bytes = w.ownBuffer
	return w
}

// write copies a payload into one packet. A short payload is padded in the adaptation field.
func (w *packetWriter) write(c *pidCounter, fields *packetFields, payload []byte) {
	// A packet without a payload repeats the last counter (H.222.0 2.4.3.3).
	if len(payload) > 0 {
		c.payloads++
	}
	if len(payload) == 0 || len(payload) > mpegts.PayloadSize || fields.needAdaptation() {
		w.compose(c, fields, payload)
		return
	}
	header := c.header(fields.unitStart, len(payload))
	padding := &w.paddings[len(payload)]
	if *header == (packetHeader{}) || *padding == nil {
		start := len(w.batch.bytes)
		w.compose(c, fields, payload)
		if w.err == nil {
			packet := w.batch.bytes[start:]
			*header = packetHeader(packet)
			*padding = bytes.Clone(packet[len(header) : mpegts.PacketSize-len(payload)])
		}
		return
	}
	packet := w.extend()
	*(*packetHeader)(packet[:]) = *header
	if len(*padding) > 0 {
		copy(packet[len(header):], *padding)
	}
	copy(packet[mpegts.PacketSize-len(payload):], payload)
}

// writeFull does what write does, for each of several full payloads that have no fields.
func (w *packetWriter) writeFull(c *pidCounter, payloads []byte) {
	for ; len(payloads) > 0; payloads = payloads[mpegts.PayloadSize:] {
		payload := (*[mpegts.PayloadSize]byte)(payloads)
		c.payloads++
		header := c.header(false, mpegts.PayloadSize)
		if *header == (packetHeader{}) {
			c.payloads--
			w.write(c, &packetFields{}, payload[:])
			continue
		}
		packet := w.extend()
		*(*packetHeader)(packet[:]) = *header
		copy(packet[len(header):], payload[:])
	}
}

// extend adds a packet to the batch, for the caller to fill.
func (w *packetWriter) extend() *[mpegts.PacketSize]byte {
	start := len(w.batch.bytes)
	w.batch.bytes = slices.Grow(w.batch.bytes, mpegts.PacketSize)[:start+mpegts.PacketSize]
	return (*[mpegts.PacketSize]byte)(w.batch.bytes[start:])
}

// compose has go-astits write a whole packet.
func (w *packetWriter) compose(c *pidCounter, fields *packetFields, payload []byte) {
	header := &w.packet.Header
	header.PayloadUnitStartIndicator = fields.unitStart
	header.PID = uint16(c.pid)
	header.HasAdaptationField = len(payload) < mpegts.PayloadSize
	header.HasPayload = len(payload) > 0
	header.ContinuityCounter = c.counter()
	if header.HasAdaptationField {
		w.setAdaptationField(fields, len(payload))
	}
	w.packet.Payload = payload

	_, err := w.muxer.WritePacket(&w.packet)
	if err != nil && w.err == nil {
		w.err = err
	}
}

// setAdaptationField makes an adaptation field that fills all that the payload leaves.
func (w *packetWriter) setAdaptationField(fields *packetFields, payloadLen int) {
	room := min(fields.payloadRoom(), mpegts.PayloadSize-mpegts.AdaptationHeaderLen)
	w.adaptation = astits.PacketAdaptationField{
		IsOneByteStuffing:                 payloadLen == mpegts.PayloadSize-1,
		RandomAccessIndicator:             fields.randomAccess,
		ElementaryStreamPriorityIndicator: fields.priority,
		HasPCR:                            fields.hasPCR,
		HasTransportPrivateData:           fields.privateData != nil,
		TransportPrivateDataLength:        len(fields.privateData),
		TransportPrivateData:              fields.privateData,
		StuffingLength:                    room - payloadLen,
	}
	if fields.hasPCR {
		w.pcr.Base, w.pcr.Extension = fields.pcr.BaseAndExtension()
		w.adaptation.PCR = &w.pcr
	}
	w.packet.AdaptationField = &w.adaptation
}

func (w *packetWriter) writeNull() { w.batch.bytes = append(w.batch.bytes, w.nullPacket...) }

// room is how many more packets the batch takes.
func (w *packetWriter) room() int { return (batchSize - len(w.batch.bytes)) / mpegts.PacketSize }

func (w *packetWriter) full() bool { return len(w.batch.bytes) >= batchSize }

func (w *packetWriter) flush() error {
	if w.err == nil && len(w.batch.bytes) > 0 {
		_, w.err = w.out.Write(w.batch.bytes)
	}
	w.batch.bytes = w.emptyBatch()
	return w.err
}

// emptyBatch is the output's own buffer if it lends one that is large enough, which saves copying every byte.
func (w *packetWriter) emptyBatch() []byte {
	if lender, ok := w.out.(interface{ AvailableBuffer() []byte }); ok {
		if lent := lender.AvailableBuffer(); cap(lent) >= batchSize {
			return lent
		}
	}
	return w.ownBuffer
}
