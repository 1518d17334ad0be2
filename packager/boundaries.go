package packager

import (
	"cmp"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// encoderBoundaryPoint is the private data that marks the start of a segment.
var encoderBoundaryPoint = []byte{
	0xDF,               // the tag of registered private data
	5,                  // its length
	'E', 'B', 'P', '0', // format_identifier
	0xC0, // EBP_fragment_flag and EBP_segment_flag
}

// SAPType is a type of stream access point (ISO/IEC 14496-12 Annex I). A higher one promises less.
type SAPType uint8

// The types that a boundary may have.
const (
	// SAPFirstShown is a unit that is the first both to be decoded and to be shown, as every audio frame is.
	SAPFirstShown SAPType = 1
	// SAPClosedGOP is any IDR picture: all that follow it can be decoded, though some may be shown before it.
	SAPClosedGOP SAPType = 2
	// SAPOpenGOP is any random access point, such as a CRA picture whose leading pictures refer back across it.
	SAPOpenGOP SAPType = 3
)

func (v *Video) checkBoundaries() error {
	switch {
	case v.SegmentLength < 0:
		return fault.Usage.Errorf("a segment length of %g s is negative", v.SegmentLength.Seconds())
	case v.MaxSAP > SAPOpenGOP:
		return fault.Usage.Errorf("boundaries cannot be of SAP type %d: the highest is %d", v.MaxSAP, SAPOpenGOP)
	}
	return nil
}

// boundaryDescriptors announces the boundary points of the video, or of an audio track that follows it.
func (v *Video) boundaryDescriptors(maxSAP SAPType) mpegts.Descriptors {
	list := mpegts.Descriptors{mpegts.AdaptationData()}
	if v.SegmentLength == 0 && v.MaxSAP == 0 {
		return list
	}
	// The largest unit that states the length exactly keeps the PMT short: 2.002 s is 1001/500.
	unit := greatestCommonDivisor(media.Second, v.SegmentLength)
	descriptor := mpegts.EBPDescriptor{TicksPerSecond: int(media.Second / unit)}
	for _, id := range []mpegts.Partition{mpegts.PartitionSegment, mpegts.PartitionFragment} {
		descriptor.Partitions = append(descriptor.Partitions, mpegts.EBPPartition{
			ID:       id,
			Explicit: true,
			Boundary: true,
			Distance: uint64(v.SegmentLength / unit),
			MaxSAP:   uint8(cmp.Or(maxSAP, SAPClosedGOP)),
		})
	}
	return append(list, descriptor.Marshal())
}

func greatestCommonDivisor(a, b media.Ticks) media.Ticks {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
