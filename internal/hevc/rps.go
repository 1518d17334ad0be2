package hevc

import (
	"slices"

	"pack/internal/bits"
)

// rps is a short-term reference picture set: earlier pictures nearest first, then later ones nearest first.
type rps struct {
	n    int
	refs [maxDPBSize]shortTermRef
}

type shortTermRef struct {
	delta POC
	used  bool
}

type longTermRef struct {
	lsb  int
	used bool
}

func (s *rps) add(r *bits.Reader, delta POC, used bool) {
	if s.n == len(s.refs) {
		r.Failf("a reference picture set has more than %d pictures", s.n)
		return
	}
	s.refs[s.n] = shortTermRef{delta, used}
	s.n++
}

// readRPS reads st_ref_pic_set (7.3.7), which may be predicted from one of the earlier sets.
func readRPS(r *bits.Reader, earlier []rps, inSlice bool) rps {
	const maxDelta = 1<<15 - 1
	var s rps
	if len(earlier) == 0 || !r.Flag() { // inter_ref_pic_set_prediction_flag
		before, after := r.UEMax("num_negative_pics", maxDPBSize), r.UEMax("num_positive_pics", maxDPBSize)
		for side, count := range [2]int{before, after} {
			var delta POC
			for range count {
				delta += POC((2*side - 1) * (r.UEMax("delta_poc_minus1", maxDelta) + 1))
				s.add(r, delta, r.Flag())
			}
		}
		return s
	}
	back := 1
	if inSlice {
		back += r.UEMax("delta_idx_minus1", len(earlier)-1)
	}
	from := &earlier[len(earlier)-back]
	shift := POC((1 - 2*r.U(1)) * (r.UEMax("abs_delta_rps_minus1", maxDelta) + 1))
	for j := 0; j <= from.n; j++ {
		delta := shift // the last entry is the predicting picture itself
		if j < from.n {
			delta += from.refs[j].delta
		}
		if used := r.Flag(); (used || r.Flag()) && delta != 0 {
			s.add(r, delta, used)
		}
	}
	// Equations 7-61 and 7-62 yield this order.
	slices.SortFunc(s.refs[:s.n], func(a, b shortTermRef) int {
		if a.delta < 0 && b.delta < 0 {
			return int(b.delta - a.delta)
		}
		return int(a.delta - b.delta)
	})
	return s
}
