package verify

import "pack/media"

// The longest that data may wait in the buffers (H.222.0 2.4.2.6, 2.14.3.1, 2.17.2).
const (
	maxAudioDelay = second
	maxVideoDelay = 10 * second
	maxStillDelay = 60 * second
)

// bufferSpec holds the rates and sizes of one stream's buffers (H.222.0 2.4.2.3, 2.14.3.1, 2.17.2).
type bufferSpec struct {
	rx       byteTime // out of TB; 0 if the buffers are unknown
	rbx      byteTime // out of MB, by the leak method; 0 where there is no MB
	mbSize   int64    // bytes
	mainSize int64    // bytes in EB (video) or B (audio)
	maxDelay instant
	lowDelay bool // low_delay_hrd_flag, which allows underflow
}

func (s *bufferSpec) known() bool { return s.rx != 0 }
func (s *bufferSpec) hasMB() bool { return s.rbx != 0 }

// videoSpec derives the buffers from a level's NAL limits, the stream's CPB, and the rate out of TB in bit/s.
func videoSpec(maxRate media.BitRate, maxCPB, cpb media.Bits, rx float64) bufferSpec {
	return bufferSpec{
		rx:       byteTimeAt(rx),
		rbx:      byteTimeOf(maxRate),
		mbSize:   multiplexBufferSize(maxRate, max(maxCPB-cpb, 0)),
		mainSize: cpb.Bytes(),
		maxDelay: maxVideoDelay,
	}
}

// multiplexBufferSize is MBS in bytes: BSmux, BSoh, and what the stream leaves unused of its level's CPB
// (H.222.0 2.14.3.1, 2.17.2).
func multiplexBufferSize(maxRate media.BitRate, unusedCPB media.Bits) int64 {
	const (
		leastRate         = 2_000_000
		muxSeconds        = 0.004 // BSmux holds 4 ms
		overheadPerSecond = 750   // BSoh holds 1/750 s
	)
	rate := float64(max(maxRate, leastRate))
	bits := muxSeconds*rate + rate/overheadPerSecond + float64(unusedCPB)
	return int64(bits / bitsPerByte)
}
