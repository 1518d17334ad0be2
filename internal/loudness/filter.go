package loudness

import "math"

// biquad is one stage of the K-weighting filter. BS.1770 gives coefficients for 48 kHz only, so each stage is
// made from the analogue filter that has them.
type biquad struct {
	b0, b1, b2, a1, a2 float64
	z1, z2             float64
}

// poles returns a stage with its a1 and a2, the warped frequency k, and the a0 that they were divided by.
func poles(hertz, q float64, sampleRate int) (f biquad, k, a0 float64) {
	k = math.Tan(math.Pi * hertz / float64(sampleRate))
	a0 = 1 + k/q + k*k
	f.a1 = 2 * (k*k - 1) / a0
	f.a2 = (1 - k/q + k*k) / a0
	return f, k, a0
}

func newShelf(sampleRate int) biquad {
	const hertz, q, highGain, bandGain = 1681.9744510, 0.7071752370, 1.5848647011, 1.2587209302
	f, k, a0 := poles(hertz, q, sampleRate)
	f.b0 = (highGain + bandGain*k/q + k*k) / a0
	f.b1 = 2 * (k*k - highGain) / a0
	f.b2 = (highGain - bandGain*k/q + k*k) / a0
	return f
}

func newHighPass(sampleRate int) biquad {
	const hertz, q = 38.1354708760, 0.5003270373
	f, _, _ := poles(hertz, q, sampleRate)
	f.b0 = 1
	f.b1 = -2
	f.b2 = 1
	return f
}

func (f *biquad) filter(in float64) float64 {
	out := f.b0*in + f.z1
	f.z1 = f.b1*in - f.a1*out + f.z2
	f.z2 = f.b2*in - f.a2*out
	return out
}

// settle clears a state that has died away, since denormal numbers are slow, and one that is not a number.
func (f *biquad) settle() {
	const inaudible = 1e-20
	if alive := math.Abs(f.z1)+math.Abs(f.z2) > inaudible; !alive {
		f.z1 = 0
		f.z2 = 0
	}
}
