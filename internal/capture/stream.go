package capture

import (
	"bytes"
	"cmp"

	"pack/internal/mpegts"
	"pack/media"
)

// The causes of a Fault.
const (
	lostSync      = "the transport stream loses sync"
	lostPackets   = "transport packets are missing"
	markedInError = "a transport packet is marked as faulty"
	scrambled     = "transport packets are scrambled"
)

// maxFaults is how many damaged PES packets are kept for each PID.
const maxFaults = 10_000

// Fault is a PES packet that has lost data.
type Fault struct {
	Cause string
	run   *Run
	dts   media.Ticks
}

// At is the PES packet's decoding time, on the time line.
func (f Fault) At() media.Ticks { return f.dts + f.run.turns + f.run.Offset }

// stream is the state of one PID.
type stream struct {
	packets   int64
	last      mpegts.Packet
	lastPlace Place
	// excused is set between a discontinuity_indicator and the next payload.
	excused bool
	// rough is set if the counter breaks or repeats, which libav takes for damage even where it is none.
	rough bool
	// holes and restarts are the surveyor's counts when this stream last looked.
	holes, restarts int

	carriesTables bool
	sections      mpegts.Assembler

	recorder Recorder
	faults   []Fault
	// kinds is what the data of each run looks like.
	kinds map[*Run]Kind
	// claimed is how many of the runs come before the end of the last listing.
	claimed int
	// cut starts a new run with the next PES packet, because the PMT has changed.
	cut bool
	// ignored is set for cues, subtitles and teletext, whose times say nothing of the clock.
	ignored bool
	// hasDTS is set once a decoding time has been coded, after which they are known to be in order.
	hasDTS bool
	// bridging is set from a hole until the next time stamp.
	bridging bool

	// The latest PES packet. missing counts the bytes that its length promises and that have not come.
	dts     media.Ticks
	missing int
	// size counts the bytes since the latest time stamp, and paces holds the ticks a byte of the two spans before.
	size  int
	paces [2]float64
}

func (st *stream) addFault(cause string) {
	if len(st.recorder.Runs) == 0 { // the ragged start
		st.rough = st.rough || cause != lostSync
		return
	}
	n := len(st.faults)
	if n == maxFaults || n > 0 && st.faults[n-1].dts == st.dts {
		return
	}
	st.faults = append(st.faults, Fault{
		Cause: cause,
		run:   st.recorder.Runs.last(),
		dts:   st.dts,
	})
}

// readElementary takes a packet with a payload. broken says that its counter does not follow the last.
func (s *Surveyor) readElementary(st *stream, p *mpegts.Packet, broken bool) {
	payload := p.Payload()
	var header mpegts.PESHeader
	if p.Start() && !p.Scrambled() {
		header = parseHeader(payload)
	}
	st.rough = st.rough || broken
	switch {
	case p.Scrambled():
		st.addFault(scrambled)
	case st.holes != s.holes && st.packets > 0:
		st.addFault(lostSync)
		st.bridging = true
	case !broken || st.excused:
	case s.isJoin(st, p, header):
		s.restarts++
	default:
		st.addFault(lostPackets)
	}
	if p.Start() {
		st.missing = 0
		if header.Length > 0 {
			st.missing = mpegts.PESPrefixLen + header.Length
		}
	}
	if header.HasPTS && !st.ignored {
		s.startUnit(st, p, header)
	}
	st.missing -= len(payload)
	st.size += len(payload) - header.Size
	if runs := st.recorder.Runs; len(runs) > 0 {
		runs.last().To = s.place
	}
}

// parseHeader returns the zero header for one that is damaged, or does not fit in its first packet.
func parseHeader(payload []byte) mpegts.PESHeader {
	header, err := mpegts.ParsePESHeader(payload)
	if err != nil {
		return mpegts.PESHeader{}
	}
	return header
}

