package verify

import (
	"pack/internal/audio"
	"pack/internal/mpegts"
)

// latmReader follows the time line of AAC in LATM, of which nothing else is judged. It reads the PES packets that are
// whole frames, as DVB's are, and starts afresh after any other.
type latmReader struct {
	*stream
	timeLine audioTimeLine
	config   audio.Frame // from the last StreamMuxConfig; zero until one has come

	// Of the PES packet in progress.
	open   bool
	packet []byte
	stamps stamps
	at     place
}

// add takes a transport packet's payload. t is the time of the PES packet that starts in it, if one does.
func (r *latmReader) add(payload []byte, unitStart bool, t stamps, at place) {
	const longestPES = mpegts.PESPrefixLen + 0xFFFF
	if unitStart {
		r.readFrames()
		r.open = true
		r.packet = r.packet[:0]
		r.stamps = t
		r.at = at
	}
	if len(r.packet) > longestPES {
		r.lost()
	}
	if r.open {
		r.packet = append(r.packet, payload...)
	}
}

func (r *latmReader) lost() {
	r.open = false
	r.timeLine.end = stamps{}
}

// readFrames takes the PES packet in progress as complete.
func (r *latmReader) readFrames() {
	if !r.open {
		return
	}
	h, err := mpegts.ParsePESHeader(r.packet)
	if err != nil || h.Scrambled {
		r.lost()
		return
	}
	var duration instant
	for data := r.packet[h.Size:]; len(data) > 0; {
		size, ok := audio.LOASFrameSize(data)
		if !ok || size > len(data) {
			r.lost()
			return
		}
		if config, ok := audio.ParseLATM(data[:size]); ok {
			r.config = config
		}
		if r.config.Samples == 0 {
			r.lost()
			return
		}
		duration += frameDuration(r.config)
		data = data[size:]
	}
	if r.stamps.known {
		r.timeLine.add(r.stream, r.stamps, true, duration, r.at)
	} else {
		r.timeLine.end.dts += duration
	}
}
