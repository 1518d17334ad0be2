package verify

// throughMB moves video that leaves TB through MB into EB, and returns when its last byte gets there.
func (in *bufferInput) throughMB(u *decodingUnit, fromTB transfer, at place) instant {
	m := in.model
	for left := fromTB.bytes; left > 0; {
		var toEB transfer
		if u.hasSchedule() {
			toEB = in.scheduledTransfer(u, fromTB, left, at)
		} else {
			toEB = in.leakTransfer(fromTB, left)
		}
		left -= toEB.bytes
		in.hold(toEB.bytes)
		m.main.record(toEB.end, float64(m.level), m.mainSize(in))
		in.mbEmptyAt = toEB.end
		if toEB.end > fromTB.end { // otherwise it passes straight through
			in.waitInMB(u, toEB)
		}
		in.headerBytes = 0
	}
	level := in.drainMB(fromTB.end)
	in.mb.record(fromTB.end, level, in.spec.mbSize)
	if overflows(level, in.spec.mbSize) {
		m.log.add(tstdMBOverflow, in.pid, at, level, "MB holds %.0f bytes; its size is %d", level, in.spec.mbSize)
	}
	return in.mbEmptyAt
}

// waitInMB keeps bytes in MB until their transfer, with the PES header before them.
func (in *bufferInput) waitInMB(u *decodingUnit, t transfer) {
	t.bytes += in.headerBytes
	in.mbLevel += t.bytes
	if in.mbTransfers.Len() > 0 && !u.hasSchedule() {
		if last := in.mbTransfers.Back(); last.end == t.start {
			last.end = t.end
			last.bytes += t.bytes
			return
		}
	}
	in.mbTransfers.Push(t)
}

// drainMB forgets the transfers that are over by now, and returns the bytes that are left in MB.
func (in *bufferInput) drainMB(now instant) float64 {
	for in.mbTransfers.Len() > 0 && in.mbTransfers.Front().end <= now {
		gone := in.mbTransfers.Pop()
		in.mbLevel -= gone.bytes
	}
	level := float64(in.mbLevel)
	if in.mbTransfers.Len() > 0 {
		if t := in.mbTransfers.Front(); t.start < now { // under way
			level -= float64(t.bytes) * float64(now-t.start) / float64(t.end-t.start)
		}
	}
	return level
}

// scheduledTransfer says when bytes leave MB under hrd_management_valid_flag: as the HRD's schedule delivers them.
func (in *bufferInput) scheduledTransfer(u *decodingUnit, fromTB transfer, bytes int64, at place) transfer {
	start := u.scheduleStart + u.scheduleByteTime.time(int64(in.passed-in.unitStart))
	end := start + u.scheduleByteTime.time(bytes)
	if late := max(fromTB.start-start, fromTB.end-end); late > stampTolerance {
		in.model.log.add(tstdSchedule, in.pid, at, float64(late),
			"data reaches MB %v after the HRD schedule takes it out", late)
	}
	in.model.removeUntil(start)
	return transfer{
		start: start,
		end:   max(end, fromTB.end),
		bytes: bytes,
	}
}

// leakTransfer says when bytes leave MB by the leak method: at Rbx, unless EB is full. It takes only as many as
// EB has room for.
func (in *bufferInput) leakTransfer(fromTB transfer, bytes int64) transfer {
	m := in.model
	size := m.mainSize(in)
	start := max(fromTB.start, in.mbEmptyAt, m.fullUntil)
	m.removeUntil(start)
	for m.level >= size && m.level > 0 && !in.unitRemoved {
		start = m.nextRemoval().nextDecodeTime()
		m.fullUntil = start
		m.removeUntil(start)
	}
	if !in.unitRemoved {
		room := max(size-m.level, 1)
		bytes = min(bytes, room)
	}
	return transfer{
		start: start,
		end:   max(fromTB.end, start+in.spec.rbx.time(bytes)),
		bytes: bytes,
	}
}
