package packager

import (
	"context"
	"io"

	"pack/internal/exact"
	"pack/internal/mpegts"
)

// scheduler decides what goes into each slot of the multiplex. The order of precedence is: a PCR
// that is due, the tables, audio, cues, video, and last a null packet. Those before video are small and
// paced, so video sees an even share of the rate.
type scheduler struct {
	config *Config
	wire   *wire
	tables *tables
	video  *videoTrack
	audio  []*audioTrack
	cues   *cueTrack

	// The slot starts remainder/MuxRate of a cycle after slot.start.
	slot            slot
	remainder       int64
	step, stepExtra int64
	pcrAt, pcrExtra int64
	// audioFrom is the earliest time at which any audio packet is released.
	audioFrom clock
}

func newScheduler(ctx context.Context, w io.Writer, c *Config) (*scheduler, error) {
	s := &scheduler{config: c, wire: newWire(ctx, w), audioFrom: longAgo}
	const byteTime = 8 * int64(mpegts.ClockSecond)
	rate := int64(c.MuxRate)
	s.step, s.stepExtra = mpegts.PacketSize*byteTime/rate, mpegts.PacketSize*byteTime%rate
	pcrTime := mpegts.PCRByte*byteTime + rate/2
	s.pcrAt, s.pcrExtra = pcrTime/rate, pcrTime%rate
	slotTime := clock(exact.Ceil(mpegts.PacketSize, byteTime, rate))

	var err error
	if s.video, err = newVideoTrack(c, s.wire, slotTime); err != nil {
		return nil, err
	}
	start := s.video.release
	for i := range c.Audio {
		a, err := newAudioTrack(c, i, s.wire)
		if err != nil {
			return nil, err
		}
		const tableTime = 50 * millisecond
		s.audio, start = append(s.audio, a), min(start, a.release-tableTime)
	}
	if s.cues, err = newCueTrack(c, s.wire); err != nil {
		return nil, err
	}
	s.tables = newTables(c, s.wire, slotTime, start)
	s.slot.end, s.video.began = start, start
	return s, s.announce()
}

// announce puts the PMT for the tracks as they now stand into force.
func (s *scheduler) announce() error {
	pmt := mpegts.PMT{PCRPID: s.config.Video.PID, Streams: s.video.entries()}
	for _, a := range s.audio {
		pmt.Streams = append(pmt.Streams, a.entry)
	}
	if s.config.Cues.Source != nil {
		pmt.Descriptors, pmt.Streams = mpegts.Descriptors{mpegts.Registration("CUEI")}, append(pmt.Streams, s.cues.entry())
	}
	s.video.changed = false
	return s.tables.set(pmt)
}

func (s *scheduler) advance() {
	rate := int64(s.config.MuxRate)
	s.slot.start = s.slot.end
	if s.slot.pcr = s.slot.start + clock(s.pcrAt); s.remainder+s.pcrExtra >= rate {
		s.slot.pcr++
	}
	s.slot.end += clock(s.step)
	if s.remainder += s.stepExtra; s.remainder >= rate {
		s.slot.end, s.remainder = s.slot.end+1, s.remainder-rate
	}
}

func (s *scheduler) run(ctx context.Context) error {
	for s.advance(); !s.finished(); s.advance() {
		if err := s.fill(); err != nil {
			return err
		}
		if s.wire.full() {
			if err := s.wire.flush(); err != nil {
				return err
			}
			if err := context.Cause(ctx); err != nil {
				return err
			}
		}
	}
	return s.wire.flush()
}

// drained holds once everything has been sent, and the last picture decoded.
func (s *scheduler) drained() bool {
	return s.video.ended && s.audioFrom == farOff && s.slot.start > s.video.lastDecode
}

// finished holds once a PCR has also timed the last packets.
func (s *scheduler) finished() bool {
	return s.drained() && s.slot.start-s.video.lastPCR < clock(s.step)
}

func (s *scheduler) fill() error {
	if s.video.changed {
		if err := s.announce(); err != nil {
			return err
		}
	}
	if s.video.urgent(s.slot) || s.drained() && s.video.layers[0].tb.admits(s.slot.start) {
		return s.video.sendUrgent(s.slot)
	}
	if s.slot.start >= s.tables.due {
		if sent, err := s.tables.send(s.slot); sent || err != nil {
			return err
		}
	}
	// Nothing goes out before the PMT that describes it, and video goes first.
	if s.tables.announced && s.video.lastPCR != longAgo {
		if s.slot.start >= s.audioFrom {
			if sent, err := s.sendAudio(); sent || err != nil {
				return err
			}
		}
		if s.slot.start >= s.cues.release {
			return s.cues.send()
		}
	}
	if s.tables.current {
		if sent, err := s.video.send(s.slot); sent || err != nil {
			return err
		}
	}
	s.wire.putNull()
	return nil
}

// sendAudio serves the track whose frame is due first.
func (s *scheduler) sendAudio() (sent bool, err error) {
	var next *audioTrack
	for _, a := range s.audio {
		if a.ready(s.slot) && (next == nil || a.decode < next.decode) {
			next = a
		}
	}
	if next != nil {
		err = next.send(s.slot)
	}
	s.audioFrom = farOff
	for _, a := range s.audio {
		s.audioFrom = min(s.audioFrom, a.release)
	}
	return next != nil, err
}
