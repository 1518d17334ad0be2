package packager

import "pack/internal/mpegts"

// program is the senders of one program. They keep time by the program's clock, and the scheduler by that of the
// multiplex, which is the first program's.
type program struct {
	config *Config
	index  int          // in the lineup
	offset mpegts.Clock // the program's clock less that of the multiplex
	video  *videoSender
	audio  []*audioSender
	cues   *cueSender
	pmt    *pmtTable

	firstTrack int // the number of its first audio track among all of the multiplex
	// announced holds once the PMT and a PCR have been sent, which audio and cues wait for.
	announced bool

	videoEnded   bool // and is counted in streamsEnded
	streamsEnded int
	// listedUntil is when the PMT may drop the audio and video, once all have ended.
	listedUntil mpegts.Clock
	delisted    bool
}

func newProgram(c *Config, index int, pictures *pictureReader, out *packetWriter) (*program, error) {
	video, err := newVideoTrack(c, pictures)
	if err != nil {
		return nil, err
	}
	p := &program{
		config: c,
		index:  index,
		video:  newVideoSender(video, out),
	}
	for i := range c.Audio {
		track, err := newAudioTrack(c, i)
		if err != nil {
			return nil, err
		}
		p.audio = append(p.audio, newAudioSender(track, out, phaseOf(index)))
	}
	p.cues, err = newCueSender(c, out)
	return p, err
}

// start is when the stream must start for this program's sake, by the clock of the multiplex.
func (p *program) start() mpegts.Clock {
	start := p.video.release
	for _, a := range p.audio {
		start = min(start, a.release-tablesHeadStart)
	}
	return p.muxTime(start)
}

// ownSlot puts a slot on the program's clock.
func (p *program) ownSlot(s slot) slot {
	return slot{
		start: s.start + p.offset,
		end:   s.end + p.offset,
		pcr:   s.pcr + p.offset,
	}
}

// muxTime puts one of the program's times on the clock of the multiplex.
func (p *program) muxTime(t mpegts.Clock) mpegts.Clock {
	if t == never {
		return never
	}
	return t - p.offset
}

// describe returns the PMT for the tracks as they now stand.
func (p *program) describe() mpegts.PMT {
	pmt := mpegts.PMT{PCRPID: p.config.Video.PID}
	if !p.delisted {
		pmt.Streams = p.video.pmtEntries()
		for _, a := range p.audio {
			pmt.Streams = append(pmt.Streams, a.pmtEntry)
		}
	}
	if p.config.Cues.Source != nil {
		pmt.Descriptors = mpegts.Descriptors{mpegts.Registration("CUEI")}
		pmt.Streams = append(pmt.Streams, p.cues.pmtEntry())
	}
	return pmt
}
