// Package verify judges an MPEG-2 transport or program stream from its bytes alone: the buffer model of
// H.222.0, the HRD of the video inside it, and the transport rules of a profile.
//
// It is a second opinion. It shares syntax parsers with the packager, but no buffer arithmetic.
package verify

import (
	"cmp"
	"errors"
	"slices"
	"sort"

	"pack/internal/fault"
	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/internal/queue"
)

// Options chooses what to judge.
type Options struct {
	// Profile is "scte215", "dvb" or "h222". The default is scte215, or h222 for a program stream.
	Profile string
	// Ignore lists the ids of rules to waive.
	Ignore []string
	// Plots keeps the measurements that Report.WriteHTML draws.
	Plots bool
}

// A packet's arrival time depends on the next PCR, so judging runs some way behind reading.
const (
	blockBytes = 512 * mpegts.PacketSize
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
	// junk is how many bytes before it belonged to no packet.
	junk int64
}

func (b *block) count() int                  { return len(b.bytes) / mpegts.PacketSize }
func (b *block) end() packetIndex            { return b.first + packetIndex(b.count()) }
func (b *block) packet(i int) *mpegts.Packet { return (*mpegts.Packet)(b.bytes[i*mpegts.PacketSize:]) }

// Verifier judges the bytes written to it, in bounded memory.
type Verifier struct {
	framer mpegts.Framer
	// head holds the first bytes, until they show the container. packs is set for a program stream.
	head       []byte
	packs      *programStream
	anyProfile bool
	judge      *transport
	filling    *block
	waiting    queue.Queue[*block]
	spare      []*block
	started    bool
	err        error
}

// New returns a verifier for one stream.
func New(o Options) (*Verifier, error) {
	log, err := newFindings(o)
	if err != nil {
		return nil, err
	}
	v := &Verifier{judge: newTransport(log), anyProfile: o.Profile == ""}
	v.framer.Packets, v.framer.LostSync = v.packets, v.lostSync
	v.filling = v.newBlock(0)
	return v, nil
}

// Write takes the next bytes. It fails only if they are not a stream that it reads, or are beyond the limits in docs/verify.md.
func (v *Verifier) Write(b []byte) (int, error) {
	if v.err == nil {
		v.err = cmp.Or(v.take(b), v.judge.err)
	}
	if v.err != nil {
		return 0, fault.Input.Wrap(v.err)
	}
	return len(b), nil
}

func (v *Verifier) take(b []byte) error {
	if n := min(len(mpegps.PackStart)-len(v.head), len(b)); n > 0 {
		if v.head = append(v.head, b[:n]...); string(v.head) == mpegps.PackStart {
			v.judge.log.useProgramStreamRules(v.anyProfile)
			v.packs, b = newProgramStream(v.judge), slices.Concat(v.head, b[n:])
		}
	}
	if v.packs != nil {
		_, err := v.packs.Write(b)
		return err
	}
	return v.framer.Add(b)
}

// Report ends the stream and returns the result. The caller may set its File.
func (v *Verifier) Report() (*Report, error) {
	if v.err == nil && v.packs == nil {
		if v.err = v.framer.Close(); v.err == nil {
			v.seal(0)
			v.release(true)
			v.err = v.judge.err
		}
	}
	if v.err != nil {
		return nil, fault.Input.Wrap(v.err)
	}
	if v.err = errors.New("the stream has ended"); v.packs != nil {
		return v.packs.report(), nil
	}
	report := v.judge.finish()
	report.PacketSize, report.SkippedBytes = v.framer.Form()
	return report, nil
}

func (v *Verifier) newBlock(first packetIndex) *block {
	if n := len(v.spare); n > 0 {
		b := v.spare[n-1]
		v.spare, *b = v.spare[:n-1], block{first: first, bytes: b.bytes[:0]}
		return b
	}
	return &block{first: first, bytes: make([]byte, 0, blockBytes)}
}

func (v *Verifier) packets(run []byte, stride int) {
	index := v.filling.end()
	for at := 0; at < len(run); at, index = at+stride, index+1 {
		if p := (*mpegts.Packet)(run[at:]); p.HasAdaptation() {
			v.judge.clocks.read(p, index)
		}
	}
	if stride == mpegts.PacketSize && v.started {
		run = v.judgeInPlace(run)
	}
	for len(run) > 0 {
		b, size := v.filling, mpegts.PacketSize
		if stride == mpegts.PacketSize {
			size = min(len(run), blockBytes-len(b.bytes))
		}
		if b.bytes, run = append(b.bytes, run[:size]...), run[max(size, stride):]; len(b.bytes) == blockBytes {
			v.seal(0)
			v.release(false)
		}
	}
}

// judgeInPlace saves copying the packets that need no later PCR, and returns the rest.
func (v *Verifier) judgeInPlace(run []byte) []byte {
	first := v.filling.end()
	n := sort.Search(len(run)/mpegts.PacketSize, func(i int) bool { return !v.judge.timed(first + packetIndex(i+1)) })
	if n < blockBytes/mpegts.PacketSize || len(v.judge.pcrs) == 0 {
		return run
	}
	v.seal(packetIndex(n))
	v.release(true)
	v.judge.block(&block{first: first, bytes: run[:n*mpegts.PacketSize]})
	return run[n*mpegts.PacketSize:]
}

func (v *Verifier) lostSync(bytes, packets int64) {
	v.seal(packetIndex(packets))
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
