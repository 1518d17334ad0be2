package verify

import (
	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/media"
)

// cueReader reads the sections of an SCTE 35 stream.
type cueReader struct {
	*stream
	assembler mpegts.Assembler

	// Stream type 0x86 is private, so where the PMT does not declare cues, the data must show them.
	sawCue       bool
	sawOtherData bool

	segments segments
	list     cueList
}

// cueTableID is that of a splice_info_section (SCTE 35 9.6).
const cueTableID = 0xFC

func (p *program) checkCueRegistration(pid media.PID, at place) {
	if !p.pmt.Descriptors.Registered(formatCues) {
		p.log.add(cueRegistration, pid, at, 0, "the program loop has no CUEI registration descriptor")
	}
}

// holdsCues reports whether the stream is known to be SCTE 35, given its next packet.
func (r *cueReader) holdsCues(p *mpegts.Packet, at place) bool {
	if r.sawCue || r.program.declaresCues(*r.entry) {
		return true
	}
	payload := p.Payload()
	if !p.Start() || len(payload) == 0 {
		return false
	}
	section := payload[min(1+int(payload[0]), len(payload)):] // after the pointer_field
	if len(section) == 0 || section[0] != cueTableID {
		r.sawOtherData = true
		return false
	}
	r.sawCue = true
	r.program.checkCueRegistration(r.pid, at)
	return true
}

func (r *cueReader) finish() {
	r.list.finish(&r.summary, r.program.splices.firstPicture())
	switch {
	case r.sawCue || r.program.declaresCues(*r.entry):
	case r.sawOtherData:
		r.summary.Codec = "stream type 0x86"
		r.skip("stream type 0x86 holds something other than SCTE 35")
	case r.log.profile.set == cable && foreignFormat(r.program.pmt.Descriptors) == "":
		r.program.checkCueRegistration(r.pid, r.first) // on cable the type has no other use
	}
}

// checkCommand holds a section against each cue identifier descriptor (SCTE 35 8.2).
func (r *cueReader) checkCommand(section []byte, at place) {
	const (
		commandTypeByte = 13
		spliceNull      = 0x00
		spliceSchedule  = 0x04
		spliceInsert    = 0x05
		onlyThoseThree  = 0x00 // a cue_stream_type
	)
	command := section[commandTypeByte]
	if command == spliceNull || command == spliceSchedule || command == spliceInsert {
		return
	}
	for _, d := range r.entry.Descriptors {
		if d.Tag == mpegts.TagCueIdentifier && len(d.Data) > 0 && d.Data[0] == onlyThoseThree {
			r.report(cueCommand, at, 0, "the PID has cue_stream_type 0, and carries command %#02x", command)
		}
	}
}

func (r *cueReader) packet(p *mpegts.Packet, at place) {
	if !p.HasPayload() || !r.holdsCues(p, at) {
		return
	}
	payload := p.Payload()
	if p.Start() && len(payload) > 0 {
		if pointerField := payload[0]; pointerField != 0 {
			r.report(cueSyntax, at, 0, "a cue section does not start its packet")
		}
	}
	err := r.assembler.Add(payload, p.Start(), func(section []byte) { r.readSection(section, at) })
	if err != nil {
		r.report(cueSyntax, at, 0, "%v", err)
	}
}

func (r *cueReader) readSection(section []byte, at place) {
	if mpegts.CRC(section) != 0 {
		r.report(psiCRC, at, 0, "a cue section has a wrong CRC")
		return
	}
	r.units++
	cue, err := scte35.Parse(section)
	if err != nil {
		r.report(cueSyntax, at, 0, "%v", err)
		return
	}
	if cue.Encrypted {
		r.skip("encrypted cues")
		return
	}
	r.checkCommand(section, at)
	descriptors, err := scte35.Segmentations(section)
	if err != nil {
		r.report(cueDescriptor, at, 0, "%v", err)
	}
	point := splicePoint{
		cue:  cue,
		pid:  r.pid,
		time: at.time,
		at:   at,
	}
	if cue.Timed && r.clock.running() {
		point.time, _ = r.clock.timeOf(cue.Time)
		point.placed = true
	}
	if cue.Command == scte35.SpliceInsert || cue.Command == scte35.TimeSignal && len(descriptors) == 0 {
		r.readCommand(point)
	}
	for _, d := range r.segments.inOrder(descriptors) {
		point.segment = &d
		r.readSegmentation(point)
	}
}

func (r *cueReader) readCommand(p splicePoint) {
	r.list.add(p)
	switch {
	case p.cue.Cancel:
		r.program.splices.cancel(p)
	case p.placed:
		r.program.splices.announce(p)
	}
}

func (r *cueReader) readSegmentation(p splicePoint) {
	if err := p.segment.UPID.Check(); err != nil {
		r.report(cueUPID, p.at, 0, "%v: %v", p, err)
	}
	if !r.list.add(p) {
		return
	}
	splices := &r.program.splices
	if p.segment.Cancel {
		r.segments.cancel(p.segment.EventID)
		splices.cancel(p)
		return
	}
	superseded, fault := r.segments.add(p)
	if fault != "" {
		r.report(cuePairing, p.at, 0, "%v %s", p, fault)
	}
	if superseded != nil {
		splices.supersede(*superseded, p)
		p.isRevision = (superseded.time - p.time).abs() <= tick
	}
	if p.placed {
		splices.announce(p)
	}
}
