package verify

import (
	"pack/internal/mpegts"
	"pack/media"
)

// The buffers for a program's tables (H.222.0 2.4.2.3).
const (
	systemRx         media.BitRate = 1_000_000
	systemMinDrain   media.BitRate = 80_000
	systemBufferSize               = 1536
)

// systemBuffers takes PIDs 0 to 3 and the program's own PMT.
type systemBuffers struct {
	program *program
	tb      transportBuffer
	b       gauge
	free    instant // when B will be empty
}

func (s *systemBuffers) packet(p *mpegts.Packet, index packetIndex) {
	log, when := s.program.log, s.program.clock.at(index)
	if !when.sure || when.end <= when.start {
		return
	}
	if !s.tb.used {
		s.tb.series, s.b.series, s.free = log.series(), log.series(), never
	}
	at, rx := place{index, when.start}, paceOf(systemRx)
	out := s.tb.enter(when, rx, log, p.PID(), at, true)

	bytes := int64(len(p.Payload()))
	mux := pace(when.end-when.start) / mpegts.PacketSize
	drain := min(paceOf(systemMinDrain), 500*mux)
	s.free = max(s.free, out-max(rx, mux).time(bytes)) + drain.time(bytes)
	if level := max(drain.bytes(s.free-out), 0); s.b.read(out, level, systemBufferSize) {
		log.add(tstdSystemOverflow, s.program.pmtPID, at, level, "the system buffer holds %.0f bytes; its size is %d", level, systemBufferSize)
	}
}

func (s *systemBuffers) finish() {
	s.tb.report(s.program.log, s.program.pmtPID, "System TB", tstdTBOverflow, tstdTBNotEmptied)
	s.b.report(s.program.log, s.program.pmtPID, "System B", tstdSystemOverflow)
}
