package captions

import (
	"slices"

	"pack/media"
)

// frameScript makes a script of captions that come frame by frame, at any rate. It leaves their padding out, and
// times the pairs so that they mean the same at another rate.
type frameScript struct {
	pairs []Pair
	// latest is the last pair of each field of line 21, and parted says that padding has followed it.
	latest [2]Pair
	parted [2]bool
	// packetAt is when the latest CEA-708 packet began, and packetLeft is how many bytes it lacks.
	packetAt   media.Ticks
	packetLeft int
}

const (
	// twinWithin is the longest time between two frames that follow each other on line 21: three at 59.94.
	twinWithin = 51 * media.Millisecond
	// packetWithin is twice the time that the longest CEA-708 packet takes.
	packetWithin = 250 * media.Millisecond
)

// add takes the cc_data of the frame at this time. line is that of a file, or 0.
func (s *frameScript) add(ccData []byte, at media.Ticks, line int) {
	says := Says(ccData)
	for t := range triplets(ccData) {
		pair := Pair{
			At:   at,
			Line: line,
			Data: [2]byte(t[1:]),
			Type: t.ccType(),
		}
		switch {
		case !t.valid():
		case t.null():
			s.parted[pair.Type] = true
		case t.line21():
			s.addLine21(pair)
		case says || s.packetLeft > 0: // otherwise it is padding that is marked valid
			s.addDigital(pair)
		}
	}
}

// addLine21 minds that a command which directly follows itself counts once, and otherwise twice. So no padding may
// come between twins, and some must stay between others.
func (s *frameScript) addLine21(pair Pair) {
	before := s.latest[pair.Type]
	parted := s.parted[pair.Type] || pair.At-before.At > twinWithin
	s.latest[pair.Type] = pair
	s.parted[pair.Type] = false
	switch {
	case !pair.isCommand() || pair.Data != before.Data:
	case parted:
		null := pair
		null.At = max(pair.At-SCCRate.Time(1), before.At)
		null.Data = [2]byte{nullByte, nullByte}
		s.pairs = append(s.pairs, null)
	default:
		pair.At = before.At
	}
	s.pairs = append(s.pairs, pair)
}

// addDigital makes all of a packet due at once, since padding inside one would end it for some decoders.
func (s *frameScript) addDigital(pair Pair) {
	if pair.Type == packetStart {
		s.packetAt = pair.At
		s.packetLeft = packetLen(pair.Data[:])
	}
	if s.packetLeft > 0 && pair.At-s.packetAt <= packetWithin {
		pair.At = s.packetAt
	}
	s.packetLeft = max(s.packetLeft-len(pair.Data), 0)
	s.pairs = append(s.pairs, pair)
}

func (s *frameScript) sorted() []Pair {
	script := slices.Clone(s.pairs)
	sortByTime(script)
	return script
}
