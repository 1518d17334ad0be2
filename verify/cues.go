package verify

import (
	"pack/internal/mpegts"
	"pack/internal/scte35"
)

// cueReader reads the sections of an SCTE 35 stream.
type cueReader struct {
	*stream
	assembler mpegts.Assembler
}

func (r *cueReader) packet(p *mpegts.Packet, at place) {
	if !p.HasPayload() {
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
	switch {
	case err != nil:
		r.report(cueSyntax, at, 0, "%v", err)
	case cue.Encrypted:
		r.skip("encrypted cues")
	case cue.Cancel:
		r.program.splices.cancel(cue.EventID)
	case cue.Timed && r.clock.running():
		spliceTime, _ := r.clock.timeOf(cue.Time)
		r.program.splices.announce(splicePoint{
			cue:  cue,
			pid:  r.pid,
			time: spliceTime,
			at:   at,
		})
	}
}
