package verify

import (
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	// maxAudioLag is that of CableLabs' validator.
	maxAudioLag = 3 * media.Second
	// maxAudioLead is our own bound. It is more than a frame, for encoders that mark the frame nearest to the picture.
	maxAudioLead = 100 * media.Millisecond
)

func (s *set) compareAudio() {
	times := map[media.Ticks]bool{}
	for _, m := range s.audios {
		for _, p := range listPartitions(m.explicit()) {
			if video := s.videoFor(m); video != nil && video.marked().Has(p) {
				s.checkExplicitAudio(m.boundariesOf(p), video.boundariesOf(p), times)
			}
		}
		for _, entry := range m.implicit() {
			if followed := s.followedBy(m, entry.PID); followed != nil {
				s.checkImplicitAudio(m, followed.boundariesOf(entry.ID), times)
			}
		}
	}
	for _, group := range s.audioGroups() {
		s.noteLoneAudio(group)
		for p := mpegts.PartitionSegment; p <= mpegts.LastPartition; p++ {
			explicit := slices.DeleteFunc(slices.Clone(group), func(m *member) bool { return !m.explicit().Has(p) })
			s.compare(alignAudioPTS, boundariesOfEach(explicit, p), times)
		}
		for _, m := range group[1:] {
			s.compareUnmarkedAudio(m, group[0], times)
		}
	}
	if s.result.Boundaries == 0 {
		s.result.Boundaries = len(times)
	}
}

// noteLoneAudio lists a track that is like none of the audio of the other renditions.
func (s *set) noteLoneAudio(group []*member) {
	m := group[0]
	isElsewhere := func(other *member) bool { return other.rendition != m.rendition }
	if len(group) == 1 && slices.ContainsFunc(s.audios, isElsewhere) {
		s.skip(m.rendition.file, m.pid, "no other rendition has audio of this codec, frame length and language")
	}
}

// videoFor is the video of m's own rendition, or else the set's first. It may be nil.
func (s *set) videoFor(m *member) *member {
	if m.rendition.hasVideo {
		return m.rendition.leaders()[0]
	}
	if len(s.videos) > 0 {
		return s.videos[0]
	}
	return nil
}

// audioGroups puts together the tracks between which a player would switch, whatever their PIDs. Those of another
// codec or frame length cannot have the same stamps.
func (s *set) audioGroups() (groups [][]*member) {
	for _, m := range s.audios {
		i := slices.IndexFunc(groups, func(group []*member) bool {
			first := group[0]
			alike := first.coding.name == m.coding.name && first.audio.frame == m.audio.frame
			taken := group[len(group)-1].rendition == m.rendition
			return alike && first.language == m.language && !taken
		})
		if i < 0 {
			groups = append(groups, []*member{m})
		} else {
			groups[i] = append(groups[i], m)
		}
	}
	return groups
}

func (s *set) checkExplicitAudio(audio, video *boundaries, times map[media.Ticks]bool) {
	for _, v := range video.list {
		if !audio.covers(v.time) {
			continue
		}
		a, ok := audio.next(v.time - maxAudioLead)
		if ok {
			noteCompared([]*boundaries{audio, video}, v.time, times)
			s.checkLag(audio.member, a.point, v)
		} else if audio.covers(v.time + maxAudioLag) {
			s.report(alignAudioLag, audio.member, audio.pointAt(v.time),
				"the audio has no %s in the 3 s after the video's at %s",
				audio.noun(), audio.rendition.describeTime(v.time))
		}
	}
	for _, a := range audio.list {
		i := video.search(a.time+maxAudioLead+1) - 1
		if i >= 0 && video.covers(a.time) && a.time-video.list[i].time > maxAudioLag {
			s.checkLag(audio.member, a.point, video.list[i])
		}
	}
}

// checkImplicitAudio takes the audio's boundary to be its first PES packet at or after the video's.
func (s *set) checkImplicitAudio(m *member, video *boundaries, times map[media.Ticks]bool) {
	for _, v := range video.list {
		start, ok := m.audio.nextPES(v.time)
		if !ok {
			continue
		}
		a := m.first
		if m.rendition == video.rendition {
			a = v.point
		}
		a.time = start
		noteCompared([]*boundaries{{member: m}, video}, v.time, times)
		s.checkLag(m, a, v)
	}
}

// checkLag takes the audio's boundary for one of the video.
func (s *set) checkLag(m *member, a point, v boundary) {
	lag := a.time - v.time
	const format = "the audio's boundary for the video's at %s is %s; %s"
	switch when := m.rendition.describeTime(v.time); {
	case lag > mpegts.StampSpan/2:
		// The time base steps back between the two.
	case lag > maxAudioLag:
		s.report(alignAudioLag, m, a, format, when, describeOffset(lag), "the limit is 3 s")
	case lag < -1, m.audio.frame > 0 && instantOfTicks(lag) > m.audio.frame:
		s.report(alignAudioFrame, m, a, format, when, describeOffset(lag), "that is not the first frame at or after it")
	}
}

// compareUnmarkedAudio holds two tracks of a group against each other at the video's boundaries, unless both have EBPs.
func (s *set) compareUnmarkedAudio(m, first *member, times map[media.Ticks]bool) {
	video := s.videoFor(m)
	if video == nil || m.explicit() != 0 && first.explicit() != 0 {
		return
	}
	broken := alignAudioPTS
	if s.result.Basis == ByRandomAccess {
		broken = alignAudioFrame // no rule of the validator covers such a set's audio
	}
	// Without a descriptor, nothing promises where PES packets start, so only the frames must agree.
	byPES := len(m.implicit()) > 0 && len(first.implicit()) > 0
	if !byPES && m.audio.frame == 0 {
		s.skip(m.rendition.file, m.pid, "the times of the audio: it has no EBPs, and pack does not read "+m.coding.name)
		return
	}
	for _, partition := range video.ownBoundaries() {
		for _, v := range partition.list {
			own, hasOwn := m.audio.nextPES(v.time)
			theirs, hasTheirs := first.audio.nextPES(v.time)
			off := own - theirs
			if !hasOwn || !hasTheirs || max(off, -off) > mpegts.StampSpan/2 {
				continue
			}
			if !m.rendition.hasVideo {
				noteCompared([]*boundaries{{member: m}, {member: first}}, v.time, times)
			}
			if !byPES {
				off = frameOffset(off, m.audio.frame)
			}
			if off != 0 {
				at := m.first
				at.time = v.time
				s.report(broken, m, at, "at the boundary at %s, the audio starts %s than that of %s",
					m.rendition.describeTime(v.time), describeOffset(off), first.rendition.name())
			}
		}
	}
}

// frameOffset is what is left of d after the nearest whole count of frames, or 0 if rounding explains it.
func frameOffset(d media.Ticks, frame instant) media.Ticks {
	rest := (instantOfTicks(d)%frame + frame) % frame
	if rest > frame/2 {
		rest -= frame
	}
	if rest.abs() <= stampJitter {
		return 0
	}
	return rest.ticks()
}
