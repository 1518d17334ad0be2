package verify

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	// byAccessPoints stands in for the partition of a video that has no EBPs.
	byAccessPoints mpegts.Partition = 0
	// longestReordering is our own bound on how long before an access point its leading pictures are shown.
	longestReordering = media.Second / 2
)

// boundary is a point at which a track can be cut.
type boundary struct {
	point
	mark *mark // nil if it is only an access point
}

// boundaries are those of one track in one partition, in order of time.
type boundaries struct {
	*member
	partition mpegts.Partition
	list      []boundary
	// A boundary of the set from one to the other would be in the list.
	from, to media.Ticks
}

// partitionEntry finds a partition in a descriptor, which may be nil. It is zero if there is none.
func partitionEntry(d *mpegts.EBPDescriptor, id mpegts.Partition) mpegts.EBPPartition {
	if d != nil {
		for _, p := range d.Partitions {
			if p.ID == id {
				return p
			}
		}
	}
	return mpegts.EBPPartition{}
}

func listPartitions(set mpegts.Partitions) (list []mpegts.Partition) {
	for p := mpegts.PartitionSegment; p <= mpegts.LastPartition; p++ {
		if set.Has(p) {
			list = append(list, p)
		}
	}
	return list
}

// cuts is the mark's partitions, but for those whose descriptor says that their EBPs are no boundaries.
func (k *mark) cuts() (set mpegts.Partitions) {
	for _, id := range listPartitions(k.Partitions) {
		if entry := partitionEntry(k.descriptor, id); !entry.Explicit || entry.Boundary {
			set = set.With(id)
		}
	}
	return set
}

// marked is the partitions in which the track has a boundary of its own.
func (t *track) marked() (set mpegts.Partitions) {
	for i := range t.marks {
		set |= t.marks[i].cuts()
	}
	return set
}

// explicit is marked, with the partitions in which the descriptor promises boundaries.
func (t *track) explicit() mpegts.Partitions {
	set := t.marked()
	for id := mpegts.PartitionSegment; id <= mpegts.LastPartition; id++ {
		if entry := partitionEntry(t.descriptor, id); entry.Boundary {
			set = set.With(id)
		}
	}
	return set
}

// implicit lists the entries by which the track follows another PID.
func (t *track) implicit() []mpegts.EBPPartition {
	if t.descriptor == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(t.descriptor.Partitions), func(p mpegts.EBPPartition) bool {
		return p.Explicit
	})
}

func (m *member) boundariesOf(partition mpegts.Partition) *boundaries {
	b := &boundaries{
		member:    m,
		partition: partition,
		from:      m.first.time,
		to:        m.last.time,
	}
	if partition == byAccessPoints {
		for _, p := range m.video.accessPoints {
			b.list = append(b.list, boundary{point: p.point})
		}
		if m.video.hasPicture {
			b.to = m.video.readUntil // the end of a capture may cut an access point short
		}
	}
	for i := range m.marks {
		if k := &m.marks[i]; k.cuts().Has(partition) {
			b.list = append(b.list, boundary{k.point, k})
		}
	}
	slices.SortStableFunc(b.list, func(x, y boundary) int { return cmp.Compare(x.time, y.time) })
	if m.isVideo() {
		// A capture may begin with the leading pictures of a boundary that it has missed.
		b.from += longestReordering
		if len(m.video.accessPoints) > 0 {
			b.from = min(b.from, m.video.accessPoints[0].time)
		}
	}
	if len(b.list) > 0 {
		b.from = min(b.from, b.list[0].time)
	}
	return b
}

// ownBoundaries has those of each partition that the track marks. For video that marks none, it has the access points.
func (m *member) ownBoundaries() (list []*boundaries) {
	for _, p := range listPartitions(m.marked()) {
		list = append(list, m.boundariesOf(p))
	}
	if list == nil && m.isVideo() {
		list = append(list, m.boundariesOf(byAccessPoints))
	}
	return list
}

func (b *boundaries) covers(t media.Ticks) bool { return b.from <= t && t <= b.to }

// search is the index of the first boundary at or after t.
func (b *boundaries) search(t media.Ticks) int {
	return sort.Search(len(b.list), func(i int) bool { return b.list[i].time >= t })
}

// next is the first boundary at or after t.
func (b *boundaries) next(t media.Ticks) (boundary, bool) {
	if i := b.search(t); i < len(b.list) {
		return b.list[i], true
	}
	return boundary{}, false
}

// nearest fails if there is no boundary at all.
func (b *boundaries) nearest(t media.Ticks) (boundary, bool) {
	if len(b.list) == 0 {
		return boundary{}, false
	}
	i := b.search(t)
	if i == len(b.list) || i > 0 && t-b.list[i-1].time < b.list[i].time-t {
		i--
	}
	return b.list[i], true
}

// pointAt is for a finding about a time at which the track has no boundary. Its place is that of the nearest.
func (b *boundaries) pointAt(t media.Ticks) point {
	p := b.first
	if near, ok := b.nearest(t); ok {
		p = near.point
	}
	p.time = t
	return p
}

// describeNearest ends a message about a time at which the track has no boundary.
func (b *boundaries) describeNearest(t media.Ticks) string {
	near, ok := b.nearest(t)
	if !ok {
		return "it has none at all"
	}
	return "its nearest is " + describeOffset(near.time-t)
}

func (b *boundaries) noun() string {
	if b.partition == byAccessPoints {
		return "random access point"
	}
	return b.partition.String() + " boundary"
}

func describeOffset(d media.Ticks) string {
	if d < 0 {
		return fmt.Sprintf("%v earlier", instantOfTicks(-d))
	}
	return fmt.Sprintf("%v later", instantOfTicks(d))
}

// describeTime gives a time as it is coded, and from the start of the rendition, unless its time base has changed.
func (r *rendition) describeTime(t media.Ticks) string {
	text := fmt.Sprint("PTS ", int64(mpegts.StampOf(t)))
	if r.start.base == r.end.base && t >= r.start.time {
		text += fmt.Sprintf(" (%.3f s in)", instantOfTicks(t-r.start.time).seconds())
	}
	return text
}
