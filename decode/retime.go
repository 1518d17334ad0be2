//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/capture"
	"pack/internal/fault"
	"pack/media"
)

// isTimed reports a packet whose times say where the stream has got to.
func isTimed(p *astiav.Packet) bool {
	return p.Dts() != astiav.NoPtsValue && !p.Flags().Has(astiav.PacketFlagDiscard)
}

// unitOf takes a packet that has a decoding time.
func unitOf(p *astiav.Packet, base astiav.Rational) capture.Unit {
	unit := capture.Unit{
		DTS:      toTicks(p.Dts(), base),
		Duration: toTicks(p.Duration(), base),
		NoPTS:    p.Pts() == astiav.NoPtsValue,
		Key:      p.Flags().Has(astiav.PacketFlagKey),
	}
	unit.PTS = unit.DTS
	if !unit.NoPTS {
		unit.PTS = toTicks(p.Pts(), base)
	}
	return unit
}

func fromTicks(t media.Ticks, base astiav.Rational) int64 {
	return astiav.RescaleQ(int64(t), tickBase, base)
}

// shiftPacket adds to those of a packet's times that it has.
func shiftPacket(p *astiav.Packet, base astiav.Rational, pts, dts media.Ticks) {
	if pts != 0 && p.Pts() != astiav.NoPtsValue {
		p.SetPts(p.Pts() + fromTicks(pts, base))
	}
	if dts != 0 && p.Dts() != astiav.NoPtsValue {
		p.SetDts(p.Dts() + fromTicks(dts, base))
	}
}

// retimer returns the retime function for a demuxer that reads one stream of a file.
func (s *Source) retimer(d *demuxer, stream *astiav.Stream) func(*astiav.Packet) error {
	runs := s.survey.runs[stream]
	switch {
	case len(runs) > 0 && (s.survey.remapped || !d.capture):
		d.remapped = s.survey.remapped
		m := &remapper{
			source: s,
			index:  stream.Index(),
			base:   stream.TimeBase(),
			runs:   runs,
		}
		return m.retime
	case d.format() == "avi":
		return newAVIClock(d, stream).retime
	case stream == s.video && !d.capture:
		return func(p *astiav.Packet) error { return s.watchClock(d, p) }
	}
	return nil
}

// remapper applies a survey's offsets to one stream. It finds each packet's run by counting.
type remapper struct {
	source *Source
	index  int
	base   astiav.Rational
	runs   capture.Runs
	// current is the index of the run, and passed counts its packets so far.
	current int
	passed  int64
}

func (m *remapper) retime(p *astiav.Packet) error {
	if p.StreamIndex() != m.index {
		return nil
	}
	run := m.runs[m.current]
	if !isTimed(p) {
		shiftPacket(p, m.base, run.Offset, run.Offset)
		return nil
	}
	if m.passed == run.Units && m.current+1 < len(m.runs) {
		m.current++
		m.passed = 0
		run = m.runs[m.current]
	}
	m.passed++
	unit := unitOf(p, m.base)
	unit.Place = run.From
	pts, dts := m.runs.Offsets(unit, m.source.maxGap())
	shiftPacket(p, m.base, pts, dts)
	if unit.Duration > m.source.maxGap() {
		p.SetDuration(fromTicks(m.trueDuration(unit.PTS+pts, unit.Duration), m.base))
	}
	return nil
}

// trueDuration is for a packet that says it lasts long, which is how MOV and MP4 store a jump.
func (m *remapper) trueDuration(start, stated media.Ticks) media.Ticks {
	run := m.runs[m.current]
	if m.current+1 < len(m.runs) {
		return max(min(stated, m.runs[m.current+1].Start()-start), run.Tail())
	}
	if stated <= capture.MaxHold {
		return stated
	}
	held := run.Tail()
	for _, runs := range m.source.survey.runs {
		held = max(held, min(stated, runs.End()-start))
	}
	return held
}

// watchClock follows the video of a file that was not surveyed. It refuses a jump back, which no index shows.
func (s *Source) watchClock(d *demuxer, p *astiav.Packet) error {
	if p.StreamIndex() != s.video.Index() || !isTimed(p) {
		return nil
	}
	dts := toTicks(p.Dts(), s.video.TimeBase())
	if d.latest == nil {
		d.latest = new(dts)
	}
	step := dts - *d.latest
	at := max(*d.latest-s.origin, 0)
	// Matroska has no decoding times, and libav's guesses can be a few pictures out of order.
	const reordered = 4
	switch {
	case step < -max(capture.MaxStepBack, s.rate.Time(reordered)):
		return fault.Input.Errorf("%q: the video's time stamps jump back by %.3f s at %v, which its index does not "+
			"show: split it there, or remux it", s.name, -step.Seconds(), at)
	case d.format() == "mxf" && step >= s.rate.Time(2):
		d.complaint = "edit units are missing" // libav passes over a hole in silence, and its index sets the time right
	}
	*d.latest = max(*d.latest, dts)
	return nil
}
