package verify

import (
	"slices"

	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/media"
)

const (
	// maxSCRGap is the limit of H.222.0 2.7.1.
	maxSCRGap = 700 * millisecond

	// Layers share a stream_id, so the report numbers each with its stream_id plus layerStep for each layer below it.
	streamIDMask media.PID = 0xFF
	layerStep    media.PID = 0x100
)

// programStream judges a program stream. In the report, its packs take the place of packets, and stream ids that of
// PIDs. Its exported methods are those of mpegps.Handler and io.Writer.
type programStream struct {
	*program
	reader    mpegps.Reader
	mapped    []*stream // by their place in the program stream map
	packClock packClock
	header    *mpegps.SystemHeader // nil until one has come
	packs     int64
	bytes     int64
}

func newProgramStream(t *transport) *programStream {
	ps := &programStream{program: newProgram(t.tables, mpegts.Program{Number: 1})}
	ps.reader.Handler = ps
	t.pstd = &pstdBuffer{clock: &ps.packClock}
	return ps
}

func (ps *programStream) Write(b []byte) (int, error) {
	ps.bytes += int64(len(b))
	return ps.reader.Write(b)
}

// packPlace is that of the last pack.
func (ps *programStream) packPlace() place { return placeAt(ps.index, ps.packClock.scrTime) }

// Pack takes a pack header at an offset in the stream.
func (ps *programStream) Pack(offset int64, pack mpegps.Pack) {
	if ps.packs == 1 && ps.header == nil {
		ps.log.add(psSystemHeader, wholeStream, ps.packPlace(), 0, "the first pack has no system header")
	}
	next := packClock{
		pack:       pack,
		packOffset: offset,
	}
	if ps.packs == 0 {
		next.scrTime = byteTimeOf(pack.Rate).time(mpegps.SCRByte)
	} else {
		next.scrTime = ps.packClock.scrTime + instantOfClock(pack.SCR.Since(ps.packClock.pack.SCR))
		ps.checkSCR(&next)
	}
	ps.packClock = next
	ps.index = packetIndex(ps.packs)
	ps.packs++
	ps.checkRate()
}

// checkSCR holds the next pack's time against the last one's.
func (ps *programStream) checkSCR(next *packClock) {
	at := placeAt(packetIndex(ps.packs), next.scrTime)
	step := next.scrTime - ps.packClock.scrTime
	early := ps.packClock.arrivalOf(next.packOffset) - next.arrivalOf(next.packOffset)
	switch {
	case step > maxSCRGap:
		ps.log.add(psSCR, wholeStream, at, float64(step), "SCRs are %v apart; the limit is 700 ms", step)
	case early > tick:
		ps.log.add(psSCR, wholeStream, at, float64(early),
			"a pack is due %v before the last one has arrived at its program_mux_rate", early)
	}
}

func (ps *programStream) SystemHeader(h mpegps.SystemHeader) {
	ps.header = &h
	ps.checkRate()
}

func (ps *programStream) checkRate() {
	if rate := ps.packClock.pack.Rate; ps.header != nil && rate > ps.header.Rate {
		ps.log.add(psSystemHeader, wholeStream, ps.packPlace(), 0,
			"a pack comes at %v, above the rate_bound of %v", rate, ps.header.Rate)
	}
}

func (ps *programStream) Fault(err error) {
	ps.log.add(psSyntax, wholeStream, ps.packPlace(), 0, "%v", err)
	for _, s := range ps.mapped {
		s.lost()
	}
}

// Streams takes the program stream map, and judges it as a PMT.
func (ps *programStream) Streams(entries []mpegts.Stream) {
	ps.pmt = mpegts.PMT{
		PCRPID:  mpegts.PIDNull,
		Streams: numberLayers(entries),
	}
	ps.checkPMT()
	ps.updateStreams()
	before := ps.mapped
	ps.mapped = nil
	for _, e := range ps.pmt.Streams {
		if s := ps.pid(e.PID).stream; s != nil {
			ps.mapped = append(ps.mapped, s)
			if len(before) > 0 && !slices.Contains(before, s) {
				s.span.listed = ps.packClock.scrTime
			}
		}
	}
}

