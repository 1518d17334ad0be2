package mpegts

import (
	"bytes"
	"fmt"

	"pack/internal/bits"
)

// An EBP is an item of registered private data in an adaptation field (SCTE 215-2 6.4.3).
const (
	tagRegisteredData = 0xDF
	ebpFormat         = "EBP0"
)

// The grouping ids that CableLabs' validator knows. A start or an end follows the id of its group.
const (
	GroupAdInsertion = 35
	GroupStart       = 126
	GroupEnd         = 127
)

// Partitions is a set of partitions, with bit n for partition n.
type Partitions uint32

// Has reports whether p is in the set.
func (s Partitions) Has(p Partition) bool { return s>>p&1 == 1 }

// With returns the set with p added.
func (s Partitions) With(p Partition) Partitions { return s | 1<<p }

// NTPTime is seconds since 1900 in its upper 32 bits, and their fraction in the lower.
type NTPTime uint64

// EBP is an encoder boundary point (SCTE 223), as CableLabs' validator reads it.
type EBP struct {
	Partitions Partitions // those that start here
	Concealed  bool       // EBP_concealment_flag
	HasSAP     bool
	SAP        uint8 // EBP_SAP_type
	Groups     []uint8
	HasTime    bool
	Time       NTPTime // EBP_acquisition_time
}

// ParseEBPs returns the EBPs among the private bytes of an adaptation field, up to the first that is cut short.
// Bytes that are not items of tag, length and data are someone else's, and no error.
func ParseEBPs(private []byte) ([]EBP, error) {
	var list []EBP
	for len(private) >= 2 {
		tag, length, rest := private[0], int(private[1]), private[2:]
		data, isEBP := bytes.CutPrefix(rest[:min(length, len(rest))], []byte(ebpFormat))
		isEBP = isEBP && tag == tagRegisteredData
		if length > len(rest) {
			if isEBP {
				return list, fmt.Errorf("the EBP states %d bytes, and the private data has %d left", length, len(rest))
			}
			break
		}
		private = rest[length:]
		if !isEBP {
			continue
		}
		e, err := parseEBP(data)
		if err != nil {
			return list, err
		}
		list = append(list, e)
	}
	return list, nil
}

func parseEBP(data []byte) (EBP, error) {
	r := bits.NewReader(data)
	var e EBP
	if r.Flag() {
		e.Partitions = e.Partitions.With(PartitionFragment)
	}
	if r.Flag() {
		e.Partitions = e.Partitions.With(PartitionSegment)
	}
	e.HasSAP = r.Flag()
	moreGroups := r.Flag()
	e.HasTime = r.Flag()
	e.Concealed = r.Flag()
	r.Skip(1) // reserved
	hasExtension := r.Flag()
	hasPartitions := false
	if hasExtension {
		hasPartitions = r.Flag()
		r.Skip(7) // reserved
	}
	if e.HasSAP {
		e.SAP = r.Byte(3)
		r.Skip(5) // reserved
	}
	for moreGroups {
		moreGroups = r.Flag()
		e.Groups = append(e.Groups, r.Byte(7))
	}
	if e.HasTime {
		e.Time = NTPTime(r.U64(64))
	}
	if hasPartitions {
		e.Partitions |= Partitions(r.U(7)) << (PartitionFragment + 1) // bits 7 to 1 are partitions 9 to 3
		r.Skip(1)                                                     // partition 0
	}
	if r.Err() != nil {
		return EBP{}, fmt.Errorf("the EBP has %d bytes, too few for the fields that its flags announce", len(data))
	}
	return e, nil
}
