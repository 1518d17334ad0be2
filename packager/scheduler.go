package packager

import (
	"context"
	"io"

	"pack/internal/mpegts"
)

// tablesHeadStart is how long before the first audio packet the stream starts, for the PAT and PMT to go first.
const tablesHeadStart = 50 * millisecond

// scheduler decides what goes into each slot of the multiplex. The order of precedence is: a PCR
// that is due, the tables, audio, cues, video, and last a null packet. Those before video are small and
// paced, so video sees an even share of the rate.
type scheduler struct {
	config *Config
	out    *packetWriter
	tables *tables
	video  *videoSender
	audio  []*audioSender
	cues   *cueSender

	timer slotTimer
	slot  slot // the one being filled
	// audioRelease is the earliest time at which any audio packet may be sent.
	audioRelease mpegts.Clock
}

func newScheduler(ctx context.Context, w io.Writer, c *Config, pictures *pictureReader) (*scheduler, error) {
	s := &scheduler{
		config:       c,
		out:          newPacketWriter(ctx, w),
		audioRelease: distantPast,
	}
	video, err := newVideoTrack(c, pictures)
	if err != nil {
		return nil, err
	}
	start := video.release
	for i := range c.Audio {
		track, err := newAudioTrack(c, i)
		if err != nil {
			return nil, err
		}
		sender := newAudioSender(track, s.out)
		s.audio = append(s.audio, sender)
		start = min(start, sender.release-tablesHeadStart)
	}
	s.cues, err = newCueSender(c, s.out)
	if err != nil {
		return nil, err
	}
	slotTime := timeFor(mpegts.PacketSize, c.MuxRate)
	s.video = newVideoSender(video, s.out, slotTime, start)
	s.tables = newTables(c, s.out, slotTime, start)
	s.timer = newSlotTimer(c.MuxRate, start)
	return s, s.updatePMT()
}

// updatePMT puts the PMT for the tracks as they now stand into force.
func (s *scheduler) updatePMT() error {
	pmt := mpegts.PMT{
		PCRPID:  s.config.Video.PID,
		Streams: s.video.pmtEntries(),
	}
	for _, a := range s.audio {
		pmt.Streams = append(pmt.Streams, a.pmtEntry)
	}
	if s.config.Cues.Source != nil {
		pmt.Descriptors = mpegts.Descriptors{mpegts.Registration("CUEI")}
		pmt.Streams = append(pmt.Streams, s.cues.pmtEntry())
	}
	s.video.specsChanged = false
	return s.tables.setPMT(pmt)
}

func (s *scheduler) run(ctx context.Context) error {
	for {
		s.slot = s.timer.advance()
		if s.finished() {
			return s.out.flush()
		}
		if err := s.fillSlot(); err != nil {
			return err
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

// drained holds once everything has been sent, and the last picture decoded.
func (s *scheduler) drained() bool {
	return s.video.ended && s.audioRelease == never && s.slot.start > s.video.lastDecode
}

// finished holds once the stream has also ended with a PCR, which times the packets before it.
func (s *scheduler) finished() bool {
	return s.drained() && s.slot.start-s.video.lastPCR < s.timer.length.whole
}

// fillSlot writes exactly one packet.
func (s *scheduler) fillSlot() error {
	now := s.slot.start
	if s.video.specsChanged {
		if err := s.updatePMT(); err != nil {
			return err
		}
	}
	closingPCR := s.drained() && s.video.base().tb.admits(now)
	if closingPCR || s.video.pcrDue(s.slot) {
		return s.video.sendPCR(s.slot)
	}
	if now >= s.tables.release {
		sent, err := s.tables.send(s.slot)
		if sent || err != nil {
			return err
		}
	}
	// Audio and cues wait for the PMT that describes them, and for the first PCR.
	if s.tables.pmtSent && s.video.pcrSent() {
		if now >= s.audioRelease {
			sent, err := s.sendAudio()
			if sent || err != nil {
				return err
			}
		}
		if now >= s.cues.release {
			return s.cues.send()
		}
	}
	if s.tables.pmtCurrent {
		sent, err := s.video.send(s.slot)
		if sent || err != nil {
			return err
		}
	}
	s.out.writeNull()
	return nil
}

// sendAudio serves the track whose frame is due first, of those that may send.
func (s *scheduler) sendAudio() (sent bool, err error) {
	var first *audioSender
	for _, a := range s.audio {
		a.removeDecoded(s.slot.start)
		if a.ready(s.slot) && (first == nil || a.decode < first.decode) {
			first = a
		}
	}
	if first != nil {
		err = first.send(s.slot)
	}
	s.audioRelease = never
	for _, a := range s.audio {
		s.audioRelease = min(s.audioRelease, a.release)
	}
	return first != nil, err
}
