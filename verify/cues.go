package verify

import (
	"slices"

	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/internal/scte35"
	"pack/media"
)

// cueReader reads the sections of an SCTE 35 stream.
type cueReader struct {
	*stream
	assembler mpegts.Assembler
}

func (r *cueReader) packet(p *mpegts.Packet, at place) {
	if !p.HasPayload() {
		return
	}
	if payload := p.Payload(); p.Start() && len(payload) > 0 && payload[0] != 0 {
		r.flag(cueSyntax, at, 0, "a cue section does not start its packet")
	}
	if err := r.assembler.Add(p.Payload(), p.Start(), func(section []byte) { r.section(section, at) }); err != nil {
		r.flag(cueSyntax, at, 0, "%v", err)
	}
}

func (r *cueReader) section(section []byte, at place) {
	if mpegts.CRC(section) != 0 {
		r.flag(psiCRC, at, 0, "a cue section has a wrong CRC")
		return
	}
	cue, err := scte35.Parse(section)
	switch r.units++; {
	case err != nil:
		r.flag(cueSyntax, at, 0, "%v", err)
	case cue.Encrypted:
		r.skip("encrypted cues")
	case cue.Cancel:
		r.program.splices.cancel(cue.EventID)
	case cue.Timed && r.clock.running():
		t, _ := r.clock.stamp(cue.Time)
		r.program.splices.announce(splice{cue: cue, pid: r.pid, time: t, at: at})
	}
}

// splice is a point that a cue has announced.
type splice struct {
	cue  scte35.Cue
	pid  media.PID
	time instant
	at   place // of the first announcement
}

// shownPicture is what a splice needs to know of a picture.
type shownPicture struct {
	pts          instant
	randomAccess bool
}

// splices holds a program's cues against the pictures that they point at.
type splices struct {
	log     *findings
	pending []splice
	done    []splice // lately judged, so that repeats are known
	recent  queue.Queue[shownPicture]
}

// These bound memory. A break has a handful of cues, and no picture is sent 1024 pictures early.
const maxSplices, maxRecent = 256, 1024

func (s *splices) cancel(event uint32) {
	s.pending = slices.DeleteFunc(s.pending, func(p splice) bool { return p.cue.Command == scte35.SpliceInsert && p.cue.EventID == event })
}

func (s *splices) announce(p splice) {
	same := func(other splice) bool {
		return (other.time-p.time).abs() <= tick && other.cue.EventID == p.cue.EventID && other.cue.Out == p.cue.Out
	}
	if slices.ContainsFunc(s.pending, same) || slices.ContainsFunc(s.done, same) {
		return
	}
	if len(s.pending) >= maxSplices {
		s.log.skip(p.pid, "some cues: too many are open at once")
		return
	}
	// Near the start, an earlier announcement may have been cut off.
	preRoll := instantOfTicks(scte35.PreRoll)
	if lead := p.time - p.at.time; p.cue.Out && lead < preRoll && p.time > preRoll+tableGrace {
		s.log.add(cuePreRoll, p.pid, p.at, float64(preRoll-lead), "event %d is first announced %v before its out point; 4 s is required", p.cue.EventID, lead)
	}
	s.pending = append(s.pending, p)
	if p.cue.AutoReturn && p.cue.Duration > 0 {
		p.time, p.cue.Out = p.time+instantOfTicks(p.cue.Duration), false
		s.pending = append(s.pending, p)
	}
}

func (s *splices) picture(p *picture) {
	if !p.coded {
		return
	}
	if s.recent.Len() == maxRecent {
		s.recent.Drop()
	}
	s.recent.Push(shownPicture{p.pts, p.randomAccess})
	// Once decoding has passed a time, every picture shown up to it has been seen.
	if len(s.pending) > 0 {
		s.settle(p.dts - 100*millisecond)
	}
}

func (s *splices) settle(until instant) {
	s.pending = slices.DeleteFunc(s.pending, func(p splice) bool {
		if p.time > until {
			return false
		}
		if s.done = append(s.done, p); len(s.done) > maxSplices {
			s.done = slices.Delete(s.done, 0, 1)
		}
		s.judge(p)
		return true
	})
}

// judge finds the first picture at or after the splice time.
func (s *splices) judge(p splice) {
	target, earlier := shownPicture{pts: -never}, false
	for i := range s.recent.Len() {
		if shown := *s.recent.At(i); shown.pts <= p.time+tick {
			if earlier = true; shown.pts >= p.time-tick {
				target = shown
			}
		} else if shown.pts < target.pts {
			target = shown
		}
	}
	switch {
	case !earlier || target.pts == -never:
		s.log.skip(p.pid, "cues that point outside the video")
	case !target.randomAccess:
		s.log.add(cueTarget, p.pid, p.at, 0, "event %d points at the picture shown at %v, which is not a random access point", p.cue.EventID, target.pts)
	}
}

func (s *splices) finish() { s.settle(-never) }
