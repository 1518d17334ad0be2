package packager

import "pack/internal/fault"

// sliceLead is a start code, a NAL unit header and one byte: what the packet with the priority flag must hold.
const sliceLead = 6

// firstPacketFields is what the first transport packet of a unit must say.
func (t *videoTrack) firstPacketFields(u *layerUnit) packetFields {
	fields := packetFields{
		unitStart:    true,
		randomAccess: u.randomAccess,
		// On the PCR's PID, only a packet with a PCR may announce random access (H.222.0 2.4.3.5).
		hasPCR: u.randomAccess && u.layer == 0,
	}
	if u.boundary && t.Boundaries {
		fields.privateData = encoderBoundaryPoint
	}
	return fields
}

// checkSlicePosition refuses, for cable, a random access point whose first slice cannot start within two packets.
func (t *videoTrack) checkSlicePosition(u *layerUnit) error {
	first := t.firstPacketFields(u)
	second := packetFields{priority: true}
	room := first.payloadRoom() + second.payloadRoom() - len(t.pes.header) - sliceLead
	if t.Cable && u.priorityAt > room {
		return fault.Usage.Errorf("the SHRAP at %v has %d bytes of parameter sets and SEI before its first slice, "+
			"and SCTE 215-2 6.4.2.1 leaves room for %d: encode it again without [Copy], or use [Profile] h222",
			u.pts, u.priorityAt, room)
	}
	return nil
}

// placePriority sets the priority flag in fields if the unit's first intra slice starts in the next packet.
// It returns how many bytes that packet's payload may have.
func (t *videoTrack) placePriority(fields *packetFields) int {
	u := t.unit()
	room := fields.payloadRoom()
	if !u.awaitsPriority() {
		return room
	}
	// This counts what is left of the PES header too.
	beforeSlice := t.pes.bytesLeft() - (len(u.data) - u.priorityAt)
	if beforeSlice >= room {
		return room
	}
	flagged := *fields
	flagged.priority = true
	if beforeSlice+sliceLead > flagged.payloadRoom() {
		return beforeSlice // the start code moves whole into the packet after
	}
	fields.priority = true
	u.priorityAt = noPosition
	return fields.payloadRoom()
}