// isJoin tells the start of another recording from lost packets, at a break in the counter.
func (s *Surveyor) isJoin(st *stream, p *mpegts.Packet, header mpegts.PESHeader) bool {
	if !header.HasPTS || st.missing > 0 || len(st.recorder.Runs) == 0 {
		return false
	}
	step := header.DTS.Since(mpegts.StampOf(st.dts))
	if step <= 0 || step > MaxCaptureGap {
		return true
	}
	newMultiplexer := p.Counter() == 0
	return s.freshPAT > st.lastPlace && (newMultiplexer || st.isUsual(step))
}

// isUsual reports a step that leaves no time unaccounted for.
func (st *stream) isUsual(step media.Ticks) bool {
	const tolerance = 8 * media.Millisecond // half a picture at 60 Hz
	st.endUnit()
	return abs(step-st.recorder.Runs.last().tail) <= tolerance
}

// startUnit takes a PES packet that has a time stamp.
func (s *Surveyor) startUnit(st *stream, p *mpegts.Packet, header mpegts.PESHeader) {
	unit := Unit{
		Place: s.place,
		DTS:   media.Ticks(header.DTS),
		Key:   p.Flags()&mpegts.RandomAccess != 0,
		Cut:   st.cut,
	}
	runs := len(st.recorder.Runs)
	if runs > 0 {
		step := header.DTS.Since(mpegts.StampOf(st.dts))
		unit.DTS = st.dts + step
		inOrder := st.hasDTS || st.kind() == Audio
		unit.Restart = st.restarts != s.restarts && !st.isUsual(step) || step < 0 && inOrder && unit.Key
		unit.Cut = unit.Cut || step < 0 && inOrder
		st.endUnit()
		if step > 0 && st.size > 0 && !unit.Restart {
			st.paces = [2]float64{float64(step) / float64(st.size), st.paces[0]}
		}
		if st.bridging && step > 0 && step <= MaxHold {
			// The time that a hole stands for is lost programme, and no jump.
			st.recorder.Runs.last().lastDTS = unit.DTS
			unit.Restart = false
		}
	}
	unit.PTS = unit.DTS + header.PTS.Since(header.DTS)
	st.recorder.Add(unit)
	if len(st.recorder.Runs) > runs {
		st.noteKind(sniff(header, p.Payload()[header.Size:]))
		s.changes++
	}
	st.dts = unit.DTS
	st.size = 0
	st.hasDTS = st.hasDTS || header.HasDTS
	st.restarts = s.restarts
	st.cut = false
	st.bridging = false
}

// noteKind records what the new run looks like. One that starts in the middle of a frame is like the run before.
func (st *stream) noteKind(kind Kind) {
	if st.kinds == nil {
		st.kinds = map[*Run]Kind{}
	}
	runs := st.recorder.Runs
	if kind == Other && len(runs) > 1 {
		kind = st.kinds[runs[len(runs)-2]]
	}
	st.kinds[runs.last()] = kind
}

func (st *stream) kind() Kind { return st.kinds[st.recorder.Runs.last()] }

// endUnit works out how long the latest PES packet of sound lasts, from its size. It may hold any number of frames.
func (st *stream) endUnit() {
	if len(st.recorder.Runs) == 0 || st.kind() == Video {
		return
	}
	pace := min(st.paces[0], cmp.Or(st.paces[1], st.paces[0]))
	st.recorder.Runs.last().tail = min(media.Ticks(pace*float64(st.size)), st.recorder.steps[0])
}

// soundSyncWords start the frames of AC-3 (A/52 5.4.1.1) and DTS (TS 102 114 5.3.1).
var soundSyncWords = [][]byte{{0x0B, 0x77}, {0x7F, 0xFE, 0x80, 0x01}}

// sniff judges a stream by the start of a PES packet, for a PMT that does not say what it is.
func sniff(header mpegts.PESHeader, data []byte) Kind {
	switch {
	case header.ID.Video():
		return Video
	case header.ID.Audio():
		return Audio
	}
	for _, word := range soundSyncWords {
		if bytes.HasPrefix(data, word) {
			return Audio
		}
	}
	return Other
}
