package packager

import (
	"bytes"
	"context"
	"io"

	"github.com/asticode/go-astits"

	"pack/internal/mpegts"
	"pack/media"
)

// pidCounter is a PID with its continuity_counter.
type pidCounter struct {
	pid media.PID
	// payloads counts the packets with a payload that have been sent. It wraps.
	payloads uint8
}

// packetFields is what a packet's header and adaptation field must say, besides its PID and counter.
type packetFields struct {
	unitStart    bool // payload_unit_start_indicator
	randomAccess bool // random_access_indicator
	priority     bool // elementary_stream_priority_indicator
	hasPCR       bool
	pcr          mpegts.Clock
	privateData  []byte
}

// payloadRoom is how many bytes of payload fit beside the fields.
func (f *packetFields) payloadRoom() int {
	if !f.randomAccess && !f.priority && !f.hasPCR && f.privateData == nil {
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

// packetWriter has go-astits write every transport packet, and batches them for the output.
type packetWriter struct {
	out        io.Writer
	batch      batch
	muxer      *astits.Muxer
	nullPacket []byte
	err        error // the first, which flush returns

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
	w.batch.bytes = make([]byte, 0, batchSize)
	return w
}

// write copies a payload into one packet. A short payload is padded in the adaptation field.
func (w *packetWriter) write(c *pidCounter, fields *packetFields, payload []byte) {
	// A packet without a payload repeats the last counter (H.222.0 2.4.3.3).
	if len(payload) > 0 {
		c.payloads++
	}
	header := &w.packet.Header
	header.PayloadUnitStartIndicator = fields.unitStart
	header.PID = uint16(c.pid)
	header.HasAdaptationField = len(payload) < mpegts.PayloadSize
	header.HasPayload = len(payload) > 0
	header.ContinuityCounter = (c.payloads - 1) & mpegts.CounterMask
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

func (w *packetWriter) full() bool { return len(w.batch.bytes) >= batchSize }

func (w *packetWriter) flush() error {
	if w.err == nil && len(w.batch.bytes) > 0 {
		_, w.err = w.out.Write(w.batch.bytes)
	}
	w.batch.bytes = w.batch.bytes[:0]
	return w.err
}
