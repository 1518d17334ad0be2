package constrain

import (
	"math"

	"pack/internal/captions"
	"pack/internal/mpegts"
	"pack/media"
)

const (
	packetBits  = 8 * mpegts.PacketSize
	payloadBits = 8 * mpegts.PayloadSize
	// pictureOverheadBits is the most that packaging adds to a picture: its PES header, and the stuffing of a last
	// packet with one byte in it.
	pictureOverheadBits = 8 * (mpegts.MaxVideoHeader + mpegts.PayloadSize - 1)

	// pcrBytes is the 8 of an adaptation field with a PCR, and one towards the flags of the random access points.
	pcrBytes = 8 + 1
	// pcrsPerSecond has a margin over the 25 that must be sent, since the packager sends each a little early.
	pcrsPerSecond = 40
	// pcrRate is the bits a second that adaptation fields take from the video's payload.
	pcrRate = 8 * pcrBytes * pcrsPerSecond
	// boundaryBits is an encoder boundary point, with the length of the private data that holds it.
	boundaryBits = 8 * (7 + 1)
	// drainPauses is a slot twice a second, while the video's transport buffer is left to empty.
	drainPauses = 2
	// systemRx is the rate at which the tables' transport buffer drains (H.222.0 2.4.2.3).
	// A faster multiplex does not get them through any sooner.
	systemRx = 1_000_000
	// lowestMuxRate is a margin: it gives five slots in each 40 ms between PCRs.
	lowestMuxRate = 200_000
)

// budget counts the packets that everything but the video's own bits can take, at worst.
// A slot is the time of one packet in the multiplex.
type budget struct {
	profile   Profile
	frameRate float64
	// audioPackets is what all the audio tracks take, a second.
	audioPackets float64
	// streams counts the PMT's entries beside the video's, in units of one audio track's.
	streams int
	cues    bool
	// cuePeak is the most packets of cues in one second.
	cuePeak float64
	// boundaries is how many segment boundaries there are in a second.
	boundaries float64
	// signalling is what the conforming pass adds to the encoder's output.
	signalling media.BitRate
	// sparseBase says that the video's own PID may have too few packets to carry the PCRs.
	sparseBase bool
	// neighbourSlots is the most that the other programs of a multiplex send in a row, beside their video.
	neighbourSlots float64
}

func newBudget(p Profile, r Request) budget {
	const entriesPerLayer = 2 // a layer's descriptors take twice the room of an audio track's
	b := budget{
		profile:    p,
		frameRate:  r.Video.FrameRate.PerSecond(),
		streams:    len(r.Audio) + entriesPerLayer*r.Layers,
		cues:       r.Cues,
		cuePeak:    float64(r.CuePackets),
		boundaries: boundariesPerSecond(r),
		signalling: signallingRate(p, r),
		sparseBase: r.Still || r.Layers > 0,
	}
	for _, a := range r.Audio {
		b.audioPackets += audioPackets(a) + b.boundaries // a boundary's mark may push a frame into another packet
	}
	return b
}

// boundariesPerSecond allows for a cue's boundary each second.
func boundariesPerSecond(r Request) float64 {
	switch {
	case r.Segment == 0:
		return 0
	case r.Cues:
		return 1/r.Segment.Seconds() + 1
	}
	return 1 / r.Segment.Seconds()
}

// audioPackets is the packets a second of a track whose frames each have a PES packet of their own.
func audioPackets(a media.Audio) float64 {
	frames := float64(media.SampleRate) / float64(a.Codec.FrameSamples())
	perFrame := (float64(a.Rate)/frames + 8*mpegts.AudioHeader) / payloadBits
	if a.Codec != media.AAC {
		return frames * math.Ceil(perFrame)
	}
	// AAC frames vary in size, so any of them may end in an almost empty packet.
	const (
		rateMargin = 1.1 // the encoder holds its rate loosely
		lastPacket = 1
	)
	return frames * (rateMargin*perFrame + lastPacket)
}

// signallingRate is the most that the conforming pass adds to the encoder's output.
func signallingRate(p Profile, r Request) media.BitRate {
	// These are allowances, rounded up from the usual sizes.
	const (
		pictureBytes      = 20  // the delimiter and the picture timing SEI
		afdBytes          = 17  // the AFD message, and the SEI NAL unit that it shares with the captions
		barsBytes         = 15  // the bar data message
		randomAccessBytes = 120 // the buffering period, the HRD in the parameter sets, and HDR10 messages
	)
	perPicture := pictureBytes
	if r.Captions || r.AFD {
		perPicture += afdBytes
	}
	if r.Captions {
		perPicture += captions.MessageLen(r.Video.FrameRate)
	}
	if r.AFD {
		perPicture += barsBytes
	}
	pictures := r.Video.FrameRate.PerSecond()
	randomAccessPoints := min(pictures, 1/p.GOP.Seconds())
	return media.BitRate(8 * (float64(perPicture)*pictures + randomAccessBytes*randomAccessPoints))
}

