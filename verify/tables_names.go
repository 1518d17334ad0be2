package verify

import (
	"pack/internal/mpegts"
	"pack/internal/service"
	"pack/media"
)

// maxNames bounds the memory for names. The tables may name services that the PAT does not list.
const maxNames = 4 * maxPrograms

// serviceNames follows the SDT and the virtual channel tables. No rule of a standard is applied to them.
type serviceNames struct {
	byProgram map[uint16]string
	psip      mpegts.Assembler
}

// psipPacket takes a packet of ATSC's base PID.
func (ts *tables) psipPacket(p *mpegts.Packet) {
	if p.Scrambled() || !p.HasPayload() {
		return
	}
	// A damaged section only goes without its names.
	_ = ts.names.psip.Add(p.Payload(), p.Start(), func(section []byte) {
		if mpegts.CRC(section) == 0 {
			ts.readNames(service.PIDPSIP, section)
		}
	})
}

// readNames takes any section with a good CRC.
func (ts *tables) readNames(pid media.PID, raw []byte) {
	if !service.IsNameTable(pid, tableIDOf(raw)) {
		return
	}
	section, err := mpegts.ParseSection(raw)
	if err != nil || section.Next {
		return
	}
	for _, name := range service.Names(section, ts.transportStreamID) {
		ts.checkOperatorName(name)
		_, known := ts.names.byProgram[name.Program]
		if known || len(ts.names.byProgram) < maxNames {
			ts.names.byProgram[name.Program] = name.Text
		}
	}
}
