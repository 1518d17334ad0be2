package verify

import (
	"fmt"
	"maps"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// checkSpans holds each rendition against the longest, and against the first and the last to run.
func (s *set) checkSpans() {
	if len(s.renditions) == 0 {
		return
	}
	longest := s.renditions[0]
	for _, r := range s.renditions {
		if r.end.time-r.start.time > longest.end.time-longest.start.time+edgeTolerance.ticks() {
			longest = r
		}
	}
	var together []*rendition
	first, last := longest, longest
	for _, r := range s.renditions {
		if r != longest && (r.start.time > longest.end.time || r.end.time < longest.start.time) {
			s.report(alignPTS, r.leaders()[0], r.start,
				"it shares no time with %s: it starts at PTS %d, and that at %d",
				longest.name(), int64(mpegts.StampOf(r.start.time)), int64(mpegts.StampOf(longest.start.time)))
			continue
		}
		if r.isShifted(longest) {
			s.report(alignPTS, r.leaders()[0], r.start,
				"its time stamps are shifted: it is as long as %s, and both starts and ends %s",
				longest.name(), describeOffset(r.start.time-longest.start.time))
			continue
		}
		together = append(together, r)
		if r.start.time < first.start.time {
			first = r
		}
		if r.end.time > last.end.time {
			last = r
		}
	}
	for _, r := range together {
		s.checkSpan(r, first, last)
	}
}

// isShifted finds stamps that are off by whole segments, so that the boundaries still meet. Captures that begin apart
// are not both whole from their first picture and of one length. Acquisition times would settle it by their own rule.
func (r *rendition) isShifted(other *rendition) bool {
	if !r.hasVideo || !other.hasVideo {
		return false
	}
	var step media.Ticks
	for _, m := range slices.Concat(r.leaders(), other.leaders()) {
		points := m.video.accessPoints
		if len(points) == 0 || points[0].time != m.first.time || len(m.marks) > 0 && m.marks[0].HasTime {
			return false
		}
		step = max(step, m.video.usualStep())
	}
	shift := r.start.time - other.start.time
	longer := r.end.time - other.end.time - shift
	return max(shift, -shift) > edgeTolerance.ticks() && max(longer, -longer) <= step
}

func (s *set) checkSpan(r, first, last *rendition) {
	late := r.start.time - first.start.time
	early := last.end.time - r.end.time
	starts := "starts " + describeGap(late, r.start, first.start) + "after " + first.name()
	ends := "ends " + describeGap(early, r.end, last.end) + "before " + last.name()
	const format = "it %s, so the boundaries there are not compared"
	switch tolerance := edgeTolerance.ticks(); {
	case late > tolerance && early > tolerance:
		s.report(alignSpan, r.leaders()[0], r.start, format, starts+" and "+ends)
	case late > tolerance:
		s.report(alignSpan, r.leaders()[0], r.start, format, starts)
	case early > tolerance:
		s.report(alignSpan, r.leaders()[0], r.end, format, ends)
	}
}

// describeGap is "" where a change of time base lies between the two points, since the gap is then no duration.
func describeGap(gap media.Ticks, a, b point) string {
	if a.base != b.base || gap > mpegts.StampSpan/2 {
		return ""
	}
	return instantOfTicks(gap).String() + " "
}

func (s *set) compareVideo() {
	times := map[media.Ticks]bool{}
	if s.result.Basis == ByRandomAccess {
		s.report(alignNoEBP, s.videos[0], s.videos[0].first,
			"no video of the set has an EBP, so its random access points are judged as its boundaries")
		s.compare(alignPTS, boundariesOfEach(s.videos, byAccessPoints), times)
	} else {
		s.compareMarkedVideo(times)
	}
	s.result.Boundaries = len(times)
}

func (s *set) compareMarkedVideo(times map[media.Ticks]bool) {
	var marked, unmarked []*member
	var partitions mpegts.Partitions
	for _, m := range s.videos {
		partitions |= m.marked()
		if m.marked() != 0 {
			marked = append(marked, m)
		} else {
			unmarked = append(unmarked, m)
		}
	}
	for _, p := range listPartitions(partitions) {
		group := boundariesOfEach(marked, p)
		s.compare(alignPTS, group, times)
		for _, m := range unmarked {
			s.follow(m, group, times)
		}
	}
}

// follow holds video that has no EBPs against the boundaries of the others, which it needs as access points.
func (s *set) follow(m *member, group []*boundaries, times map[media.Ticks]bool) {
	own := m.boundariesOf(byAccessPoints)
	for _, other := range group {
		for _, b := range other.list {
			if !own.covers(b.time) {
				continue
			}
			if len(m.implicit()) == 0 {
				s.report(alignUnmarked, m, m.first, "the video has no EBPs, and that of %s has", other.rendition.name())
			}
			noteCompared([]*boundaries{own, other}, b.time, times)
			if found, ok := own.next(b.time); !ok || found.time != b.time {
				s.reportMissing(alignPTS, own, other, b.time)
			}
		}
	}
}

func boundariesOfEach(members []*member, p mpegts.Partition) (group []*boundaries) {
	for _, m := range members {
		group = append(group, m.boundariesOf(p))
	}
	return group
}

// noteCompared takes the tracks that are running at a boundary.
func noteCompared(running []*boundaries, t media.Ticks, times map[media.Ticks]bool) {
	if slices.ContainsFunc(running, func(b *boundaries) bool { return b.rendition != running[0].rendition }) {
		times[t] = true
		for _, b := range running {
			b.rendition.compared = true
		}
	}
}

// compare holds like tracks against each other at every boundary that any has, and adds those to times.
func (s *set) compare(broken *rule, group []*boundaries, times map[media.Ticks]bool) {
	all := map[media.Ticks]bool{}
	for _, b := range group {
		for _, each := range b.list {
			all[each.time] = true
		}
	}
	for _, t := range slices.Sorted(maps.Keys(all)) {
		var running, with, without []*boundaries
		for _, b := range group {
			if found, ok := b.next(t); ok && found.time == t {
				with = append(with, b)
			} else if b.covers(t) {
				without = append(without, b)
			} else {
				continue
			}
			running = append(running, b)
		}
		noteCompared(running, t, times)
		s.compareAcquisitionTimes(with, t)
		// The fewer are blamed. If there are as many of each, the first rendition is taken to be right.
		if len(with) > len(without) || len(with) == len(without) && with[0] == running[0] {
			for _, b := range without {
				s.reportMissing(broken, b, with[0], t)
			}
			continue
		}
		for _, b := range with {
			s.report(broken, b.member, b.pointAt(t), "it has a %s at %s, and %s has none there: %s", b.noun(),
				b.rendition.describeTime(t), without[0].rendition.name(), without[0].describeNearest(t))
		}
	}
}

func (s *set) reportMissing(broken *rule, b, other *boundaries, t media.Ticks) {
	s.report(broken, b.member, b.pointAt(t), "it has no %s at %s, where %s has one; %s",
		b.noun(), b.rendition.describeTime(t), other.rendition.name(), b.describeNearest(t))
}

// compareAcquisitionTimes takes tracks that all have a boundary at t.
func (s *set) compareAcquisitionTimes(group []*boundaries, t media.Ticks) {
	first, _ := group[0].next(t)
	if first.mark == nil {
		return
	}
	for _, b := range group[1:] {
		own, _ := b.next(t)
		if own.mark.HasTime != first.mark.HasTime || own.mark.Time != first.mark.Time {
			s.report(alignAcquisitionTime, b.member, own.point, "the EBP at %s has %s, and that of %s has %s",
				b.rendition.describeTime(t), own.mark.describeTime(),
				group[0].rendition.name(), first.mark.describeTime())
		}
	}
}

func (k *mark) describeTime() string {
	if !k.HasTime {
		return "no acquisition time"
	}
	return fmt.Sprintf("the acquisition time 0x%08X.%08X", uint32(k.Time>>32), uint32(k.Time))
}

func (s *set) checkFrameRates() {
	var top *member
	for _, m := range s.videos {
		if step := m.video.usualStep(); step > 0 && (top == nil || step < top.video.usualStep()) {
			top = m
		}
	}
	for _, m := range s.videos {
		step := m.video.usualStep()
		if step == 0 {
			continue
		}
		least := top.video.usualStep()
		multiple := (step + least/2) / least
		// Each step may have been rounded by a tick.
		if off := step - multiple*least; max(off, -off) > multiple {
			s.report(alignFrameRate, m, m.first, "its %.4g pictures a second do not divide the %.4g of %s",
				m.video.usualRate(), top.video.usualRate(), top.rendition.name())
		}
	}
}

// checkCompared keeps a set from passing on the strength of no comparison.
func (s *set) checkCompared() {
	if len(s.renditions) < 2 {
		s.skipEssential("", wholeStream, "nothing was compared, since a set needs two renditions or more")
		return
	}
	anyCompared := slices.ContainsFunc(s.renditions, func(r *rendition) bool { return r.compared })
	for _, r := range s.renditions {
		const reason = "it has no boundary that could be held against another rendition"
		switch {
		case r.compared:
		case r.hasVideo || !anyCompared:
			s.skipEssential(r.file, wholeStream, reason)
		default:
			s.skip(r.file, wholeStream, reason)
		}
	}
}
