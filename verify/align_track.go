package verify

import (
	"cmp"
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// boundaryTolerance is the default of CableLabs' validator, both for the spacing and for a cue.
const boundaryTolerance = media.Second / 2

// checkMarks applies the rules for each EBP by itself.
func (s *set) checkMarks(m *member) {
	for _, f := range m.faults {
		s.report(f.rule, m, point{at: f.at}, "%s", f.message).count = f.count
	}
	for i := range m.marks {
		k := &m.marks[i]
		if fault := groupFault(k.Groups); fault != "" {
			s.report(alignGroup, m, k.point, "an EBP has the grouping ids %v: %s", k.Groups, fault)
		}
		if k.cuts() != 0 {
			s.checkAccess(m, k)
		}
	}
	if !m.isVideo() {
		return
	}
	if !m.video.read {
		s.skip(m.rendition.file, m.pid, "the picture at each boundary: pack does not read "+m.coding.name)
	} else if s.result.Basis == ByRandomAccess {
		for _, p := range m.video.accessPoints {
			s.checkIDR(m, p)
		}
	}
}

// groupFault says what is wrong with an EBP's grouping ids, or returns "".
func groupFault(ids []uint8) string {
	for i, id := range ids {
		isEdge := id == mpegts.GroupStart || id == mpegts.GroupEnd
		followsGroup := i > 0 && ids[i-1] < id // an end may also follow a start
		switch {
		case isEdge && !followsGroup:
			return fmt.Sprintf("%d does not follow the id of a group", id)
		case !isEdge && slices.Contains(ids[:i], id):
			return fmt.Sprintf("%d is there twice", id)
		}
	}
	return ""
}

// checkAccess holds a boundary against the picture or the audio frame that it marks.
func (s *set) checkAccess(m *member, k *mark) {
	when := m.rendition.describeTime(k.time)
	actual, known := s.sapAt(m, k)
	declared := k.HasSAP && k.SAP != 0
	switch {
	case k.midFrame:
		s.report(alignSAP, m, k.point, "the PES packet of the boundary at %s does not begin with an audio frame", when)
		return
	case !known:
	case declared && (k.SAP < actual.least || k.SAP > actual.most):
		s.report(alignSAP, m, k.point, "the EBP at %s declares SAP type %d, and marks %v", when, k.SAP, actual)
	case !declared && actual.least > sapLeading:
		s.report(alignSAP, m, k.point, "the EBP at %s declares no SAP type, which means 1 or 2, and marks %v",
			when, actual)
		return
	}
	sap := actual.least
	if declared {
		sap = k.SAP
	}
	for _, id := range listPartitions(k.cuts()) {
		// An undeclared type is held only against a maximum that is stated.
		entry := partitionEntry(k.descriptor, id)
		if entry.Boundary && sap > entry.MaxSAP && (declared || entry.MaxSAP > 0) {
			s.report(alignSAPMax, m, k.point, "the %v boundary at %s has SAP type %d, and the descriptor allows %d",
				id, when, sap, entry.MaxSAP)
		}
	}
}

// sapAt fails for a unit that could not be read. It also applies the rule for IDR pictures.
func (s *set) sapAt(m *member, k *mark) (sapRange, bool) {
	if !m.isVideo() {
		return sapRange{sapClosed, sapClosed}, m.coding.audio != 0
	}
	v := &m.video
	if !v.hasPicture || k.at.packet < v.firstPicture || k.at.packet > v.lastPicture {
		return sapRange{}, false
	}
	i, found := slices.BinarySearchFunc(v.accessPoints, k.at.packet, func(p accessPoint, packet packetIndex) int {
		return cmp.Compare(p.at.packet, packet)
	})
	if !found {
		return sapRange{sapFirstGradual, sapLastGradual}, true
	}
	s.checkIDR(m, v.accessPoints[i])
	return v.accessPoints[i].sap, true
}

func (r sapRange) String() string {
	if r.least >= sapFirstGradual {
		return "a picture that is no random access point"
	}
	return fmt.Sprint("an access point of type ", r.least)
}

func (s *set) checkIDR(m *member, p accessPoint) {
	if !p.idr {
		s.report(alignIDR, m, p.point, "the picture at the boundary at %s is not an IDR picture",
			m.rendition.describeTime(p.time))
	}
}

func (s *set) checkDescriptor(m *member) {
	for i := range m.marks {
		k := &m.marks[i]
		if k.descriptor == nil {
			s.report(alignDescriptor, m, k.point,
				"the stream has EBPs, and the PMT has no EBP descriptor (0xE9) for it")
			continue
		}
		for _, id := range listPartitions(k.Partitions) {
			if entry := partitionEntry(k.descriptor, id); !entry.Explicit {
				s.report(alignDescriptor, m, k.point,
					"an EBP marks a %v boundary, and the descriptor does not list that partition as explicit", id)
			}
		}
	}
	for _, entry := range m.implicit() {
		if s.followedBy(m, entry.PID) == nil {
			s.report(alignImplicit, m, m.first,
				"the descriptor takes each %v boundary from PID %d, and no other stream of the set has that PID",
				entry.ID, entry.PID)
		}
	}
}

// followedBy finds the track that an implicit partition of m names: in its own rendition, or else in any.
// It may be nil.
func (s *set) followedBy(m *member, pid media.PID) *member {
	for _, other := range slices.Concat(m.rendition.members, s.videos, s.audios) {
		if other.pid == pid && other != m {
			return other
		}
	}
	return nil
}

// checkSpacing also finds a stretch with no boundary before the first, or after the last.
func (s *set) checkSpacing(m *member) {
	for _, id := range listPartitions(m.explicit()) {
		b := m.boundariesOf(id)
		previous := boundary{point: m.first}
		for _, next := range append(b.list, boundary{point: m.last}) {
			s.checkStep(b, previous, next)
			previous = next
		}
	}
}

// checkStep takes two boundaries in a row. One that has no mark is an end of the track.
func (s *set) checkStep(b *boundaries, previous, next boundary) {
	descriptor := b.descriptor
	if k := cmp.Or(previous.mark, next.mark); k != nil {
		descriptor = k.descriptor
	}
	entry := partitionEntry(descriptor, b.partition)
	if entry.Distance == 0 || previous.base != next.base {
		return
	}
	want := descriptor.Spacing(entry)
	step := next.time - previous.time
	between := previous.mark != nil && next.mark != nil
	if step <= want+boundaryTolerance && (step >= want-boundaryTolerance || !between) {
		return
	}
	if s.isForCue(previous) || s.isForCue(next) {
		return
	}
	when := b.rendition.describeTime(previous.time)
	if between {
		s.report(alignSpacing, b.member, next.point, "the next %s after %s comes in %v, and the descriptor says %v",
			b.noun(), when, instantOfTicks(step), instantOfTicks(want))
		return
	}
	s.report(alignSpacing, b.member, previous.point, "%v pass from %s with no %s, and the descriptor says %v",
		instantOfTicks(step), when, b.noun(), instantOfTicks(want))
}
