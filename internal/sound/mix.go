package sound

import (
	"math"
	"slices"
)

// Term is one source channel's share in a channel of the output.
type Term struct {
	Channel int // counted from 0, in stored order
	Gain    float32
}

// Matrix has the terms of each channel of the output. A channel without any is silent.
type Matrix [][]Term

// halfPower is the gain at which one sound in two speakers is as loud as it was in one (ITU-R BS.775 Annex 4).
const halfPower = math.Sqrt2 / 2

// gains has a figure for each of L, R, C, LFE, Ls and Rs.
type gains [surround]float32

// inSurround places a speaker in 5.1 at its full power. It is all zeros for one that is not known.
func inSurround(speaker Speaker) gains {
	switch speaker {
	case L, Lt, Lc, Lw, Vhl, Lb:
		return gains{1, 0, 0, 0, 0, 0}
	case R, Rt, Rc, Rw, Vhr, Rb:
		return gains{0, 1, 0, 0, 0, 0}
	case C, Mono, Vhc, Cb:
		return gains{0, 0, 1, 0, 0, 0}
	case LFE, LFE2:
		return gains{0, 0, 0, 1, 0, 0}
	case Ls, Lsd, Lrs, Lts, Ltr:
		return gains{0, 0, 0, 0, 1, 0}
	case Rs, Rsd, Rrs, Rts, Rtr:
		return gains{0, 0, 0, 0, 0, 1}
	case Cs, Ts, Ctr:
		return gains{0, 0, 0, 0, halfPower, halfPower}
	}
	return gains{}
}

// fromSurround makes each channel of an output from 5.1 (ITU-R BS.775 Table 2, which leaves the LFE out).
var fromSurround = map[int][]gains{
	mono: {
		{halfPower, halfPower, 1, 0, 0.5, 0.5},
	},
	stereo: {
		{1, 0, halfPower, 0, halfPower, 0},
		{0, 1, halfPower, 0, 0, halfPower},
	},
	surround: {inSurround(L), inSurround(R), inSurround(C), inSurround(LFE), inSurround(Ls), inSurround(Rs)},
}

// Matrix says how to make the part from a frame with this many channels, which its codec may have labelled.
// It reports false if there is no telling what the channels are.
func (p Part) Matrix(channels int, labels Speakers) (Matrix, bool) {
	switch {
	case p.isPicked():
		return pickMatrix(p.Picks, channels), true
	case fromSurround[p.Channels] == nil: // unlabelled channels, which others complete
		return pickMatrix(firstChannels(p.Channels), channels), true
	case p.Picks != nil:
		return mixMatrix(p.Picks, p.Speakers, p.Channels), slices.Max(p.Picks) < channels
	case len(p.Speakers) == channels:
		labels = p.Speakers
	case channels <= stereo || len(labels) != channels:
		labels = usualSpeakers[channels] // a lone "left" is mono all the same
	}
	return mixMatrix(firstChannels(len(labels)), labels, p.Channels), labels != nil && !slices.Contains(labels, Unknown)
}

func firstChannels(n int) []int {
	channels := make([]int, n)
	for i := range channels {
		channels[i] = i
	}
	return channels
}

func pickMatrix(picks []int, channels int) Matrix {
	matrix := make(Matrix, len(picks))
	for output, channel := range picks {
		if channel < channels {
			matrix[output] = []Term{{Channel: channel, Gain: 1}}
		}
	}
	return matrix
}

// mixMatrix mixes source channels, which are for these speakers, to mono, stereo or 5.1.
func mixMatrix(channels []int, speakers Speakers, outputs int) Matrix {
	matrix := make(Matrix, outputs)
	for output, shares := range fromSurround[outputs] {
		for i, speaker := range speakers {
			var gain float32
			for place, placed := range inSurround(speaker) {
				gain += placed * shares[place]
			}
			if gain != 0 {
				matrix[output] = append(matrix[output], Term{Channel: channels[i], Gain: gain})
			}
		}
	}
	return matrix
}

// Keeps reports whether the matrix leaves a frame of this many channels as it is.
func (m Matrix) Keeps(channels int) bool {
	for output, terms := range m {
		if len(terms) != 1 || terms[0] != (Term{Channel: output, Gain: 1}) {
			return false
		}
	}
	return len(m) == channels
}
