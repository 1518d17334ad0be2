package packager

import (
	"pack/internal/mpegts"
	"pack/media"
)

const (
	// pcrInterval is the longest time between two PCRs. H.222.0 2.7.2 allows 100 ms, and older DVB checks 40.
	pcrInterval = 40 * millisecond
	// minPCRWindow is the least time, before a PCR is due, in which a video packet takes it along.
	minPCRWindow = 8 * millisecond
)

// videoSender puts the video and the PCR into transport packets, each as early as the buffers and the delay allow.
type videoSender struct {
	*videoTrack
	out      *packetWriter
	slotTime mpegts.Clock
	lastPCR  mpegts.Clock

	streamStart mpegts.Clock
	// slotsOffered counts the slots that the other streams have left to the video since streamStart.
	slotsOffered int64
}

func newVideoSender(track *videoTrack, out *packetWriter, slotTime, start mpegts.Clock) *videoSender {
	return &videoSender{
		videoTrack:  track,
		out:         out,
		slotTime:    slotTime,
		lastPCR:     distantPast,
		streamStart: start,
	}
}

func (v *videoSender) pcrSent() bool { return v.lastPCR != distantPast }

// pcrDue reports whether this is the last slot in which the PCR is on time.
func (v *videoSender) pcrDue(s slot) bool {
	return v.pcrSent() && s.pcr+v.slotTime-v.lastPCR > pcrInterval
}

// sendPCR sends the PCR, with data if there is any that may go.
func (v *videoSender) sendPCR(s slot) error {
	if !v.base().tb.admitsPCR(s.start) {
		at := media.Ticks(s.start/mpegts.ClockPerTick) - v.config.Start
		return v.config.lateError("the PCR", at)
	}
	// A new picture is left alone, as its PMT may not have gone out yet.
	if !v.ended && v.unit().layer == 0 && v.pes.started() {
		v.removeDecoded(s.start)
		if v.fitsBuffers(s) {
			return v.writeData(s, true)
		}
	}
	v.writePCRAlone(s)
	return nil
}

// send offers the video a slot, and reports whether it was used.
func (v *videoSender) send(s slot) (sent bool, err error) {
	v.slotsOffered++
	if s.start < v.release {
		if v.pcrSent() {
			return false, nil
		}
		v.writePCRAlone(s) // the audio is waiting for one
		return true, nil
	}
	if s.start > v.deadline {
		return false, v.lateError()
	}
	if !v.layers[v.unit().layer].tb.admits(s.start) {
		return false, nil
	}
	v.removeDecoded(s.start)
	if !v.fitsBuffers(s) {
		return false, nil
	}
	return true, v.writeData(s, v.takesPCREarly(s))
}

// takesPCREarly reports whether the next packet of data should carry a PCR that is nearly due.
// Otherwise that packet might leave no room in TB for another in time.
func (v *videoSender) takesPCREarly(s slot) bool {
	u := v.unit()
	if u.layer != 0 {
		return false
	}
	if u.awaitsPriority() && v.pes.payloadsSent == 1 {
		return false // a random access point's second packet has no room for one
	}
	window := max(minPCRWindow, 2*v.slotTime+v.base().tb.packetTime)
	return s.pcr-v.lastPCR > pcrInterval-window
}

// fitsBuffers reports whether MB and every EB have room for the next packet.
func (v *videoSender) fitsBuffers(s slot) bool {
	u := v.unit()
	packets := 1
	if !v.pes.started() && u.awaitsPriority() {
		packets = 2 // the second must be free to follow, with no PCR-only packet between
	}
	if !v.ebHasRoom(packets * mpegts.PayloadSize) {
		return false
	}
	if v.HRDManaged {
		return true // the layer's capacity is then MB's
	}
	l := &v.layers[u.layer]
	reachesMB := max(s.start, l.tb.emptyAt)
	// Room for two packets now is the same as room for one, a packet's draining time earlier.
	return l.mb.hasRoom(reachesMB - mpegts.Clock(packets-1)*l.mb.packetTime)
}

func (v *videoSender) writePCRAlone(s slot) {
	fields := packetFields{
		hasPCR: true,
		pcr:    s.pcr,
	}
	v.out.write(&v.base().pidCounter, &fields, nil)
	v.base().tb.add(s)
	v.lastPCR = s.pcr
}

// writeData writes the next packet of the unit.
func (v *videoSender) writeData(s slot, withPCR bool) error {
	u := v.unit()
	l := &v.layers[u.layer]
	var fields packetFields
	if !v.pes.started() {
		fields = v.firstPacketFields(u)
	}
	if withPCR || fields.hasPCR {
		fields.hasPCR = true
		fields.pcr = s.pcr
		v.lastPCR = s.pcr
	}
	room := v.placePriority(&fields)
	if v.pes.bytesLeft() == room && room > 1 && v.pictures.atLast() {
		room-- // video has no PES length, so only stuffing shows that the last picture is whole
	}
	payload := v.pes.take(room)
	v.out.write(&l.pidCounter, &fields, payload)

	arrival := l.tb.add(s)
	if !v.HRDManaged {
		arrival = l.mb.add(arrival)
	}
	if err := v.delivered(len(payload), arrival); err != nil {
		return err
	}
	if !v.pes.started() && v.pictures.atLast() {
		v.holdBackLastPicture()
	}
	return nil
}

// holdBackLastPicture sends the last picture near the end of the stream. Audio runs on for the length of the
// video's lead, and players look for each stream's last time stamp in only the final 500 kB.
func (v *videoSender) holdBackLastPicture() {
	const (
		searchedBytes = 400_000           // of those 500 kB
		audioOverhang = 100 * millisecond // how long the stream may go on after the picture's deadline
		// The picture is given half as long again as it should need, and these margins.
		sparePackets = 8
		spareTime    = 20 * millisecond
	)
	if len(v.layers) > 1 || len(v.config.Audio) == 0 {
		return
	}
	betweenOffers := (v.lastPCR + pcrInterval - v.streamStart) / mpegts.Clock(v.slotsOffered)
	packetTime := max(v.base().tb.packetTime, v.base().mb.packetTime, betweenOffers)
	packets := v.pes.bytesLeft()/mpegts.PayloadSize + sparePackets
	needed := spareTime + mpegts.Clock(packets)*packetTime*3/2
	searched := timeFor(searchedBytes, v.config.MuxRate) - audioOverhang
	v.release = max(v.release, v.deadline-max(needed, searched))
}
