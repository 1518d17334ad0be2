package mpegts

import (
	"bytes"
	"errors"
	"fmt"
)

const (
	// syncRun is how many good sync bytes in a row acquire sync (TR 101 290 1.1).
	syncRun   = 5
	maxStride = 204
	// maxLeadingJunk is how far into a file the first packet may be.
	maxLeadingJunk = 8 << 20
)

// Framer finds the packets in a byte stream. Each is followed by stride-188 bytes that are
// not part of it: the next packet's time code in the 192-byte form, or parity in the 204-byte one.
type Framer struct {
	// Packets takes a run of whole packets, each of which begins a stride after the last.
	Packets func(run []byte, stride int)
	// LostSync is told how many bytes belonged to no packet, and about how many packets they stand for.
	LostSync func(bytes, packets int64)

	stride  int // 0 until the first packet is found
	synced  bool
	pending []byte
	junk    int64 // bytes passed over since sync was last held
	skipped int64 // bytes before the first packet
	first   int64 // the offset of its sync byte
}

// Form gives the size of the packets with what follows each, and how many bytes came before the first.
func (f *Framer) Form() (stride int, skipped int64) { return f.stride, f.skipped }

// Leftover is how many bytes of a cut packet the stream ended with. It is known after Close.
func (f *Framer) Leftover() int64 {
	if f.junk >= int64(f.stride) {
		return 0 // LostSync was told
	}
	return f.junk
}

// First is the offset of the first packet's sync byte.
func (f *Framer) First() int64 { return f.first }

// Resume says that the first byte to come starts a packet, in a stream whose stride is known.
func (f *Framer) Resume(stride int) {
	f.stride = stride
	f.synced = true
}

// Add takes the next bytes. It fails if they cannot be a transport stream.
func (f *Framer) Add(b []byte) error {
	const window = 2 * syncRun * maxStride
	// Leftovers are topped up a little at a time, so that the bulk of b is read in place.
	for len(f.pending) > 0 && len(b) > 0 {
		n := min(len(b), window)
		f.pending = append(f.pending, b[:n]...)
		rest := f.scan(f.pending, false)
		if len(rest) <= n {
			b = b[n-len(rest):]
			f.pending = f.pending[:0]
		} else {
			b = b[n:]
			f.pending = append(f.pending[:0], rest...)
		}
	}
	if len(b) > 0 {
		f.pending = append(f.pending, f.scan(b, false)...)
	}
	if f.stride == 0 && f.junk > maxLeadingJunk {
		return fmt.Errorf("not a transport stream: no packets in the first %d MiB", maxLeadingJunk>>20)
	}
	return nil
}

// Close ends the stream.
func (f *Framer) Close() error {
	f.junk += int64(len(f.scan(f.pending, true)))
	switch {
	case f.stride == 0 && f.junk == 0:
		return errors.New("the stream is empty")
	case f.stride == 0:
		return fmt.Errorf("not a transport stream: no 188, 192 or 204-byte packets in its %d bytes", f.junk)
	case f.junk >= int64(f.stride): // less is the cut end of a capture
		f.LostSync(f.junk, 0)
	}
	return nil
}

// scan passes on the packets in b, and returns the bytes that it cannot decide on yet.
func (f *Framer) scan(b []byte, last bool) []byte {
	for {
		if !f.synced {
			b = f.hunt(b, last)
			if !f.synced {
				return b
			}
		}
		n := 0
		for n+f.stride <= len(b) && b[n] == SyncByte {
			n += f.stride
		}
		f.Packets(b[:n], f.stride)
		b = b[n:]
		switch {
		case last && len(b) >= PacketSize && b[0] == SyncByte:
			f.Packets(b[:PacketSize], PacketSize)
			return nil
		case len(b) <= f.stride:
			return b
		case b[f.stride] == SyncByte: // one bad byte does not lose sync (TR 101 290 1.2)
			f.LostSync(int64(f.stride), 1)
			b = b[f.stride:]
		default:
			f.synced = false
		}
	}
}

func (f *Framer) hunt(b []byte, last bool) []byte {
	strides := []int{PacketSize, 192, maxStride}
	if f.stride != 0 {
		strides = []int{f.stride}
	}
	for {
		i := bytes.IndexByte(b, SyncByte)
		if i < 0 {
			i = len(b)
		}
		f.junk += int64(i)
		b = b[i:]
		if len(b) < PacketSize || !last && len(b) < (syncRun+1)*maxStride {
			return b
		}
		for _, stride := range strides {
			if f.opensRun(b, stride) {
				f.acquire(stride)
				return b
			}
		}
		f.junk++
		b = b[1:]
	}
}

func (f *Framer) opensRun(b []byte, stride int) bool {
	run := func(from int) (n int) {
		for at := from; n < syncRun && at+4 <= len(b); at, n = at+stride, n+1 {
			if b[at] != SyncByte || b[at+3]&(adaptationMask|payloadMask) == 0 {
				return 0
			}
		}
		return n
	}
	// The slow upper bytes of a 192-byte packet's time code can mimic a run.
	if stride == 192 && (run(3) == syncRun || run(4) == syncRun) {
		return false
	}
	n := run(0)
	if n == syncRun || n > 0 && f.stride != 0 {
		return true
	}
	// A file too short for a full run must start with its packets.
	onlyPacket := n == 1 && f.junk == 0 && len(b) == stride
	return onlyPacket || n > 1 && f.junk < int64(stride)
}

func (f *Framer) acquire(stride int) {
	if f.stride == 0 {
		f.stride = stride
		f.skipped = f.junk
		f.first = f.junk
		if stride == 192 {
			f.skipped = max(f.junk-4, 0)
		}
	} else {
		f.LostSync(f.junk, (f.junk+int64(stride)/2)/int64(stride))
	}
	f.synced = true
	f.junk = 0
}
