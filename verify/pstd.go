package verify

import (
	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/media"
)

// maxSCRGap is the limit of H.222.0 2.7.1.
const maxSCRGap = 700 * millisecond

// directBuffer is the one buffer that a stream has in the P-STD. Its PES headers state its size (H.222.0 2.5.2).
type directBuffer struct {
	bytes int64
	// The last SCR, and its time.
	scr  *mpegts.Clock
	time *instant
}

// apply replaces the buffers of the T-STD.
func (d *directBuffer) apply(s *stream, u *unit) {
	if u.spec.rx == 0 {
		return
	}
	if s.kind == kindVideo && d.bytes > 0 && d.bytes < u.spec.main {
		s.flag(pstdBufferSize, s.first, 0, "P-STD_buffer_size is %d bytes, and the CPB has %d", d.bytes, u.spec.main)
	}
	const atOnce pace = 1
	u.spec, u.known = bufferSpec{rx: atOnce, main: d.bytes, delay: u.spec.delay, mayLag: u.spec.mayLag}, u.known && d.bytes > 0
}

// programStream judges a program stream. Its packs take the place of packets in the report, and stream ids that of PIDs.
type programStream struct {
	*program
	reader  mpegps.Reader
	members []*stream // by their place in the map

	packs  int64
	packAt int64 // the offset of the last pack header
	pack   mpegps.Pack
	time   instant // of its SCR
	header *mpegps.SystemHeader
	bytes  int64
}

func newProgramStream(t *transport) *programStream {
	ps := &programStream{program: newProgram(t.tables, mpegts.Program{Number: 1})}
	ps.reader.Handler, t.direct = ps, &directBuffer{scr: &ps.pack.SCR, time: &ps.time}
	return ps
}

func (ps *programStream) Write(b []byte) (int, error) {
	ps.bytes += int64(len(b))
	return ps.reader.Write(b)
}

// arrival is when the byte at an offset begins to arrive.
func (ps *programStream) arrival(offset int64) instant {
	return ps.time + paceOf(ps.pack.Rate).time(offset-ps.packAt-mpegps.SCRByte)
}

func (ps *programStream) place() place { return place{ps.index, ps.time} }

func (ps *programStream) Pack(at int64, p mpegps.Pack) {
	if ps.packs == 0 {
		ps.time = paceOf(p.Rate).time(mpegps.SCRByte)
	} else {
		if ps.packs == 1 && ps.header == nil {
			ps.log.add(psSystemHeader, wholeStream, ps.place(), 0, "the first pack has no system header")
		}
		step, free := instantOfClock(p.SCR.Since(ps.pack.SCR)), ps.arrival(at)
		here := place{packetIndex(ps.packs), ps.time + step}
		switch early := free - (here.time - paceOf(p.Rate).time(mpegps.SCRByte)); {
		case step > maxSCRGap:
			ps.log.add(psSCR, wholeStream, here, float64(step), "SCRs are %v apart; the limit is 700 ms", step)
		case early > tick:
			ps.log.add(psSCR, wholeStream, here, float64(early), "a pack is due %v before the last one has arrived at its program_mux_rate", early)
		}
		ps.time += step
	}
	ps.index, ps.packs, ps.packAt, ps.pack = packetIndex(ps.packs), ps.packs+1, at, p
	ps.checkRate()
}

func (ps *programStream) SystemHeader(h mpegps.SystemHeader) {
	ps.header = &h
	ps.checkRate()
}

func (ps *programStream) checkRate() {
	if ps.header != nil && ps.pack.Rate > ps.header.Rate {
		ps.log.add(psSystemHeader, wholeStream, ps.place(), 0, "a pack comes at %v, above the rate_bound of %v", ps.pack.Rate, ps.header.Rate)
	}
}

func (ps *programStream) Fault(err error) {
	ps.log.add(psSyntax, wholeStream, ps.place(), 0, "%v", err)
	for _, s := range ps.members {
		s.lost()
	}
}

// Streams gives each layer above the base a number of its own: its stream_id, plus 256 for each layer.
func (ps *programStream) Streams(streams []mpegts.Stream) {
	ps.pmt = mpegts.PMT{PCRPID: mpegts.PIDNull, Streams: append([]mpegts.Stream{}, streams...)}
	used := map[media.PID]bool{}
	number := func(i int) {
		e := &ps.pmt.Streams[i]
		for e.PID &= 0xFF; used[e.PID] && e.PID < mpegts.PIDNull-0x200; {
			e.PID += 0x100
		}
		used[e.PID] = true
	}
	done := map[int]bool{}
	for _, bases := range []bool{true, false} {
		for i, e := range streams {
			for _, layer := range mpegts.Layers(streams, i) {
				if (e.Type.Enhances() == 0) == bases && !done[layer] {
					done[layer] = true
					number(layer)
				}
			}
		}
	}
	ps.checkPMT()
	ps.setStreams()
	ps.members = ps.members[:0]
	for _, e := range ps.pmt.Streams {
		if s := ps.pid(e.PID).stream; s != nil {
			ps.members = append(ps.members, s)
		}
	}
}

func (ps *programStream) PES(at int64, index int, h mpegts.PESHeader, packet []byte) {
	if ps.err != nil {
		return
	}
	s, here := ps.members[index], place{ps.index, ps.arrival(at)}
	if s.packets++; s.packets == 1 {
		s.first = here
	}
	if s.content == nil {
		return
	}
	ps.checkBufferSize(s, h, here)
	for done := 0; done < len(packet); {
		n := min(len(packet)-done, mpegts.PayloadSize)
		when := span{ps.arrival(at + int64(done)), ps.arrival(at + int64(done+n)), true}
		// PES headers enter no buffer here.
		_, data := s.pes.feed(packet[done:done+n], done == 0, 0, place{ps.index, when.start}, true)
		for _, l := range s.lanes {
			l.arrive(when, ps.index, 0, data)
		}
		done += n
	}
}

func (ps *programStream) checkBufferSize(s *stream, h mpegts.PESHeader, at place) {
	if h.BufferBytes == 0 {
		if s.packets == 1 {
			s.flag(pstdBufferSize, at, 0, "the stream's first PES packet does not give P-STD_buffer_size")
		}
		return
	}
	if s.direct.bytes = h.BufferBytes; ps.header == nil {
		return
	}
	if bound, ok := ps.header.Bound(h.ID); !ok || h.BufferBytes > bound {
		s.flag(psSystemHeader, at, 0, "P-STD_buffer_size is %d bytes, and the system header allows %d", h.BufferBytes, bound)
	}
}

func (ps *programStream) report() *Report {
	ps.dropStreams(func(*stream) bool { return true })
	var streams []Stream
	judged := false
	for _, s := range ps.streams {
		if streams, judged = append(streams, s.summary()), judged || s.units > 0; s.coding == codingHEVC || s.coding == codings[mpegts.TypeMVC] || s.coding == codings[mpegts.TypeMVCD] {
			s.skip("pack has no P-STD for " + s.name)
		}
	}
	if !judged && !ps.log.incomplete {
		ps.log.skipVideo(wholeStream, "there is no audio or video that could be judged")
	}
	r := ps.log.report()
	r.Container, r.Packets, r.Streams = ProgramStream, ps.packs, append(r.Streams, streams...)
	if ps.packs > 0 {
		if end := ps.arrival(ps.bytes); end > 0 {
			r.Seconds, r.MuxRate = rounded(end), pace(float64(end)/float64(ps.bytes)).rate()
		}
	}
	return r
}
