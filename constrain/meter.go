package constrain

import "pack/media"

// Meter follows an encoder's output through the buffer that the plan is sure to have for it. It shows
// whether pictures that were encoded apart fit together. The zero value is not ready.
type Meter struct {
	perPicture, size, encoder, backlog float64 // bits
}

// unusedPadding is what a picture leaves of the budget, in bits. That allows for an almost empty last
// packet, and on average it is half full.
const unusedPadding = 8 * 80

// ForChunk returns the plan for a chunk of this many pictures. Its encoder cannot know how full the chunk before
// leaves the buffer, and such errors would add up over a title, so each chunk gives some of the buffer back.
func (plan Plan) ForChunk(pictures int64, warmsUp bool) Plan {
	const share, mostOfRate, usualLevel = 0.3, 0.02, 0.5
	perPicture := share*float64(plan.EncoderBuffer)/float64(max(pictures, 1)) - unusedPadding
	less := min(max(perPicture, 0)*plan.Video.FrameRate.PerSecond(), mostOfRate*float64(plan.EncoderRate))
	if plan.EncoderRate -= media.BitRate(less) / 1000 * 1000; warmsUp {
		plan.EncoderStart = usualLevel
	}
	return plan
}

// Meter starts at the first picture.
func (plan Plan) Meter() Meter {
	return Meter{
		perPicture: float64(plan.EncoderRate)/plan.Video.FrameRate.PerSecond() + unusedPadding,
		size:       float64(plan.EncoderBuffer) / encoderShare, encoder: float64(plan.EncoderBuffer),
	}
}

// Add takes the next picture, and reports whether it fits.
func (m *Meter) Add(u media.Unit) bool {
	fits := m.backlog+float64(8*len(u.Data)) <= m.size
	m.backlog = max(min(m.backlog+float64(8*len(u.Data)), m.size)-m.perPicture, 0)
	return fits
}

// Full is how full an encoder that starts here may take its buffer to be.
func (m *Meter) Full() float64 { return min(max(1-m.backlog/m.encoder, 0.1), encoderStart) }