// pmtPackets is the most packets that one PMT takes.
func (b budget) pmtPackets() float64 {
	// These are allowances, with room for descriptors.
	const (
		fixedBytes  = 100 // the section's header and CRC, and the entries of the video and the cues
		streamBytes = 34
		// boundaryBytes is the descriptors that announce the boundaries of the video, or of an audio track.
		boundaryBytes = 18
	)
	bytes := fixedBytes + streamBytes*b.streams
	if b.boundaries > 0 {
		bytes += boundaryBytes * (1 + b.streams)
	}
	return math.Ceil(float64(bytes) / mpegts.PayloadSize)
}

// tablePackets is the packets a second that the tables and the cues take.
func (b budget) tablePackets(mux media.BitRate) float64 {
	const (
		patLeadSlots = 4 // what the packager leaves for a table of one packet
		pmtLeadSlots = 5 // a margin, on top of a slot for each of the PMT's own packets
	)
	pat := repeated(1, b.profile.PATInterval, patLeadSlots, mux)
	pmt := repeated(b.pmtPackets(), b.profile.PMTInterval, b.pmtPackets()+pmtLeadSlots, mux)
	return pat + pmt + b.sdtPackets() + b.cuePackets()
}

// repeated is the packets a second of a table. The packager starts one some slots before it is due, so it repeats
// sooner than its interval says.
func repeated(packets float64, interval media.Ticks, leadSlots float64, mux media.BitRate) float64 {
	slot := packetBits / float64(min(mux, systemRx)) // seconds
	return packets / max(interval.Seconds()-leadSlots*slot, slot)
}

// sdtPackets is an allowance, in packets a second.
func (b budget) sdtPackets() float64 {
	if b.profile.Base != DVB {
		return 0
	}
	return 2
}

// cuePackets is the packets a second of the cues.
func (b budget) cuePackets() float64 {
	const allowance = 2
	if !b.cues {
		return 0
	}
	return max(allowance, b.cuePeak)
}

// videoPackets is the most packets a second that video at this rate can need.
func (b budget) videoPackets(video media.BitRate) float64 {
	return (float64(video) + pcrRate + pictureOverheadBits*b.frameRate + boundaryBits*b.boundaries) / payloadBits
}

// videoSlots is the packets a second that the multiplex has for video.
func (b budget) videoSlots(mux media.BitRate) float64 {
	return float64(mux)/packetBits - b.audioPackets - b.tablePackets(mux) - drainPauses
}

// videoRate is the highest that fits this mux rate, in whole kbit/s.
func (b budget) videoRate(mux media.BitRate) media.BitRate {
	overhead := b.videoPackets(0)
	return roundDown(media.BitRate((b.videoSlots(mux) - overhead) * payloadBits))
}

// muxRate is the lowest that fits this video rate, in whole kbit/s.
func (b budget) muxRate(video media.BitRate) media.BitRate {
	return b.muxRateFor(b.videoPackets(video))
}

// muxRateFor is the lowest that fits this many video packets a second. It searches, since the tables' share depends
// on the answer.
func (b budget) muxRateFor(videoPackets float64) media.BitRate {
	withoutTables := roundUp(media.BitRate((videoPackets + b.audioPackets) * packetBits))
	mux := max(withoutTables, lowestMuxRate)
	for b.videoSlots(mux) < videoPackets {
		mux += kbps
	}
	return mux
}

// burstSlots is the most slots that the program takes in a row, beside its video. It has margins for the worst case, in
// which everything falls due at once.
func (b budget) burstSlots() float64 {
	const (
		fixedSlots     = 6 // the PAT, the SDT, a cue, a PCR, and some to spare
		slotsPerStream = 2
	)
	return fixedSlots + b.pmtPackets() + float64(slotsPerStream*b.streams)
}

// jitter is the time by which the other packets, and the receiver's buffers, can hold the video up.
func (b budget) jitter(mux media.BitRate) media.Ticks {
	const transit = 4 * media.Millisecond // a margin, for the transport and multiplex buffers
	seconds := (b.burstSlots() + b.neighbourSlots) * packetBits / float64(mux)
	return transit + media.Ticks(seconds*float64(media.Second))
}