// numberLayers returns a copy of the entries in which each has a PID of its own.
func numberLayers(entries []mpegts.Stream) []mpegts.Stream {
	// Each base comes with its layers, lowest first. Layers without a base come last.
	var order, baseless []int
	for i, e := range entries {
		if e.Type.Enhances() == 0 {
			order = append(order, mpegts.Layers(entries, i)...)
		} else {
			baseless = append(baseless, mpegts.Layers(entries, i)...)
		}
	}
	const lastStep = mpegts.PIDNull - 2*layerStep // keeps the numbers below the null PID
	numbered := slices.Clone(entries)
	done := map[int]bool{}
	used := map[media.PID]bool{}
	for _, i := range append(order, baseless...) {
		if done[i] {
			continue
		}
		pid := entries[i].PID & streamIDMask
		for used[pid] && pid < lastStep {
			pid += layerStep
		}
		numbered[i].PID = pid
		done[i] = true
		used[pid] = true
	}
	return numbered
}

// PES takes a whole PES packet, at an offset in the stream, for the entry at index in the map.
func (ps *programStream) PES(offset int64, index int, h mpegts.PESHeader, packet []byte) {
	if ps.err != nil {
		return
	}
	s := ps.mapped[index]
	at := placeAt(ps.index, ps.packClock.arrivalOf(offset))
	s.countPacket(at)
	s.notePayload(at.time)
	s.lastPayload.start = at.time
	if s.content == nil {
		s.decodeUnread(packet, true, at)
		return
	}
	ps.readBufferSize(s, h, at)
	// The readers and the buffer model take no more at a time than a transport packet holds.
	unitStart := true
	for piece := range slices.Chunk(packet, mpegts.PayloadSize) {
		end := offset + int64(len(piece))
		when := arrival{
			start:   ps.packClock.arrivalOf(offset),
			end:     ps.packClock.arrivalOf(end),
			certain: true,
		}
		// PES headers enter no buffer here.
		_, dataBytes := s.pes.feed(piece, unitStart, 0, placeAt(ps.index, when.start), when.certain)
		for _, in := range s.inputs {
			in.arrive(when, ps.index, 0, dataBytes)
		}
		offset = end
		unitStart = false
	}
}

// readBufferSize takes P-STD_buffer_size from a PES header, and holds it against the system header.
func (ps *programStream) readBufferSize(s *stream, h mpegts.PESHeader, at place) {
	if h.BufferBytes == 0 {
		if s.packets == 1 {
			s.report(pstdBufferSize, at, 0, "the stream's first PES packet does not give P-STD_buffer_size")
		}
		return
	}
	s.pstd.size = h.BufferBytes
	if ps.header == nil {
		return
	}
	if bound, ok := ps.header.Bound(h.ID); !ok || h.BufferBytes > bound {
		s.report(psSystemHeader, at, 0,
			"P-STD_buffer_size is %d bytes, and the system header allows %d", h.BufferBytes, bound)
	}
}

func (ps *programStream) report() *Report {
	ps.log.noteCutPackets(0, int64(ps.reader.Leftover()))
	if ps.reader.Leftover() == 0 && !ps.reader.Ended() {
		ps.log.skip(wholeStream, "there is no program end code, so the stream may be cut inside its last units")
	}
	ps.endAllStreams()
	for _, s := range ps.streams {
		switch s.coding {
		case codingHEVC, codingMVC, codingMVCD:
			s.skip("pack has no P-STD for " + s.name)
		}
	}
	judged := slices.ContainsFunc(ps.streams, func(s *stream) bool { return s.units > 0 })
	if !judged && !ps.log.incomplete {
		ps.log.skipEssential(wholeStream, "there is no audio or video that could be judged")
	}
	r := ps.log.report()
	r.Container = ProgramStream
	r.Packets = ps.packs
	for _, s := range ps.streams {
		r.Streams = append(r.Streams, s.summary)
	}
	if ps.packs > 0 {
		if length := ps.packClock.arrivalOf(ps.bytes); length > 0 {
			r.Seconds = length.roundedSeconds()
			r.MuxRate = averageRate(ps.bytes, length)
		}
	}
	return r
}
