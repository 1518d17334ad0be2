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
	// roomBesidePCR is the payload of a packet that has a PCR.
	roomBesidePCR = mpegts.PayloadSize - mpegts.AdaptationHeaderLen - mpegts.PCRLen
)

// videoSender puts the video and the PCR into transport packets, each as early as the buffers and the delay allow.
type videoSender struct {
	*videoTrack
	out      *packetWriter
	slotTime mpegts.Clock
	lastPCR  mpegts.Clock

	// forecast is nil unless other programs compete for the slots.
	forecast *forecast

	streamStart mpegts.Clock
	// slotsOffered counts the slots that the other streams have left to the video since streamStart.
	slotsOffered int64
}

func newVideoSender(track *videoTrack, out *packetWriter) *videoSender {
	return &videoSender{
		videoTrack: track,
		out:        out,
		slotTime:   timeFor(mpegts.PacketSize, track.config.MuxRate),
		lastPCR:    distantPast,
	}
}

func (v *videoSender) pcrSent() bool { return v.lastPCR != distantPast }

// hasNews reports whether the packet just sent had a PCR, ended the video or outdated the PMT. Most do none of these.
func (v *videoSender) hasNews(s slot) bool { return v.lastPCR == s.pcr || v.ended || v.specsChanged }

// sendPCR sends the PCR, with data if there is any that may go. A new unit goes only with mayStartUnit, as its
// PMT may not have gone out yet.
func (v *videoSender) sendPCR(s slot, mayStartUnit bool) error {
	if !v.base().tb.admitsPCR(s.start) {
		at := media.Ticks(s.start/mpegts.ClockPerTick) - v.config.Start
		return v.config.lateError("the PCR", at)
	}
	startsUnit := mayStartUnit && s.start >= v.release && v.base().tb.admits(s.start) && !v.mayHoldBack()
	if !v.ended && v.unit().layer == 0 && (v.pes.started() || startsUnit) {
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
	if v.inRandomAccessPair() {
		return false // a random access point's second packet has no room for one
	}
	if v.forecast != nil && v.pes.started() && v.pes.bytesLeft() <= roomBesidePCR {
		return true // it takes the place of stuffing, and may spare a packet of its own in the pause that follows
	}
	return s.pcr-v.lastPCR > pcrInterval-v.pcrWindow()
}

// pcrWindow is how long before a PCR is due a packet of data takes it along.
func (v *videoSender) pcrWindow() mpegts.Clock {
	return max(minPCRWindow, 2*v.slotTime+v.base().tb.packetTime)
}

// inRandomAccessPair reports whether the next packet is the second of a random access point, and may have to hold
// the start of its first slice.
func (v *videoSender) inRandomAccessPair() bool {
	return v.unit().awaitsPriority() && v.pes.payloadsSent == 1
}

// packetsToFit is how many packets the buffers must have room for before the next is sent.
func (v *videoSender) packetsToFit() int {
	if !v.pes.started() && v.unit().awaitsPriority() {
		return 2 // the second must be free to follow, with no PCR-only packet between
	}
	return 1
}

// fitsBuffers reports whether MB and every EB have room for the next packet.
func (v *videoSender) fitsBuffers(s slot) bool {
	l := &v.layers[v.unit().layer]
	packets := v.packetsToFit()
	return v.ebHasRoom(packets*mpegts.PayloadSize) && s.start >= v.mbRoomAt(l, packets)
}

// mbRoomAt is the time from which packets that are sent find room in MB.
func (v *videoSender) mbRoomAt(l *layer, packets int) mpegts.Clock {
	// Room for two packets is the same as room for one, a packet's draining time earlier.
	at := l.mb.roomAt() + mpegts.Clock(packets-1)*l.mb.packetTime
	// With HRDManaged the layer's capacity is MB's. And no packet reaches MB before those in TB have left.
	if v.HRDManaged || l.tb.emptyAt >= at {
		return distantPast
	}
	return at
}

// blockedUntil is a time, from now on, before which the next packet cannot be sent.
func (v *videoSender) blockedUntil(now mpegts.Clock) mpegts.Clock {
	l := &v.layers[v.unit().layer]
	packets := v.packetsToFit()
	at := max(now, v.release, v.mbRoomAt(l, packets))
	if !v.ebHasRoom(packets * mpegts.PayloadSize) {
		at = max(at, v.buffered.Front().removal)
	}
	return l.tb.blockedUntil(at)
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

	if err := v.delivered(len(payload), v.enterBuffers(l, s)); err != nil {
		return err
	}
	if !v.pes.started() && v.forecast == nil && v.mayHoldBack() {
		v.holdBackLastPicture()
	}
	return nil
}

// enterBuffers puts a packet of data into TB and MB, and returns when it has come as far as its deadline demands.
func (v *videoSender) enterBuffers(l *layer, s slot) mpegts.Clock {
	leavesTB := l.tb.add(s)
	if v.HRDManaged {
		return leavesTB
	}
	return l.mb.add(leavesTB)
}

// audioOverhang is how long the stream may go on after the last picture's deadline.
const audioOverhang = 100 * millisecond

// mayHoldBack reports whether the unit in hand is a last picture that has yet to start, and that audio outlasts.
func (v *videoSender) mayHoldBack() bool {
	return !v.pes.started() && v.pictures.atLast() && len(v.layers) == 1 && len(v.config.Audio) > 0
}

// holdBackLastPicture sends the last picture near the end of the stream. Audio runs on for the length of the
// video's lead, and players look for each stream's last time stamp in only the final 500 kB.
func (v *videoSender) holdBackLastPicture() {
	betweenOffers := (v.lastPCR + pcrInterval - v.streamStart) / mpegts.Clock(v.slotsOffered)
	v.holdBack(betweenOffers, 0)
}

// holdBack puts off the release of the last picture. allVideos is how long the videos of a multiplex need for all
// that they have left.
func (v *videoSender) holdBack(betweenOffers, allVideos mpegts.Clock) {
	const (
		searchedBytes = 400_000 // of those 500 kB
		// The picture is given half as long again as it should need, and these margins.
		sparePackets = 8
		spareTime    = 20 * millisecond
	)
	packetTime := max(v.base().tb.packetTime, v.base().mb.packetTime, betweenOffers)
	packets := v.pes.bytesLeft()/mpegts.PayloadSize + sparePackets
	needed := spareTime + max(mpegts.Clock(packets)*packetTime, allVideos)*3/2
	searched := timeFor(searchedBytes, v.config.MuxRate) - audioOverhang
	v.release = max(v.release, v.deadline-max(needed, searched))
}
