// Package verify judges an MPEG-2 transport stream from its bytes alone: the buffer model of
// H.222.0, the HRD of the video inside it, and the transport rules of a profile.
//
// It is a second opinion. It shares syntax parsers with the packager, but no buffer arithmetic.
package verify

import (
	"errors"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/queue"
)

// Options chooses what to judge.
type Options struct {
	// Profile is "scte215" (the default), "dvb" or "h222".
	Profile string
	// Ignore lists the ids of rules to waive.
	Ignore []string
	// Plots keeps the measurements that Report.WriteHTML draws.
	Plots bool
}

// A packet's arrival time depends on the next PCR, so judging runs some way behind reading.
const (
	blockPackets = 512
	// startBlocks are searched for tables before judging starts, so that a capture is judged from its first packet.
	startBlocks = 48
	// maxBlocks bounds the wait for a PCR: 24 MB is 100 ms at 1.9 Gbit/s.
	maxBlocks = 256
)

// block is a run of packets with no loss of sync inside it.
type block struct {
	first   packetIndex
	packets []mpegts.Packet
	// junk is how many bytes before it belonged to no packet.
	junk int64
}

func (b *block) end() packetIndex { return b.first + packetIndex(len(b.packets)) }

// Verifier judges the bytes written to it, in bounded memory.
type Verifier struct {
	framer  framer
	judge   *transport
	filling *block
	waiting queue.Queue[*block]
	spare   []*block
	started bool
	err     error
}

// New returns a verifier for one stream.
func New(o Options) (*Verifier, error) {
	log, err := newFindings(o)
	if err != nil {
		return nil, err
	}
	v := &Verifier{judge: newTransport(log)}
	v.framer.out = v
	v.filling = v.newBlock(0)
	return v, nil
}

// Write takes the next bytes. It fails only if they are not a transport stream, or are beyond the limits in docs/verify.md.
func (v *Verifier) Write(b []byte) (int, error) {
	if v.err == nil {
		v.err = v.framer.write(b)
	}
	if v.err == nil {
		v.err = v.judge.err
	}
	if v.err != nil {
		return 0, fault.Input.Wrap(v.err)
	}
	return len(b), nil
}

// Report ends the stream and returns the result. The caller may set its File.
func (v *Verifier) Report() (*Report, error) {
	if v.err == nil {
		v.err = v.framer.close()
	}
	if v.err == nil {
		v.seal(0)
		v.release(true)
		v.err = v.judge.err
	}
	if v.err != nil {
		return nil, fault.Input.Wrap(v.err)
	}
	v.err = errors.New("the stream has ended")
	report := v.judge.finish()
	report.PacketSize, report.SkippedBytes = v.framer.stride, v.framer.skipped
	return report, nil
}

func (v *Verifier) newBlock(first packetIndex) *block {
	if n := len(v.spare); n > 0 {
		b := v.spare[n-1]
		v.spare, *b = v.spare[:n-1], block{first: first, packets: b.packets[:0]}
		return b
	}
	return &block{first: first, packets: make([]mpegts.Packet, 0, blockPackets)}
}

func (v *Verifier) packet(p *mpegts.Packet) {
	b := v.filling
	if p.HasAdaptation() {
		v.judge.clocks.read(p, b.end())
	}
	if b.packets = append(b.packets, *p); len(b.packets) == blockPackets {
		v.seal(0)
		v.release(false)
	}
}

func (v *Verifier) lostSync(bytes int64, packets packetIndex) {
	v.seal(packets)
	v.filling.junk = bytes
	v.judge.clocks.lost()
	v.release(false)
}

func (v *Verifier) seal(gap packetIndex) {
	v.waiting.Push(v.filling)
	v.filling = v.newBlock(v.filling.end() + gap)
}

func (v *Verifier) release(all bool) {
	if !v.started {
		if !all && v.waiting.Len() < startBlocks {
			return
		}
		v.started = true
		v.judge.tables.preview(&v.waiting)
	}
	for v.waiting.Len() > 0 && (all || v.waiting.Len() > maxBlocks || v.judge.timed((*v.waiting.Front()).end())) {
		b := v.waiting.Pop()
		v.judge.block(b)
		v.spare = append(v.spare, b)
	}
}
