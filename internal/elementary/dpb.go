package elementary

import (
	"slices"

	"pack/internal/hevc"
)

// maxDelay is the most pictures by which decoding can run ahead of display.
const maxDelay = maxUnranked

// heldPicture is one that is a reference, or that may still wait for display.
type heldPicture struct {
	orderCount hevc.POC
	rank       int64
	reference  bool
}

// dpbGauge finds how many HEVC pictures a decoder holds (H.265 C.3). That grows with the delay, since pictures then
// wait longer for display, so it keeps a figure for each delay.
type dpbGauge struct {
	held []heldPicture
	// needed is, for each delay, the most pictures held where that is more than the SPS allows; otherwise 0.
	needed [maxDelay + 1]int
}

// add takes the nth picture in decoding order, once it has its rank.
func (g *dpbGauge) add(au *accessUnit, n int64) {
	if au.dpbSize == 0 {
		return
	}
	if au.newSequence {
		g.held = g.held[:0]
	}
	// waiting counts the pictures that are no references by the least delay at which they have not been shown yet.
	var waiting [maxDelay + 1]int
	for i := range g.held {
		h := &g.held[i]
		h.reference = h.reference && slices.ContainsFunc(au.references, hevc.ReferenceTo(h.orderCount).Matches)
		if delay := max(n-h.rank+1, 0); !h.reference && delay <= maxDelay {
			waiting[delay]++
		}
	}
	g.held = slices.DeleteFunc(g.held, func(h heldPicture) bool { return !h.reference && n-h.rank >= maxDelay })

	count := 1 // the picture itself
	if !au.newSequence {
		count += len(au.references)
	}
	for delay := range g.needed {
		count += waiting[delay]
		if count > au.dpbSize {
			g.needed[delay] = max(g.needed[delay], count)
		}
	}
	g.held = append(g.held, heldPicture{
		orderCount: hevc.POC(au.orderCount),
		rank:       au.rank,
		reference:  true,
	})
}

func (g *dpbGauge) neededAt(delay int64) int { return g.needed[min(delay, maxDelay)] }
