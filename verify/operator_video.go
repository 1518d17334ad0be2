package verify

import (
	"pack/internal/hevc"
	"pack/media"
)

const (
	// An encoder's rate control is not exact, so video may be over its rate by a share and by some bytes in each
	// picture. Both are our own. The bytes are about half a packet, which a multiplex must allow for stuffing.
	videoRateTolerance = 0.02
	pictureAllowance   = 80
	// leastRateWindow is the shortest time over which the video rate is taken.
	leastRateWindow = second

	// largestHDLevel is level 4.1, which holds 1080p at 60 frames a second (H.265 Table A.8).
	largestHDLevel hevc.LevelIDC = 123
)

// videoLimits holds one video, with all its layers, against the operator's limits.
type videoLimits struct {
	// For the GOP.
	previous      stamps // of the picture before
	gopStart      stamps // of the last random access point, or of the first picture until there is one
	gopPictures   int
	gopOverdue    bool
	maxGOPOverdue bool

	// For the rate. backlog is the bytes that a channel of that rate has yet to carry.
	lastSent    stamps
	backlog     float64
	backlogFrom instant
	worst       burst
	longestWait instant // from a picture's arrival to its decoding

	timed bool // some picture has had a time
	sized bool // some picture has stated its size
	rated bool // and its frame rate
}

// burst is a run of pictures that is ahead of the operator's rate.
type burst struct {
	excess float64 // bytes
	length instant
	at     place
}

// checkOperator takes each picture, in decoding order.
func (r *pictureRules) checkOperator(p *picture) {
	if r.log.limits == (Limits{}) {
		return
	}
	base := r.stream
	if r.isUpperLayer() {
		base = r.group.base()
	} else {
		r.checkOperatorLevel(p)
		r.checkOperatorFormat(p)
	}
	if !p.known {
		return
	}
	base.videoLimits.timed = true
	base.measureVideoRate(p)
	if !r.isUpperLayer() {
		r.checkOperatorGOP(p)
		r.checkOperatorBuffer(p)
	}
}

// checkOperatorGOP reports a GOP as soon as it is too long, since the stream may end before the next.
func (s *stream) checkOperatorGOP(p *picture) {
	v := &s.videoLimits
	limits := &s.log.limits
	continues := p.comparableWith(v.previous)
	step := p.dts - v.previous.dts
	v.previous = p.stamps
	// No GOP can be shorter than one picture.
	if continues && (v.gopPictures > 1 || !p.randomAccess) {
		length := p.dts - v.gopStart.dts
		if p.duration > 0 {
			step = p.duration
		}
		if gop := instantOfTicks(limits.GOP); gop > 0 && length > gop+step/2+tick {
			s.reportLongGOP(operatorGOP, "gop", &v.gopOverdue, p, gop)
		}
		longest := instantOfTicks(limits.MaxGOP)
		repeatsProfile := longest == s.log.profile.accessInterval && s.hasAccessInterval()
		if longest > 0 && !repeatsProfile && length > longest+tick {
			s.reportLongGOP(operatorMaxGOP, "max_gop", &v.maxGOPOverdue, p, longest)
		}
	}
	if p.randomAccess || !continues {
		v.gopStart = p.stamps
		v.gopPictures = 0
		v.gopOverdue = false
		v.maxGOPOverdue = false
	}
	v.gopPictures++
}

// hasAccessInterval reports whether shrap.interval covers this codec.
func (s *stream) hasAccessInterval() bool { return s.coding == codingHEVC || s.log.profile.set == dvb }

// reportLongGOP counts each GOP once.
func (s *stream) reportLongGOP(r *rule, key string, counted *bool, p *picture, limit instant) {
	const format = "%v pass without a random access point; %s is %v"
	length := p.dts - s.videoLimits.gopStart.dts
	if *counted {
		s.log.worsen(r, s.pid, float64(length), format, length, key, limit)
	} else {
		s.breach(r, p.at, float64(length), format, length, key, limit)
	}
	*counted = true
}

