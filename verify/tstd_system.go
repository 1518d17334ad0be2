package verify

import (
	"pack/internal/mpegts"
	"pack/media"
)

// The buffers for a program's tables (H.222.0 2.4.2.3).
const (
	systemBufferSize               = 1536      // of Bsys
	systemRx         media.BitRate = 1_000_000 // out of TBsys
	// Bsys drains at the transport rate over systemDrainDivisor, and at least at systemMinDrain.
	systemDrainDivisor               = 500
	systemMinDrain     media.BitRate = 80_000
)

// systemBuffers are TBsys and Bsys. They take PIDs 0 to 3 and the program's own PMT, and neither the PMTs of
// other programs nor the NIT and the SDT.
type systemBuffers struct {
	program *program
	tb      transportBuffer
	b       gauge
	emptyAt instant // when Bsys will be empty
}

func (s *systemBuffers) packet(p *mpegts.Packet, index packetIndex, duplicate bool) {
	log := s.program.log
	when := s.program.clock.arrivalOf(index)
	if !when.certain || when.end <= when.start {
		return
	}
	if !s.tb.used {
		s.tb.series = log.series()
		s.b.series = log.series()
		s.emptyAt = distantPast
	}
	at := placeAt(index, when.start)
	rx := byteTimeOf(systemRx)
	lastByteIn := s.tb.enter(when, rx, log, p.PID(), at)
	if duplicate {
		return // it enters TBsys, and goes no further
	}

	bytes := int64(len(p.Payload()))
	mux := when.byteTime()
	drain := min(byteTimeOf(systemMinDrain), systemDrainDivisor*mux)
	firstByteIn := lastByteIn - max(rx, mux).time(bytes)
	s.emptyAt = max(s.emptyAt, firstByteIn) + drain.time(bytes)

	level := max(drain.bytes(s.emptyAt-lastByteIn), 0)
	s.b.record(lastByteIn, level, systemBufferSize)
	if overflows(level, systemBufferSize) {
		log.add(tstdSystemOverflow, s.program.pmtPID, at, level,
			"the system buffer holds %.0f bytes; its size is %d", level, systemBufferSize)
	}
}

func (s *systemBuffers) finish() {
	s.tb.finish(s.program.log, s.program.pmtPID, "System TB", tstdTBOverflow, tstdTBNotEmptied)
	s.b.finish(s.program.log, s.program.pmtPID, "System B", tstdSystemOverflow)
}
