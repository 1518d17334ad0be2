package mpegts

import (
	"fmt"
	"math"
	"strings"

	"pack/internal/bits"
	"pack/media"
)

// Partition is a partition_id: one of the ways in which boundary points divide a stream (SCTE 223).
type Partition uint8

// The partitions that have names, and the last that an EBP can mark.
const (
	PartitionSegment  Partition = 1
	PartitionFragment Partition = 2
	LastPartition     Partition = 9
)

func (p Partition) String() string {
	switch p {
	case PartitionSegment:
		return "segment"
	case PartitionFragment:
		return "fragment"
	}
	return fmt.Sprintf("partition %d", uint8(p))
}

// MaxEBPTicksPerSecond is the most that the 21 bits of ticks_per_second hold.
const MaxEBPTicksPerSecond = 1<<21 - 1

// EBPDescriptor says how a stream is partitioned. The layout is that which CableLabs' validator reads.
type EBPDescriptor struct {
	// TicksPerSecond is the unit of the distances, up to MaxEBPTicksPerSecond. Marshal takes 0 for 1.
	TicksPerSecond int
	// Partitions holds at most 31.
	Partitions []EBPPartition
}

// EBPPartition is one entry of an EBPDescriptor.
type EBPPartition struct {
	ID Partition
	// Explicit means that the stream carries its own EBPs. Otherwise it follows those of PID.
	Explicit bool
	PID      media.PID

	// These four are of an explicit partition.
	Boundary        bool   // boundary_flag: the stream can be cut at the EBPs
	Distance        uint64 // between EBPs, in the descriptor's ticks; 0 if it is not stated
	MaxSAP          uint8  // SAP_type_max, with Boundary
	AcquisitionTime bool   // the EBPs carry one

	HasRepresentation bool
	Representation    uint64
}

// ParseEBPDescriptor reads the data of a descriptor with TagEBP. The tag is user private, so an error may mean only
// that the descriptor is someone else's. Bytes after the last partition are ignored.
func ParseEBPDescriptor(data []byte) (EBPDescriptor, error) {
	r := bits.NewReader(data)
	d := EBPDescriptor{TicksPerSecond: 1}
	count := r.U(5)
	hasTimescale := r.Flag()
	r.Skip(2) // reserved
	width := 1
	if hasTimescale {
		d.TicksPerSecond = r.U(21)
		width = r.U(3) + 1
	}
	for range count {
		d.Partitions = append(d.Partitions, readEBPPartition(r, width))
	}
	if r.Err() == nil && d.TicksPerSecond == 0 {
		return d, fmt.Errorf("the EBP descriptor has ticks_per_second %d", d.TicksPerSecond)
	}
	return d, descriptorError("EBP", r)
}

func readEBPPartition(r *bits.Reader, width int) EBPPartition {
	var p EBPPartition
	p.Explicit = r.Flag()
	p.HasRepresentation = r.Flag()
	p.ID = Partition(r.Byte(5))
	if p.Explicit {
		p.Boundary = r.Flag()
		p.Distance = r.U64(8 * width)
		maxSAP := r.Byte(3) // reserved without boundary_flag
		if p.Boundary {
			p.MaxSAP = maxSAP
		}
		r.Skip(4) // reserved
		p.AcquisitionTime = r.Flag()
	} else {
		r.Skip(1) // reserved
		p.PID = media.PID(r.U(13))
		r.Skip(3) // reserved
	}
	if p.HasRepresentation {
		p.Representation = r.U64(64)
	}
	return p
}

// Marshal writes the distances in as few bytes as hold them, and the reserved bits as ones.
func (d EBPDescriptor) Marshal() Descriptor {
	width := 1
	for _, p := range d.Partitions {
		for width < 8 && p.Distance>>(8*width) != 0 {
			width++
		}
	}
	hasTimescale := d.TicksPerSecond > 1 || width > 1
	var w bits.Writer
	w.U(5, int64(len(d.Partitions)))
	w.Flag(hasTimescale)
	w.Ones(2) // reserved
	if hasTimescale {
		w.U(21, int64(max(d.TicksPerSecond, 1)))
		w.U(3, int64(width-1))
	}
	for _, p := range d.Partitions {
		p.write(&w, width)
	}
	return Descriptor{TagEBP, w.Bytes()}
}

func (p EBPPartition) write(w *bits.Writer, width int) {
	w.Flag(p.Explicit)
	w.Flag(p.HasRepresentation)
	w.U(5, int64(p.ID))
	if p.Explicit {
		w.Flag(p.Boundary)
		w.U(8*width, int64(p.Distance))
		if p.Boundary {
			w.U(3, int64(p.MaxSAP))
		} else {
			w.Ones(3) // reserved
		}
		w.Ones(4) // reserved
		w.Flag(p.AcquisitionTime)
	} else {
		w.Flag(true) // reserved
		w.U(13, int64(p.PID))
		w.Ones(3) // reserved
	}
	if p.HasRepresentation {
		w.U(64, int64(p.Representation))
	}
}

// Spacing is p's distance on the 90 kHz clock, rounded, and at most StampSpan. It is 0 if none is stated.
func (d EBPDescriptor) Spacing(p EBPPartition) media.Ticks {
	ticks := float64(p.Distance) * float64(ClockSecond/ClockPerTick) / float64(max(d.TicksPerSecond, 1))
	return media.Ticks(math.Round(min(ticks, float64(StampSpan))))
}

func (d EBPDescriptor) String() string {
	var items []string
	for _, p := range d.Partitions {
		if !p.Explicit {
			items = append(items, fmt.Sprintf("%v as on PID %d", p.ID, p.PID))
			continue
		}
		text := p.ID.String()
		if p.Distance != 0 {
			text += fmt.Sprintf(" every %.6g s", float64(p.Distance)/float64(max(d.TicksPerSecond, 1)))
		}
		if p.Boundary {
			text += fmt.Sprintf(", SAP type up to %d", p.MaxSAP)
		}
		if p.AcquisitionTime {
			text += ", with acquisition time"
		}
		items = append(items, text)
	}
	return strings.Join(items, "; ")
}
