package constrain

import (
	"math"

	"pack/internal/mpegts"
	"pack/media"
)

// Survey is what one pass over coded video shows of the rate that it needs. Its size does not grow with the video.
type Survey struct {
	// backlog[i] is the most packets that ever wait when they are sent at candidate rate i.
	backlog, waiting [candidates]float32
	last             media.Ticks
	pictures         int64
	added            int // bytes that the conforming pass adds to a picture
	margin           float64
	raised           int
}

// The candidate rates rise by 1 % from 20 packets a second to about 1 Gbit/s.
const candidates = 1050

var candidateRates = func() (rates [candidates]float32) {
	for i := range rates {
		rates[i] = float32(20 * math.Pow(1.01, float64(i)))
	}
	return rates
}()

// NewSurvey starts a survey. withCaptions says that each picture will be given captions.
func NewSurvey(withCaptions bool) *Survey {
	s := &Survey{added: 16, margin: 1}
	if withCaptions {
		s.added += 100
	}
	return s
}

// Raise makes the survey ask for more, after its rate has proved too low. It reports false once that is plainly no use.
func (s *Survey) Raise() bool {
	const maxRaises = 12
	s.raised++
	s.margin *= 1 + 0.01*float64(s.raised*s.raised)
	return s.raised <= maxRaises
}

// Add takes the next access unit, as it is before the conforming pass.
func (s *Survey) Add(u media.Unit) {
	const parameterSets = 160
	size := len(u.Data) + s.added + mpegts.MaxVideoHeader
	if u.RandomAccess {
		size += parameterSets
	}
	packets := float32((size + mpegts.PayloadSize - 1) / mpegts.PayloadSize)
	elapsed := float32((u.DTS - s.last).Seconds())
	s.last, s.pictures = u.DTS, s.pictures+1
	// Each picture joins a queue when it may first be sent, a fixed time before its DTS.
	for i := range s.waiting {
		w := s.waiting[i] - candidateRates[i]*elapsed
		if w < 0 || s.pictures == 1 {
			w = 0
		}
		if s.waiting[i] = w + packets; s.waiting[i] > s.backlog[i] {
			s.backlog[i] = s.waiting[i]
		}
	}
}

// packetRate is the lowest at which no picture has to be sent more than window ahead.
func (s *Survey) packetRate(window media.Ticks) float64 {
	for i, rate := range candidateRates {
		if float64(s.backlog[i]) <= float64(rate)*window.Seconds() {
			return s.margin*float64(rate) + float64(pcrRate)/payloadBits
		}
	}
	return math.MaxInt32
}
