package packager

import (
	"context"
	"io"
	"slices"

	"pack/internal/mpegts"
)

// tablesHeadStart is how long before the first audio packet the stream starts, for the PAT and PMT to go first.
const tablesHeadStart = 50 * millisecond

// scheduler decides what goes into each slot of the multiplex. The order of precedence is: a PCR
// that is due, the tables, audio, cues, video, and last a null packet. Those before video are small and
// paced, so video sees an even share of the rate. Within each kind, the program that is due first goes first.
type scheduler struct {
	lineup   lineup
	programs []*program
	out      *packetWriter
	tables   *tables

	pcrs    agenda       // when each program's last PCR was sent
	pcrWait mpegts.Clock // a PCR is due in the first slot that comes more than this after the last
	tracks  []programTrack
	audio   turns  // of the tracks
	cues    agenda // each program's release
	videos  turns  // unused for one program
	bursts  bool   // set for one program, whose video has no rival

	timer slotTimer
	slot  slot // the one being filled
	start mpegts.Clock
	// videoSlots counts the slots that the other streams have left to the videos.
	videoSlots int64

	running    int          // how many videos and audio tracks have more to send
	lastDecode mpegts.Clock // of the videos that have ended
	delistings agenda       // when each program that has ended changes its PMT
	// unclosed are the programs that may still need a PCR at or after closingFrom, to time their last packets.
	unclosed    []*program
	closingFrom mpegts.Clock
}

// programTrack is an audio track and its program.
type programTrack struct {
	*audioSender
	program *program
}

func newScheduler(ctx context.Context, w io.Writer, l lineup, pictures []pictureReader) (*scheduler, error) {
	s := &scheduler{
		lineup:      l,
		out:         newPacketWriter(ctx, w),
		pcrs:        newAgenda(len(l)),
		pcrWait:     pcrWait(l),
		cues:        newAgenda(len(l)),
		videos:      newTurns(len(l)),
		bursts:      len(l) == 1,
		delistings:  newAgenda(len(l)),
		start:       never,
		lastDecode:  distantPast,
		closingFrom: never,
	}
	for i := range l {
		p, err := newProgram(&l[i], i, &pictures[i], s.out)
		if err != nil {
			return nil, l.blame(i, err)
		}
		s.add(p)
	}
	if s.shared() {
		s.start -= tablesHeadStart // so that all the tables and first PCRs take none of the videos' time
	}
	s.audio = newTurns(len(s.tracks))
	s.running = len(s.programs) + len(s.tracks)
	s.unclosed = slices.Clone(s.programs)
	s.timer = newSlotTimer(l[0].MuxRate, s.start)
	s.tables = newTables(l, s.programs, s.out, s.start)
	for _, p := range s.programs {
		p.video.streamStart = s.start + p.offset
		if s.shared() {
			p.video.forecast = newForecast(p.config, p.video.pictures, l)
		}
		if err := s.updatePMT(p); err != nil {
			return nil, l.blame(p.index, err)
		}
	}
	return s, nil
}

// add sets a program's clock so that its first picture is decoded together with the first program's.
func (s *scheduler) add(p *program) {
	s.programs = append(s.programs, p)
	p.offset = p.video.lastDecode - s.programs[0].video.lastDecode
	s.start = min(s.start, p.start())
	p.firstTrack = len(s.tracks)
	for _, a := range p.audio {
		s.tracks = append(s.tracks, programTrack{a, p})
	}
}

// shared reports whether programs compete for the slots.
func (s *scheduler) shared() bool { return len(s.lineup) > 1 }

func (s *scheduler) updatePMT(p *program) error {
	p.video.specsChanged = false
	return s.tables.setPMT(p.pmt, p.describe())
}

