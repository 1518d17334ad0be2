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
	// pictureBits is the worst that packaging adds to a picture: its PES header, and a last packet with one byte in it.
	pictureBits = 8 * (mpegts.MaxVideoHeader + mpegts.PayloadSize - 1)
	// pcrRate covers a PCR in the adaptation field every 25 ms, and the flags of the SHRAPs.
	pcrRate = 8 * 9 * 40
	// leastRx lets TB pass a PCR-only packet in a small part of the PCR interval.
	leastRx = 250_000
)

// budget counts the packets that everything but the video's own bits can take, at worst.
type budget struct {
	profile  Profile
	pictures float64 // a second
	audio    float64 // packets a second
	streams  int
	cues     bool
	// signalling is what the conforming pass adds to the encoder's output.
	signalling media.BitRate
}

func newBudget(p Profile, r Request) budget {
	b := budget{profile: p, pictures: r.Video.FrameRate.PerSecond(), streams: len(r.Audio), cues: r.Cues}
	b.streams += 2 * r.Layers // their descriptors take twice the room
	for _, a := range r.Audio {
		frames := float64(media.SampleRate) / float64(a.Codec.FrameSamples())
		packets := (float64(a.Rate)/frames + 8*mpegts.AudioHeader) / payloadBits
		if a.Codec == media.AAC { // frames vary in size, and the encoder holds its rate loosely
			b.audio += frames * (1.1*packets + 1)
		} else {
			b.audio += frames * math.Ceil(packets)
		}
	}
	const delimiterAndTiming, afd, perSHRAP = 20, 17, 120
	perPicture := delimiterAndTiming
	if r.Captions {
		perPicture += afd + captions.MessageLen(r.Video.FrameRate)
	}
	shraps := min(b.pictures, 1/p.GOP.Seconds())
	b.signalling = media.BitRate(8 * (float64(perPicture)*b.pictures + perSHRAP*shraps))
	return b
}

func (b budget) pmtPackets() float64 {
	const fixed, perStream = 100, 34
	return math.Ceil(float64(fixed+perStream*b.streams) / mpegts.PayloadSize)
}

// tables is in packets a second. Each table is sent a few slots before it is due.
func (b budget) tables(mux media.BitRate) float64 {
	slot := packetBits / float64(min(mux, 1_000_000))
	rate := func(interval media.Ticks, packets, early float64) float64 {
		return packets / max(interval.Seconds()-early*slot, slot)
	}
	n := b.pmtPackets()
	total := rate(b.profile.PATInterval, 1, 4) + rate(b.profile.PMTInterval, n, n+5)
	if b.profile.Base == DVB {
		total += 2
	}
	if b.cues {
		total += 2
	}
	return total
}

// videoPackets is the most packets a second that video at this rate can need.
func (b budget) videoPackets(video media.BitRate) float64 {
	return (float64(video) + pcrRate + pictureBits*b.pictures) / payloadBits
}

// spare is the packets a second that the multiplex has for video.
func (b budget) spare(mux media.BitRate) float64 {
	const drainPauses = 2 // a slot twice a second, while TB empties
	return float64(mux)/packetBits - b.audio - b.tables(mux) - drainPauses
}

// videoRate is the highest that fits, in whole kbit/s.
func (b budget) videoRate(mux media.BitRate) media.BitRate {
	return media.BitRate((b.spare(mux)-b.videoPackets(0))*payloadBits) / 1000 * 1000
}

// muxRate is the lowest that fits, in whole kbit/s.
func (b budget) muxRate(video media.BitRate) media.BitRate {
	return b.muxRateFor(b.videoPackets(video))
}

func (b budget) muxRateFor(videoPackets float64) media.BitRate {
	mux := max(roundUp(media.BitRate((videoPackets+b.audio)*packetBits)), 200_000)
	for b.spare(mux) < videoPackets {
		mux += 1000
	}
	return mux
}

// jitter is the time by which the other packets, and the trip through TB and MB, can hold the video up.
func (b budget) jitter(mux media.BitRate) media.Ticks {
	slots := 6 + b.pmtPackets() + float64(2*b.streams)
	return 4*media.Millisecond + media.Ticks(slots*packetBits/float64(mux)*float64(media.Second))
}

// TB drains at 1.1 times the HRD rate (H.222.0 2.17.2), and must pass whole packets. At low rates
// and high frame rates their overhead is more than that tenth, so the HRD rate is set from the packet rate.
func hrdRateFor(packets float64) media.BitRate {
	return media.BitRate(max(packets*packetBits, leastRx) / 1.1)
}

// leastHRDRate is the lowest with which TB keeps up.
func (b budget) leastHRDRate(video media.BitRate) media.BitRate {
	return max(video, hrdRateFor(1.08*b.videoPackets(video)))
}

// easyHRDRate lets TB take video in every slot, or at least catch up quickly.
func (b budget) easyHRDRate(video, mux media.BitRate) media.BitRate {
	return max(b.leastHRDRate(video), hrdRateFor(min(1.25*b.videoPackets(video), 1.01*float64(mux)/packetBits)))
}
