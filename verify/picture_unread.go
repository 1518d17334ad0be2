package verify

import "fmt"

// longestLeadIn is how long a capture may wait for its first parameter sets: the longest spacing of random access
// points in any profile (TS 101 154).
const longestLeadIn = 5 * second

// unreadReason says why a picture could not be read.
type unreadReason int

const (
	malformedHeader unreadReason = iota
	noParameterSets
	reservedType
	unreadReasons
)

// unreadPictures counts the pictures of a stream that could not be read.
type unreadPictures struct {
	counts [unreadReasons]int64
	// waited is how long pictures have gone without their parameter sets.
	waited   instant
	previous stamps
}

func (u *unreadPictures) count(p *picture) {
	u.counts[reservedType] += p.skippedUnits
	if p.readable || p.cut && p.unread == malformedHeader {
		u.previous = stamps{}
		return
	}
	u.counts[p.unread]++
	if p.unread == noParameterSets && p.known {
		if p.comparableWith(u.previous) {
			u.waited += p.dts - u.previous.dts
		}
		u.previous = p.stamps
	}
}

// finish lists them as unchecked. If they are too many, the stream cannot pass.
func (u *unreadPictures) finish(s *stream) {
	total := s.units
	for _, n := range u.counts {
		total += n
	}
	list := func(n int64, essential bool, why string) {
		reason := fmt.Sprintf("the content and buffers of %d pictures %s", n, why)
		if n > 0 && essential {
			s.skip(reason)
		} else if n > 0 {
			s.log.skip(s.pid, reason)
		}
	}
	early := u.counts[noParameterSets]
	if s.units == 0 {
		list(early, true, "whose parameter sets never come")
	} else {
		list(early, early > s.units && u.waited > longestLeadIn, "that come before their parameter sets")
	}
	reserved := u.counts[reservedType]
	list(reserved, reserved*toleratedShare > total, "in NAL units of a reserved type, which decoders discard")
	malformed := u.counts[malformedHeader]
	list(malformed, malformed*toleratedShare > total, "whose slice headers cannot be read")
}
