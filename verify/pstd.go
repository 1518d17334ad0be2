package verify

import (
	"pack/internal/mpegps"
	"pack/internal/mpegts"
)

// packClock times the bytes of a program stream from its last pack header (H.222.0 2.5.2.2).
type packClock struct {
	pack       mpegps.Pack
	packOffset int64   // of its header in the stream
	scrTime    instant // of its SCR
}

// arrivalOf is when the byte at an offset in the stream begins to arrive.
func (c *packClock) arrivalOf(offset int64) instant {
	return c.scrTime + byteTimeOf(c.pack.Rate).time(offset-c.packOffset-mpegps.SCRByte)
}

// timeOf places a PTS or DTS.
func (c *packClock) timeOf(s mpegts.Stamp) instant {
	return c.scrTime + instantOfClock(s.Clock().Since(c.pack.SCR))
}

// pstdBuffer is the one buffer that a stream has in the P-STD, the program stream's decoder (H.222.0 2.5.2).
type pstdBuffer struct {
	size  int64 // in bytes, from its PES headers; 0 until they give it
	clock *packClock
}

// apply replaces a unit's T-STD buffers.
func (b *pstdBuffer) apply(s *stream, u *decodingUnit) {
	if !u.spec.known() {
		return
	}
	if s.kind == kindVideo && b.size > 0 && b.size < u.spec.mainSize {
		s.report(pstdBufferSize, s.first, 0,
			"P-STD_buffer_size is %d bytes, and the CPB has %d", b.size, u.spec.mainSize)
	}
	const atOnce byteTime = 1 // there is no TB, so it holds nothing up
	u.spec = bufferSpec{
		rx:       atOnce,
		mainSize: b.size,
		maxDelay: u.spec.maxDelay,
		lowDelay: u.spec.lowDelay,
	}
	u.known = u.known && b.size > 0
}
