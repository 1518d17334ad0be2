package capture

import (
	"bytes"
	"context"
	"errors"
	"io"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	blockSize = 256 << 10
	// maxChanges bounds the runs and tables that are kept. A day of adverts has a few thousand.
	maxChanges = 50_000
	// counterSpan is how many packets can be lost without the continuity_counter showing it.
	counterSpan = mpegts.CounterMask + 1
)

// What Survey finds wrong with the data. Its other errors are those of reading.
var (
	ErrNoPackets = errors.New("it has no transport packets")
	ErrChaotic   = errors.New("its tables or time stamps change too often to be followed")
)

// Layout is what a transport stream holds.
type Layout struct {
	Programs []*Program
	// Unlisted has the PIDs on which video or sound comes that no PMT announces.
	Unlisted []media.PID
	// Leading and Trailing count the bytes before the first packet and after the last.
	Leading, Trailing int64
}

// Surveyor follows every PID of a transport stream.
type Surveyor struct {
	framer  mpegts.Framer
	streams [mpegts.PIDNull + 1]*stream
	tables  tables

	// consumed counts the bytes from the first packet on, and place is that of the packet in hand.
	consumed int64
	place    Place
	previous *stream // of the packet before

	// holes counts the places where sync was lost for long, and junk is the bytes since the last packet.
	holes int
	junk  int64
	// restarts counts the signs that a new recording or a new time base has begun.
	restarts int
	// freshPAT is the place of the latest PAT that may be the first of a recording.
	freshPAT Place

	changes int
	err     error
}

// Survey reads a transport stream to its end.
func Survey(ctx context.Context, r io.Reader) (*Layout, error) {
	s := NewSurveyor()
	block := make([]byte, blockSize)
	for s.err == nil {
		n, err := r.Read(block)
		s.Add(block[:n])
		switch {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case errors.Is(err, io.EOF):
			return s.Finish()
		case err != nil:
			return nil, err
		}
	}
	return nil, s.err
}

// NewSurveyor is for a stream that something else reads.
func NewSurveyor() *Surveyor {
	s := &Surveyor{}
	s.framer.Packets = s.readPackets
	s.framer.LostSync = func(bytes, _ int64) {
		s.consumed += bytes
		s.junk += bytes
	}
	return s
}

// Add takes the next bytes. It does nothing once the survey has failed.
func (s *Surveyor) Add(b []byte) {
	if s.err != nil {
		return
	}
	if s.framer.Add(b) != nil {
		s.err = ErrNoPackets
	}
	if s.changes > maxChanges {
		s.err = ErrChaotic
	}
}

// Finish ends the stream.
func (s *Surveyor) Finish() (*Layout, error) {
	if s.err != nil {
		return nil, s.err
	}
	if s.framer.Close() != nil {
		return nil, ErrNoPackets
	}
	for _, st := range s.streams {
		if st != nil {
			st.endUnit()
		}
	}
	layout := &Layout{Leading: s.framer.First(), Trailing: s.junk}
	for _, history := range s.tables.programs {
		layout.Programs = append(layout.Programs, s.follow(history))
	}
	for pid, st := range s.streams {
		if st != nil && st.claimed < len(st.recorder.Runs) && st.kind() != Other {
			layout.Unlisted = append(layout.Unlisted, media.PID(pid))
		}
	}
	return layout, nil
}

func (s *Surveyor) readPackets(run []byte, stride int) {
	for ; len(run) > 0; run = run[stride:] {
		s.place = Place(s.framer.First() + s.consumed)
		s.consumed += int64(stride)
		if s.junk > 0 {
			s.resync()
		}
		s.readPacket((*mpegts.Packet)(run))
	}
}

// resync accounts for the junk before the packet in hand.
func (s *Surveyor) resync() {
	if s.previous != nil {
		s.previous.addFault(lostSync) // the junk may have begun inside its packet
	}
	if s.junk >= counterSpan*mpegts.PacketSize {
		s.holes++
	}
	s.junk = 0
}

func (s *Surveyor) readPacket(p *mpegts.Packet) {
	pid := p.PID()
	s.previous = nil
	if pid == mpegts.PIDNull {
		return
	}
	st := s.stream(pid)
	s.previous = st
	if p.Damaged() {
		st.addFault(markedInError)
	}
	if p.Flags()&mpegts.Discontinuity != 0 {
		st.excused = true
		s.restarts++
	}
	if !p.HasPayload() {
		return
	}
	// The first PAT of another recording can look like a duplicate, and reading a table twice does no harm.
	if st.packets > 0 && pid != mpegts.PIDPAT && isDuplicate(p, &st.last) {
		st.rough = true
		return
	}
	broken := st.packets > 0 && p.Counter() != (st.last.Counter()+1)&mpegts.CounterMask
	if pid == mpegts.PIDPAT || st.carriesTables {
		s.readTables(st, p, broken)
	} else {
		s.readElementary(st, p, broken)
	}
	st.packets++
	st.last = *p
	st.lastPlace = s.place
	st.holes = s.holes
	st.excused = false
}

// isDuplicate reports a packet that is sent twice (H.222.0 2.4.3.3).
func isDuplicate(p, before *mpegts.Packet) bool {
	return p.Counter() == before.Counter() && bytes.Equal(p.Payload(), before.Payload())
}

func (s *Surveyor) stream(pid media.PID) *stream {
	if s.streams[pid] == nil {
		s.streams[pid] = &stream{recorder: Recorder{MaxGap: MaxCaptureGap}}
	}
	return s.streams[pid]
}
