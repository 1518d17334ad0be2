package sound

const (
	// ceiling is half a decibel below full scale, since coding adds to peaks.
	ceiling = 0.944
	// The times in which the gain would go through its whole range. The fall is short enough to fit in a frame,
	// and the rise is long enough not to follow the waves of a low note.
	fallSeconds = 0.002
	riseSeconds = 0.5
)

// Limiter turns a mix down only where it would clip, and adds no delay. The zero value is ready for use.
type Limiter struct {
	cut  float32   // one minus the gain, at the latest sample
	cuts []float32 // what each sample of a frame needs
}

// Limit changes the planes of one frame alike, and reports whether any sample was too large.
func (l *Limiter) Limit(planes [][]float32, sampleRate int) (tooLarge bool) {
	if len(planes) == 0 {
		return false
	}
	l.cuts = append(l.cuts[:0], make([]float32, len(planes[0]))...)
	for _, plane := range planes {
		for i, sample := range plane {
			if sample > ceiling || sample < -ceiling {
				l.cuts[i] = max(l.cuts[i], 1-ceiling/max(sample, -sample))
				tooLarge = true
			}
		}
	}
	if !tooLarge && l.cut == 0 {
		return false
	}
	fall := 1 / (fallSeconds * float32(sampleRate))
	for i := len(l.cuts) - 2; i >= 0; i-- {
		l.cuts[i] = max(l.cuts[i], l.cuts[i+1]-fall)
	}
	rise := 1 / (riseSeconds * float32(sampleRate))
	for i, needed := range l.cuts {
		l.cut = max(needed, l.cut-rise)
		for _, plane := range planes {
			plane[i] *= 1 - l.cut
		}
	}
	return tooLarge
}
