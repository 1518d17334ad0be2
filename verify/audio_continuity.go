package verify

import "pack/internal/audio"

// These are our own.
const (
	// audioJitter is how far a PTS may be from the end of the frames before it. Some containers round times to 1 ms.
	audioJitter = 2 * millisecond
	// audioDrift is how far such small steps may add up in one direction.
	audioDrift = 20 * millisecond
)

// audioTimeLine follows where the frames so far end, by their samples.
type audioTimeLine struct {
	end   stamps  // unknown after a fault that has been reported
	drift instant // the sum of the steps that were too small to report

	gaps, overlaps breaks
}

// breaks sums up the gaps, or the overlaps, of a time line.
type breaks struct{ total, longest instant }

// add holds the coded or inferred time of the stream's next frames against the end of those before them.
func (line *audioTimeLine) add(s *stream, t stamps, coded bool, duration instant, at place) {
	if !t.comparableWith(line.end) {
		line.end = t
		line.drift = 0
	} else if coded {
		line.checkStep(s, t.dts-line.end.dts, at)
		line.end = t
	}
	line.end.dts += duration
}

// checkStep takes the time by which a frame is later than its samples say.
func (line *audioTimeLine) checkStep(s *stream, step instant, at place) {
	if step.abs() <= audioJitter {
		line.drift += step
		if line.drift.abs() <= audioDrift {
			return
		}
		step = line.drift
		line.drift = 0
	}
	broken := audioGap
	sum := &line.gaps
	noun := "gaps"
	if step < 0 {
		broken = audioOverlap
		sum = &line.overlaps
		noun = "overlaps"
	}
	sum.total += step.abs()
	sum.longest = max(sum.longest, step.abs())
	s.report(broken, at, float64(sum.total),
		"the audio has %s of %v in all, and the longest is %v", noun, sum.total, sum.longest)
}

// checkCRC takes a whole frame.
func (a *audioReader) checkCRC(f audio.Frame, frame []byte, at place) {
	integrity := f.Check(frame)
	if integrity == audio.Unknown {
		a.hasUnknownCRCs = true
	}
	// The first header that a capture shows may be chance bytes in the frame that was cut.
	if integrity == audio.Damaged && (a.synced || a.startsAlignedPES()) {
		a.report(audioCRC, at, 0, "a frame of %v fails its CRC", f.Codec)
	}
}

// startsAlignedPES reports whether a PES header vouches for the frame in progress.
func (a *audioReader) startsAlignedPES() bool {
	pes := a.pes.packetAt(a.bufOffset)
	return pes.start == a.bufOffset && (pes.Aligned || pes.HasPTS)
}