// checkOperatorBuffer measures the initial buffering delay as SCTE 215-2 6.4.2.2 does.
func (s *stream) checkOperatorBuffer(p *picture) {
	if !p.randomAccess || !p.pes.certain {
		return
	}
	const format = "a random access point is decoded %v after it arrives; %s is %v"
	delay := p.dts - p.at.time
	if limit := instantOfTicks(s.log.limits.Buffer); limit > 0 && delay > limit+tick {
		s.breach(operatorBuffer, p.at, float64(delay), format, delay, "buffer", limit)
	}
	limit := instantOfTicks(s.log.limits.MaxBuffer)
	repeatsProfile := limit == maxInitialDelay && s.coding == codingHEVC && shrapDelay.appliesTo(s.log.profile)
	if limit > 0 && !repeatsProfile && delay > limit+tick {
		s.breach(operatorMaxBuffer, p.at, float64(delay), format, delay, "max_buffer", limit)
	}
}

func (r *pictureRules) checkOperatorLevel(p *picture) {
	syntax, isHEVC := r.syntax.(*hevcSyntax)
	if !isHEVC || !p.randomAccess || syntax.active == nil {
		return
	}
	sps := syntax.active
	key := "uhd_level"
	limit := hevc.LevelIDC(r.log.limits.UHDLevelIDC)
	if isHD(sps.Coded, p.duration) {
		key = "hd_level"
		limit = hevc.LevelIDC(r.log.limits.HDLevelIDC)
	}
	if level := sps.PTL().Level; limit != 0 && level > limit {
		r.breach(operatorLevel, p.at, float64(level), "the %v video has level %v; %s is %v", sps.Size, level, key, limit)
	}
}

// isHD goes by size alone if the duration of a picture is 0.
func isHD(size media.Size, duration instant) bool {
	limits, _ := hevc.NewPTL(hevc.Main, largestHDLevel).Limits() // the level is in the table
	fastEnough := float64(size.Width*size.Height) <= float64(limits.MaxLumaSr)*duration.seconds()
	return limits.HoldsPicture(size) && (duration == 0 || fastEnough)
}

// allowedVideoRate has the tolerance in it.
func (s *stream) allowedVideoRate() byteTime {
	return byteTimeAt(float64(s.log.limits.VideoRate) * (1 + videoRateTolerance))
}

// measureVideoRate puts a picture of any layer through a leaky bucket that drains at the operator's rate.
func (s *stream) measureVideoRate(p *picture) {
	if s.log.limits.VideoRate == 0 {
		return
	}
	v := &s.videoLimits
	if !p.comparableWith(v.lastSent) {
		v.backlog = 0
		v.lastSent = p.stamps
	}
	if step := p.dts - v.lastSent.dts; step > 0 {
		v.backlog = max(v.backlog-s.allowedVideoRate().bytes(step), 0)
		v.lastSent = p.stamps
	}
	if v.backlog == 0 {
		v.backlogFrom = p.dts
	}
	v.backlog += float64(max(p.end-p.start-pictureAllowance, 0))
	if v.backlog > v.worst.excess {
		v.worst = burst{
			excess: v.backlog,
			length: p.dts - v.backlogFrom + p.duration,
			at:     p.at,
		}
	}
	if p.pes.certain {
		v.longestWait = max(v.longestWait, p.dts-p.at.time)
	}
}

// finishOperatorVideo lets the video run ahead of its rate by as much as its own buffering delay can absorb.
func (s *stream) finishOperatorVideo() {
	limits := &s.log.limits
	v := &s.videoLimits
	asksTimes := limits.VideoRate != 0 || limits.GOP != 0 || limits.MaxGOP != 0 ||
		limits.Buffer != 0 || limits.MaxBuffer != 0
	if asksTimes && !v.timed {
		s.skipLimit("video settings", "no picture could be read and timed")
	}
	if s.coding != codingHEVC && (limits.HDLevelIDC != 0 || limits.UHDLevelIDC != 0) {
		s.skipLimit("levels", "they are HEVC's, and this is "+s.name)
	}
	if limits.VideoRate == 0 {
		return
	}
	window := max(v.longestWait, leastRateWindow)
	if ahead := s.allowedVideoRate().time(int64(v.worst.excess)); ahead > window {
		s.breach(operatorVideoRate, v.worst.at, float64(ahead),
			"the video averages %v; its rate is to be at most %v, at which it falls %v behind within %v, "+
				"and buffering covers %v",
			s.summary.BitRate, limits.VideoRate, ahead, v.worst.length, window)
	}
}
