package verify

import "pack/internal/mpegts"

// These are our own.
const (
	// edgeTolerance is how far apart the streams of a program may start or end. It is several frames of any of them.
	edgeTolerance = 250 * millisecond
	// arrivalSlack is how much longer than usual a stream may pause at the cut end of a capture.
	arrivalSlack = 100 * millisecond
)

// span is when a stream of audio or video is sent and shown.
type span struct {
	// By the program's clock.
	listed       instant // when a PMT first listed it; 0 if the first one did
	hasPayload   bool
	firstPayload instant
	longestPause instant // between two payloads
	lateness     instant // the most by which a unit began to arrive after its decoding time

	untimed instant // the length of its units that have no times

	// Of the others.
	timed      bool
	start, end instant // of their presentation
	last       stamps
	step       instant // the last from one decoding time to the next
	longest    instant // of those steps
	steps      instant // their sum
}

// notePayload must be called before lastPayload moves on.
func (s *stream) notePayload(now instant) {
	if s.span.hasPayload {
		s.span.longestPause = max(s.span.longestPause, now-s.lastPayload.start)
		return
	}
	s.span.hasPayload = true
	s.span.firstPayload = now
}

// add takes a unit. If its duration is 0, it is taken to last as long as the one before.
func (sp *span) add(t stamps, duration instant, at place) {
	if !t.known {
		sp.untimed += duration
		return
	}
	if t.comparableWith(sp.last) {
		sp.step = max(t.dts-sp.last.dts, 0)
		sp.longest = max(sp.longest, sp.step)
		sp.steps += t.dts - sp.last.dts
	} else if sp.timed {
		sp.steps += sp.step
	}
	if duration > 0 {
		sp.step = duration
	}
	shown := max(t.pts, t.dts) // an inferred time has no PTS
	if !sp.timed {
		sp.timed = true
		sp.start = shown - sp.untimed
		sp.end = shown
	}
	sp.start = min(sp.start, shown)
	sp.end = max(sp.end, shown+sp.step)
	sp.lateness = max(sp.lateness, at.time-t.dts)
	sp.last = t
}

// length is the time from the first unit to the end of the last.
func (sp *span) length() instant { return max(sp.steps+sp.step, 0) }

// timeUnread takes a packet of audio or video that pack has no model for. Its stamps still place the stream.
func (s *stream) timeUnread(p *mpegts.Packet, at place) {
	var t stamps
	if p.Start() {
		t = s.unreadStamps(p.Payload())
		s.span.add(t, 0, at)
	}
	if s.latm != nil {
		s.latm.add(p.Payload(), p.Start(), t, at)
	}
}

func (s *stream) unreadStamps(payload []byte) (t stamps) {
	h, err := mpegts.ParsePESHeader(payload)
	if err != nil || !h.HasPTS || !s.clock.running() {
		return stamps{}
	}
	t.dts, t.timeBase = s.clock.timeOf(h.DTS)
	t.pts = t.dts + instantOfTicks(h.PTS.Since(h.DTS))
	t.known = true
	return t
}

// now is the time of the packet or pack being judged.
func (s *stream) now() instant {
	if s.pstd != nil {
		return s.pstd.clock.scrTime
	}
	return s.clock.arrivalOf(s.program.index).end
}

// hasKnownSpan reports whether the stream can be held against the others of its program.
func (s *stream) hasKnownSpan() bool { return s.span.timed && s.scrambled == 0 && s.hasTimeSource() }

// checkSpan holds a stream that has ended against the members of its program.
func (s *stream) checkSpan(members []*stream) {
	if s.kind == kindData || s.log.tallies[keyOf(tsPIDSilent, s.pid)] != nil {
		return
	}
	if !s.span.hasPayload {
		s.checkAbsence(members)
		return
	}
	if !s.hasKnownSpan() {
		return
	}
	othersStart := distantFuture
	othersEnd := distantPast
	for _, other := range members {
		if other != s && other.hasKnownSpan() {
			othersStart = min(othersStart, other.span.start)
			othersEnd = max(othersEnd, other.span.end)
		}
	}
	if othersStart < distantFuture {
		s.checkStart(othersStart)
		s.checkEnd(othersEnd)
	}
}

func (s *stream) checkAbsence(members []*stream) {
	if s.span.listed > 0 && s.now()-s.span.listed < maxAudioDelay {
		return // it has only just been announced
	}
	for _, other := range members {
		// Video is sent further ahead than audio, so a stream may be cut before anything is due.
		nothingDue := other.hasKnownSpan() && s.now() < other.span.start
		if other.kind != kindData && other.span.hasPayload && !nothingDue {
			s.report(streamAbsent, other.first, 0, "the %s is listed, and none of it ever comes", s.kind)
			return
		}
	}
}

// checkStart allows for a capture, where what is sent furthest ahead is first shown later than the rest. Such a stream
// is being sent from the first moment.
func (s *stream) checkStart(othersStart instant) {
	sp := &s.span
	wait := sp.firstPayload - sp.listed
	late := sp.start - max(othersStart, sp.listed)
	if late > edgeTolerance && wait > sp.longestPause+arrivalSlack && !s.hasStills {
		s.report(streamStartsLate, s.first, float64(late),
			"the %s starts %v after the rest of its program", s.kind, late)
	}
}

// checkEnd allows for a capture too. A stream has ended only if its next unit was due while the clock still ran.
func (s *stream) checkEnd(othersEnd instant) {
	sp := &s.span
	overdue := s.now() - sp.lateness - sp.last.dts - max(sp.longest, sp.step)
	early := othersEnd - sp.end
	// Lost packets, and data that could not be read, have their own lines in the report.
	stopped := s.now()-s.lastPayload.start > arrivalSlack
	if early > edgeTolerance && overdue > arrivalSlack && stopped && !s.hasStills {
		s.report(streamEndsEarly, placeAt(s.program.index, sp.end), float64(early),
			"the %s ends %v before the rest of its program", s.kind, early)
	}
}

// placeStarts gives each stream that the program has had its start, from the earliest.
func (p *program) placeStarts() {
	var timed []*stream
	earliest := distantFuture
	for _, s := range p.streams {
		if s.program == p && s.span.timed {
			timed = append(timed, s)
			earliest = min(earliest, s.span.start)
		}
	}
	for _, s := range timed {
		s.summary.StartSeconds = (s.span.start - earliest).roundedSeconds()
	}
}
