package verify

import (
	"fmt"
	"math"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/service"
	"pack/media"
)

// The tolerances of the mux rate are our own.
const (
	// muxRateTolerance is for the whole stream. It covers a clock's 30 ppm, and a rate that was rounded.
	muxRateTolerance = 100e-6
	// stretchTolerance is for each muxRateStretch. It covers the PCR jitter of a remultiplexer.
	stretchTolerance = 0.01
	muxRateStretch   = second

	// maxSDTWait is the 2 s of TR 101 290 3.5, and some grace.
	maxSDTWait = 2*second + tableGrace
)

// checkOperatorPMT holds a new PMT against the operator's numbers.
func (p *program) checkOperatorPMT() {
	if !p.isHeld() {
		return
	}
	limits := &p.log.limits
	if limits.Program != 0 && p.number != limits.Program {
		p.log.add(operatorProgram, p.pmtPID, p.here(), 0,
			"the program's number is %d; program_number is %d", p.number, limits.Program)
	}
	if limits.PMTPID != 0 && p.pmtPID != limits.PMTPID {
		p.log.add(operatorPMTPID, p.pmtPID, p.here(), 0,
			"the PMT is on PID %d; pmt_pid is %d", p.pmtPID, limits.PMTPID)
	}
	video := p.pidsWhere(func(e mpegts.Stream) bool { return codingOf(e).kind == kindVideo && e.Type.Enhances() == 0 })
	if limits.VideoPID != 0 && len(video) == 0 {
		p.log.add(operatorVideoPID, p.pmtPID, p.here(), 0, "the PMT lists no video; video_pid is %d", limits.VideoPID)
	}
	p.checkOperatorPID(operatorVideoPID, "video", video, limits.VideoPID)
	p.checkOperatorPID(operatorAudioPID, "audio", p.pidsWhere(isAudioEntry), limits.AudioPID)
	// Which of several PIDs of this type carry cues does not matter here.
	cues := p.pidsWhere(func(e mpegts.Stream) bool { return codingOf(e) == codingCues })
	p.checkOperatorPID(operatorCuePID, "cue", cues, limits.CuePID)
}

func isAudioEntry(e mpegts.Stream) bool { return codingOf(e).kind == kindAudio }

func (p *program) pidsWhere(wanted func(mpegts.Stream) bool) (pids []media.PID) {
	for _, e := range p.pmt.Streams {
		if wanted(e) {
			pids = append(pids, e.PID)
		}
	}
	return pids
}

// checkOperatorPID wants one of the program's streams of a kind on the PID, if it has any.
func (p *program) checkOperatorPID(r *rule, kind string, pids []media.PID, want media.PID) {
	if want != 0 && len(pids) > 0 && !slices.Contains(pids, want) {
		p.log.add(r, pids[0], p.here(), 0, "the %s stream is on PID %d; %s_pid is %d", kind, pids[0], kind, want)
	}
}

// checkOperatorInterval takes the time since the PAT or a PMT last came.
func (ts *tables) checkOperatorInterval(pid media.PID, at place, gap instant) {
	if pid == mpegts.PIDPAT {
		limit := instantOfTicks(ts.log.limits.PATInterval)
		if limit > 0 && gap > limit+intervalRounding {
			ts.log.add(operatorPATInterval, pid, at, float64(gap),
				"%v pass without a PAT; pat_interval is %v", gap, limit)
		}
		return
	}
	limit := instantOfTicks(ts.log.limits.PMTInterval)
	if limit == 0 || gap <= limit+intervalRounding {
		return
	}
	if p := ts.reader(pid).program(uint16(ts.log.subject)); p != nil && p.isHeld() {
		ts.log.add(operatorPMTInterval, pid, at, float64(gap), "%v pass without a PMT; pmt_interval is %v", gap, limit)
	}
}

// checkOperatorName takes a name each time that a table gives it.
func (ts *tables) checkOperatorName(name service.Name) {
	want := ts.log.limits.ServiceName
	if want == "" {
		return
	}
	for _, p := range ts.programs {
		if p.number != name.Program {
			continue
		}
		p.named = true
		if p.isHeld() && !service.SameName(name.Text, want) {
			p.alone(func() {
				p.log.add(operatorServiceName, p.pmtPID, p.here(), 0,
					"the service is named %q; service_name is %q", name.Text, want)
			})
		}
	}
}

// finishOperator says what the program never showed.
func (p *program) finishOperator() {
	limits := &p.log.limits
	if *limits == (Limits{}) {
		return
	}
	if !p.isHeld() {
		p.log.skip(p.pmtPID, fmt.Sprintf("the operator's limits: they are for program %d", limits.Program))
		return
	}
	asksAudio := limits.AudioPID != 0 || limits.AudioCodec != "" || limits.AudioRate != 0 || limits.Loudness != 0 ||
		limits.AudioLanguages != ""
	hadAudio := slices.ContainsFunc(p.streams, func(s *stream) bool { return s.program == p && s.kind == kindAudio })
	if asksAudio && !hadAudio && len(p.pidsWhere(isAudioEntry)) == 0 {
		p.log.skip(p.pmtPID, "the operator's audio settings: the program has no audio that pack knows")
	}
	if limits.ServiceName == "" || p.named {
		return
	}
	// Only DVB calls for a table of names.
	if p.log.profile.set == dvb && p.now().start-p.listedAt > maxSDTWait {
		p.log.add(operatorServiceName, p.pmtPID, p.here(), 0,
			"no SDT names the service; service_name is %q", limits.ServiceName)
	} else {
		p.log.skip(p.pmtPID, "the operator's service_name: no table names the service")
	}
}

// muxRateMeter measures the rate by the PCRs. The times outside them are only guesses, and are left out.
type muxRateMeter struct {
	first, stretchStart, last place
	started                   bool
	strayed                   bool // a stretch has been reported
}

// measureMuxRate takes the packet being judged, which has a PCR of this clock.
func (t *transport) measureMuxRate(clock *programClock) {
	if t.log.limits.MuxRate == 0 || !clock.running() || clock != t.timeline.clock {
		return
	}
	m := &t.muxRate
	m.last = clock.placeOf(*clock.samples.Front())
	m.last.time += t.timeline.offset
	if !m.started {
		m.started = true
		m.first = m.last
		m.stretchStart = m.last
	}
	if m.last.time-m.stretchStart.time < muxRateStretch {
		return
	}
	if t.checkMuxRate(m.stretchStart, m.last, stretchTolerance) {
		m.strayed = true
	}
	m.stretchStart = m.last
}

// checkMuxRate judges the time between two PCRs, and reports whether it breaks the rule.
func (t *transport) checkMuxRate(from, to place, tolerance float64) bool {
	want := t.log.limits.MuxRate
	length := to.time - from.time
	got := averageRate(int64(to.packet-from.packet)*mpegts.PacketSize, length)
	share := math.Abs(float64(got-want)) / float64(want)
	if share <= tolerance+float64(2*maxPCRError)/float64(length) {
		return false
	}
	t.log.add(operatorMuxRate, wholeStream, from, share,
		"the rate is %d bit/s over %v; mux_rate is %d bit/s", got, length, want)
	return true
}

func (t *transport) finishMuxRate() {
	m := &t.muxRate
	switch {
	case t.log.limits.MuxRate == 0 || m.strayed:
	case m.last.time <= m.first.time:
		t.log.skip(wholeStream, "the operator's mux_rate: too few PCRs")
	default:
		t.checkMuxRate(m.first, m.last, muxRateTolerance)
	}
}
