package verify

import (
	"pack/internal/mpegts"
	"pack/media"
)

const (
	// advisedTableInterval is from TS 101 154 4.1.7.
	advisedTableInterval = 100 * millisecond
	// intervalRounding is a cycle for each of the two PCRs that time an interval.
	intervalRounding = 2 * cycle
)

// tableArrival is when a section last came.
type tableArrival struct {
	time    instant // 0 at the start of the stream
	certain bool
}

// checkInterval checks the time since the PAT or a PMT last came, and updates last. rule says which table it is.
// The section has length bytes and ends in the packet that arrives now.
func (ts *tables) checkInterval(last *tableArrival, rule *rule, pid media.PID, now arrival, length int) {
	if ts.previewing {
		return
	}
	name := "PMT"
	limit := ts.log.profile.pmtInterval
	if rule == psiPATInterval {
		name = "PAT"
		if len(ts.lastPAT) > 1 {
			name = "complete PAT"
		}
		limit = ts.log.profile.patInterval
	}
	// SCTE 54 measures between sections' last bytes. This takes the section to start a packet, as it does in all
	// but crowded streams.
	const pointerFieldSize = 1
	lastByte := packetHeaderSize + pointerFieldSize + length%mpegts.PayloadSize
	end := now.start + (now.end-now.start)*instant(lastByte)/mpegts.PacketSize

	if now.certain && (last.certain || last.time == 0) {
		gap := end - last.time
		at := placeAt(ts.index, now.start)
		ts.checkOperatorInterval(pid, at, gap)
		if gap > limit+intervalRounding {
			ts.log.add(rule, pid, at, float64(gap), "%v pass without a %s; the limit is %v", gap, name, limit)
		} else if gap > advisedTableInterval+intervalRounding {
			ts.log.add(psiIntervalAdvised, pid, at, float64(gap), "%v pass without a %s; 100 ms is advised", gap, name)
		}
	}
	last.time = end
	last.certain = now.certain
}
