package constrain

import "pack/media"

// Meter follows an encoder's output through the buffer that the plan is sure to have for it. It shows
// whether pictures that were encoded apart fit together. The zero value is not ready.
type Meter struct {
	// All are in bits.
	sentPerPicture float64
	size           float64
	encoderSize    float64 // the part of size that the encoder is told of
	largest        float64 // picture that the level allows, or 0 if there is no level
	backlog        float64 // encoded, and not yet sent
}

// unusedPadding is the bits that a picture leaves of the budget. The budget allows for 183 bytes of stuffing in a
// picture's last packet, and on average half of that is not needed. Counting 80 leaves a margin.
const unusedPadding = 8 * 80

// ForChunk returns the plan for a chunk of this many pictures. Its encoder cannot know how full the chunk before
// leaves the buffer, and such errors would add up over a title, so each chunk gives some of the buffer back.
// warmsUp says that the encoder first runs through some pictures before the chunk.
func (plan Plan) ForChunk(pictures int64, warmsUp bool) Plan {
	const (
		// givenBack is the part of the buffer that a chunk leaves unspent, as a margin for that error.
		givenBack = 0.3
		// maxRateCut bounds what this costs a short chunk, as a part of its rate.
		maxRateCut = 0.02
		// midTitleStart is a guess at how full the buffer is in the middle of a title.
		midTitleStart = 0.5
	)
	cutPerPicture := givenBack*float64(plan.EncoderBuffer)/float64(max(pictures, 1)) - unusedPadding
	cut := max(cutPerPicture, 0) * plan.Video.FrameRate.PerSecond()
	cut = min(cut, maxRateCut*float64(plan.EncoderRate))
	plan.EncoderRate -= roundDown(media.BitRate(cut))
	if warmsUp {
		plan.EncoderStart = midTitleStart
	}
	return plan
}

// Meter starts at the first picture.
func (plan Plan) Meter() Meter {
	return Meter{
		sentPerPicture: float64(plan.EncoderRate)/plan.Video.FrameRate.PerSecond() + unusedPadding - plan.lentPadding,
		size:           float64(plan.EncoderBuffer) / encoderShare,
		encoderSize:    float64(plan.EncoderBuffer),
		largest:        float64(plan.largestPicture()),
	}
}

// Add takes the next picture, and reports whether it fits.
func (m *Meter) Add(u media.Unit) bool {
	bits := float64(8 * len(u.Data))
	peak := m.backlog + bits
	m.backlog = max(min(peak, m.size)-m.sentPerPicture, 0)
	return peak <= m.size && (bits <= m.largest || m.largest == 0)
}

// Shift returns the meter for the same video's next pictures, which a multiplex has given another rate.
//
// The programs wait in one queue, so what one has not yet sent holds up the others. Buffer that changes hands is
// therefore taken to be half full, by the program that gives it and by the one that takes it, and the sum of their
// backlogs stays true. What would leave the new buffer more than half spent is owed instead.
func (m *Meter) Shift(next Plan) (shifted Meter, owed media.Bits) {
	const half = 0.5 // x265 steers towards that
	shifted = next.Meter()
	backlog := max(m.backlog+half*(shifted.encoderSize-m.encoderSize), 0)
	shifted.backlog = min(backlog, half*shifted.encoderSize)
	return shifted, media.Bits(backlog - shifted.backlog)
}

// Full is how full an encoder that starts here may take its buffer to be.
func (m *Meter) Full() float64 {
	const leastStart = 0.1 // a margin, since the first picture needs some bits
	return min(max(1-m.backlog/m.encoderSize, leastStart), encoderStart)
}
