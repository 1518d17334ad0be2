// Package account compares what a source holds with what reaches the output. It is pure Go and does no I/O.
package account

import (
	"cmp"
	"slices"

	"pack/media"
)

// Extent is where a source stream starts and ends, counted from the first picture.
type Extent struct {
	Span
	// Known is false if neither an index nor a survey says.
	Known bool
}

// Span is the time from Start up to End.
type Span struct{ Start, End media.Ticks }

// Length is 0 for a span that ends before it starts.
func (s Span) Length() media.Ticks { return max(s.End-s.Start, 0) }

// Within is the part of s that lies in other.
func (s Span) Within(other Span) Span {
	return Span{Start: max(s.Start, other.Start), End: min(s.End, other.End)}
}

// Holds reports whether all of other lies in s.
func (s Span) Holds(other Span) bool { return other.Within(s) == other }

// Coverage is a set of times: spans in order, none of which touches another.
type Coverage []Span

// rounding is how far apart two spans may be and still touch. Matroska rounds both times and durations to 1 ms.
const rounding = 2 * media.Millisecond

// Add takes spans in any order.
func (c *Coverage) Add(s Span) {
	spans := *c
	from, _ := slices.BinarySearchFunc(spans, s.Start-rounding, func(have Span, t media.Ticks) int {
		return cmp.Compare(have.End, t)
	})
	to := from
	for to < len(spans) && spans[to].Start <= s.End+rounding {
		s.Start = min(s.Start, spans[to].Start)
		s.End = max(s.End, spans[to].End)
		to++
	}
	*c = slices.Replace(spans, from, to, s)
}

// Bounds runs from the first time to the last.
func (c Coverage) Bounds() Span {
	if len(c) == 0 {
		return Span{}
	}
	return Span{Start: c[0].Start, End: c[len(c)-1].End}
}

// Length is the time that is covered.
func (c Coverage) Length() media.Ticks {
	var total media.Ticks
	for _, s := range c {
		total += s.Length()
	}
	return total
}

// Within is the part of c that lies in a span.
func (c Coverage) Within(bounds Span) Coverage {
	var inside Coverage
	for _, s := range c {
		if part := s.Within(bounds); part.Length() > 0 {
			inside = append(inside, part)
		}
	}
	return inside
}

// Without is the part of c that other does not cover.
func (c Coverage) Without(other Coverage) Coverage {
	var rest Coverage
	for _, s := range c {
		for len(other) > 0 && other[0].End <= s.Start {
			other = other[1:]
		}
		for _, cut := range other {
			if cut.Start >= s.End {
				break
			}
			if cut.Start > s.Start {
				rest = append(rest, Span{Start: s.Start, End: cut.Start})
			}
			s.Start = cut.End
		}
		if s.Length() > 0 {
			rest = append(rest, s)
		}
	}
	return rest
}

// AtLeast leaves out the spans that are shorter than length.
func (c Coverage) AtLeast(length media.Ticks) Coverage {
	return slices.DeleteFunc(slices.Clone(c), func(s Span) bool { return s.Length() < length })
}
