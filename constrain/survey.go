package constrain

import (
	"math"

	"pack/internal/mpegts"
	"pack/media"
)

// Survey is what one pass over coded video shows of the rate that it needs. Its size does not grow with the video.
//
// It keeps a queue of packets for each candidate rate. A picture joins the queues when it may first be sent, a fixed
// time before its DTS. A rate is enough if its queue never holds more than can be sent in that time.
type Survey struct {
	waiting     [candidates]float32 // the packets in each queue
	mostWaiting [candidates]float32
	pictures    pictureSizes
	started     bool
	lastDTS     media.Ticks
	// addedBytes is what the conforming pass adds to each picture.
	addedBytes int
	// margin multiplies the rate that is found. Raise widens it, and raises counts how often.
	margin float64
	raises int
}

// The candidate rates rise in steps of 1 %, from 20 packets a second to about 1 Gbit/s.
const (
	candidates      = 1050
	lowestCandidate = 20
	candidateStep   = 1.01
)

var candidateRates = func() (rates [candidates]float32) {
	for i := range rates {
		rates[i] = float32(lowestCandidate * math.Pow(candidateStep, float64(i)))
	}
	return rates
}()

// Allowances for what the conforming pass adds. Raise is for a stream on which they fall short.
const (
	surveyPictureBytes      = 16  // the delimiter and the picture timing SEI
	surveyCaptionBytes      = 100 // the caption and AFD messages
	surveyRandomAccessBytes = 160 // the parameter sets and the buffering period
)

// NewSurvey starts a survey. withCaptions says that each picture will be given captions.
func NewSurvey(withCaptions bool) *Survey {
	s := &Survey{
		addedBytes: surveyPictureBytes,
		margin:     1,
	}
	if withCaptions {
		s.addedBytes += surveyCaptionBytes
	}
	return s
}

// Raise makes the survey ask for more, after its rate has proved too low. It reports false once that is plainly no use.
func (s *Survey) Raise() bool {
	// The steps are 1 %, 4 %, 9 % and so on, so that a near miss costs little and a far one takes few tries.
	const (
		firstStep = 0.01
		maxRaises = 12
	)
	s.raises++
	s.margin *= 1 + firstStep*float64(s.raises*s.raises)
	return s.raises <= maxRaises
}

// Add takes the next access unit, as it is before the conforming pass.
func (s *Survey) Add(u media.Unit) {
	added := s.addedBytes
	if u.RandomAccess {
		added += surveyRandomAccessBytes
	}
	size := len(u.Data) + added + mpegts.MaxVideoHeader
	packets := float32((size + mpegts.PayloadSize - 1) / mpegts.PayloadSize)
	var elapsed float32
	if s.started {
		elapsed = float32((u.DTS - s.lastDTS).Seconds())
		s.pictures.add(u.Data, added, u.DTS-s.lastDTS)
	}
	s.started = true
	s.lastDTS = u.DTS

	// This runs a thousand times a picture, so it compares by hand: max on floats must also handle NaN.
	for i := range s.waiting {
		waiting := s.waiting[i] - candidateRates[i]*elapsed
		if waiting < 0 {
			waiting = 0
		}
		waiting += packets
		s.waiting[i] = waiting
		if waiting > s.mostWaiting[i] {
			s.mostWaiting[i] = waiting
		}
	}
}

// noPacketRate stands for a rate above every candidate.
const noPacketRate = math.MaxInt32

// packetRate is the lowest at which no picture has to be sent more than window ahead, or noPacketRate.
func (s *Survey) packetRate(window media.Ticks) float64 {
	const pcrPackets = float64(pcrRate) / payloadBits
	for i, rate := range candidateRates {
		if float64(s.mostWaiting[i]) <= float64(rate)*window.Seconds() {
			return s.margin*float64(rate) + pcrPackets
		}
	}
	return noPacketRate
}