func (s *scheduler) run(ctx context.Context) error {
	for {
		previous := s.slot.start
		s.slot = s.timer.advance()
		if s.drained() {
			s.closingFrom = min(s.closingFrom, previous)
			if s.closed() {
				return s.out.flush()
			}
		}
		if err := s.fillSlot(); err != nil {
			return err
		}
		if s.bursts {
			if err := s.sendBurst(s.programs[0]); err != nil {
				return err
			}
		}
		if !s.out.full() {
			continue
		}
		if err := s.out.flush(); err != nil {
			return err
		}
		if err := context.Cause(ctx); err != nil {
			return err
		}
	}
}

// fillSlot writes exactly one packet.
func (s *scheduler) fillSlot() error {
	now := s.slot.start
	if oldest := s.pcrs.first(); s.slot.pcr-oldest.at > s.pcrWait {
		return s.sendPCR(s.programs[oldest.sender])
	}
	if s.closingFrom != never && s.mayClose(s.unclosed[0]) {
		return s.sendPCR(s.unclosed[0])
	}
	if now >= s.tables.release {
		sent, err := s.sendTable()
		if sent || err != nil {
			return err
		}
	}
	if now >= s.audio.release {
		sent, err := s.sendAudio()
		if sent || err != nil {
			return err
		}
	}
	if cue := s.cues.first(); now >= cue.at {
		return s.sendCue(s.programs[cue.sender])
	}
	if s.shared() {
		return s.sendAnyVideo()
	}
	// A video that has no rival needs no turns.
	if only := s.programs[0]; only.pmt.current {
		sent, err := only.video.send(s.slot)
		if err != nil || sent && !only.video.hasNews(s.slot) {
			return err
		}
		if sent {
			return s.videoSent(only)
		}
	}
	s.out.writeNull()
	return nil
}

func (s *scheduler) sendTable() (sent bool, err error) {
	sent, completed, err := s.tables.send(s.slot)
	if completed != nil && err == nil && s.shared() {
		err = s.lineup.blame(completed.index, s.bookVideo(completed))
	}
	return sent, err
}

// sendAudio serves the track whose frame is due first, of those that may send.
func (s *scheduler) sendAudio() (sent bool, err error) {
	for {
		number, ok := s.audio.next(s.slot.start)
		if !ok {
			return false, nil
		}
		track := s.tracks[number]
		own := track.program.ownSlot(s.slot)
		track.removeDecoded(own.start)
		if !track.ready(own) {
			s.bookAudio(number, max(track.blockedUntil(own.start), own.end))
			continue
		}
		if err := track.send(own); err != nil {
			return true, s.lineup.blame(track.program.index, err)
		}
		if track.ended {
			s.streamEnded(track.program, track.decode)
		}
		s.bookAudio(number, track.release)
		return true, nil
	}
}

// bookAudio gives a track its next turn, from a time on its own clock.
func (s *scheduler) bookAudio(number int, release mpegts.Clock) {
	track := s.tracks[number]
	s.audio.book(number, track.program.muxTime(release), track.program.muxTime(track.decode))
}

func (s *scheduler) sendCue(p *program) error {
	err := p.cues.send()
	s.cues.set(p.index, p.muxTime(p.cues.release))
	return s.lineup.blame(p.index, err)
}

// videoSent follows up a packet on one of a program's video PIDs.
func (s *scheduler) videoSent(p *program) error {
	v := p.video
	if v.lastPCR == s.slot.pcr+p.offset {
		s.pcrs.set(p.index, s.slot.pcr)
		s.announce(p)
	}
	if v.ended && !p.videoEnded {
		p.videoEnded = true
		s.streamEnded(p, v.lastShown)
		s.lastDecode = max(s.lastDecode, p.muxTime(v.lastDecode))
	}
	if v.specsChanged {
		if err := s.updatePMT(p); err != nil {
			return err
		}
	}
	if s.shared() {
		return s.bookVideo(p)
	}
	return nil
}

// announce lets audio and cues go. They wait for the first PCR, which itself follows the PMT that describes them.
func (s *scheduler) announce(p *program) {
	if p.announced {
		return
	}
	p.announced = true
	for i, a := range p.audio {
		s.bookAudio(p.firstTrack+i, a.release)
	}
	s.cues.set(p.index, p.muxTime(p.cues.release))
}
