// Package layers puts the parts of a layered video stream back into access units, by their
// decoding times (H.222.0 2.14.3.5, 2.17.3).
package layers

import (
	"slices"

	"pack/internal/queue"
)

// Part is what one layer has of an access unit. Time is any clock that does not wrap.
type Part[Time ~int64, T any] struct {
	Layer int
	DTS   Time
	// TREF is the DTS of the part below, where the stream states that.
	TREF    Time
	HasTREF bool
	Item    T
}

func (p *Part[Time, T]) link() Time {
	if p.HasTREF {
		return p.TREF
	}
	return p.DTS
}

// lookahead is how far a part's TREF is sought. No level lets more pictures wait.
const lookahead = 33

// Merger takes each layer's parts in their own order.
type Merger[Time ~int64, T any] struct {
	queues []queue.Queue[Part[Time, T]]
	unit   []Part[Time, T]
}

// NewMerger merges this many layers.
func NewMerger[Time ~int64, T any](layers int) *Merger[Time, T] {
	return &Merger[Time, T]{queues: make([]queue.Queue[Part[Time, T]], layers)}
}

// Push adds a layer's next part.
func (m *Merger[Time, T]) Push(p Part[Time, T]) { m.queues[p.Layer].Push(p) }

// Waiting is how many parts of a layer are held.
func (m *Merger[Time, T]) Waiting(layer int) int { return m.queues[layer].Len() }

// Ready reports whether parts that are yet to come cannot change the next access unit.
func (m *Merger[Time, T]) Ready() bool {
	for i := range m.queues {
		if m.queues[i].Len() < lookahead {
			return false
		}
	}
	return true
}

// Next removes the next access unit, lowest layer first. It is valid until the call after, and empty if nothing is held.
func (m *Merger[Time, T]) Next() []Part[Time, T] {
	m.unit = m.unit[:0]
	for layer := len(m.queues) - 1; layer >= 0; layer-- {
		if m.queues[layer].Len() == 0 {
			continue
		}
		part := m.queues[layer].Front()
		if len(m.unit) > 0 {
			above := &m.unit[len(m.unit)-1]
			switch link := above.link(); {
			case part.DTS == link && above.HasTREF:
			case part.DTS > link || m.claimed(part):
				continue
			case part.DTS < link: // an earlier access unit, which lacks the layers above
				m.unit = m.unit[:0]
			}
		}
		m.unit = append(m.unit, *part)
	}
	for _, p := range m.unit {
		m.queues[p.Layer].Drop()
	}
	slices.Reverse(m.unit)
	return m.unit
}

// claimed reports whether a later part of the layer above names this one.
func (m *Merger[Time, T]) claimed(part *Part[Time, T]) bool {
	above := &m.queues[part.Layer+1]
	for i := 1; i < min(above.Len(), lookahead); i++ {
		if p := above.At(i); p.HasTREF && p.TREF == part.DTS {
			return true
		}
	}
	return false
}
