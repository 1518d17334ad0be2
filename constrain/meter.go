package constrain

import "pack/media"

// Meter follows an encoder's output through the buffer that the plan is sure to have for it. It shows
// whether pictures that were encoded apart fit together. The zero value is not ready.
type Meter struct {
	perPicture, size, encoder, backlog float64 // bits
}

// Meter starts at the first picture.
func (plan Plan) Meter() Meter {
	return Meter{
		perPicture: float64(plan.EncoderRate) / plan.Video.FrameRate.PerSecond(),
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
