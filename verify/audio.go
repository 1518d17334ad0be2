package verify

import (
	"fmt"

	"pack/internal/audio"
	"pack/internal/mpegts"
)

// longestAudioFrame is what the 13-bit frame length of ADTS allows. AC-3 and MPEG audio frames are shorter.
const longestAudioFrame = 8192

// audioReader finds the frames of an audio stream, and times them.
type audioReader struct {
	*stream
	buf       []byte // from the start of the frame in progress
	bufOffset offset // of buf[0]
	wanted    int    // the size of that frame, once its header has been read
	synced    bool   // a frame ended at bufOffset

	frame        audio.Frame    // the last one that began a new time, as against extending another
	frameTime    stamps         // of that frame
	checkedEntry *mpegts.Stream // the PMT entry that it was held against

	claims         audioClaims
	timeLine       audioTimeLine
	hasUnknownCRCs bool

	lastCoded         stamps
	samplesSinceCoded int64
	unstamped         instant // the length of the frames that have no stamp to count from

	// For the bit rate.
	bytes    int64
	duration instant
}

func (a *audioReader) pesBegins() {}

func (a *audioReader) data(b []byte) {
	a.buf = append(a.buf, b...)
	if len(a.buf) < a.wanted {
		return
	}
	a.wanted = 0
	rest := a.buf
	for len(rest) >= audio.HeaderLen {
		f, err := a.audio.Parse(rest)
		if err == nil && !a.synced && !a.atPESStart() {
			// Away from the start of a PES packet, a header is believed only if another follows its frame.
			if len(rest) < f.Size+audio.HeaderLen {
				break
			}
			_, err = a.audio.Parse(rest[f.Size:])
		}
		if err != nil {
			a.passOver(rest[0])
			rest = rest[1:]
			continue
		}
		if len(rest) < f.Size {
			a.wanted = f.Size
			break
		}
		a.readFrame(f, rest[:f.Size])
		a.decodeFrame(f, rest[:f.Size])
		rest = rest[f.Size:]
	}
	if len(rest) < len(a.buf) {
		a.buf = append(a.buf[:0], rest...)
	}
}

// atPESStart moves on to the PES packet of the next byte, and reports whether that byte is its first.
func (a *audioReader) atPESStart() bool {
	pes := a.pes.advanceTo(a.bufOffset, nil)
	return pes.start == a.bufOffset
}

// passOver drops a byte that begins no frame. Before the first frame, a few are just the cut start of a capture.
func (a *audioReader) passOver(b byte) {
	pes := a.pes.advanceTo(a.bufOffset, nil)
	firstFrameOverdue := a.units == 0 && a.bufOffset == 2*longestAudioFrame
	if a.synced || firstFrameOverdue {
		a.report(audioSyntax, pes.at, 0, "byte %#02x stands where a %s frame should begin", b, a.name)
	}
	a.synced = false
	a.lastCoded = stamps{}
	a.timeLine.end = stamps{}
	a.bufOffset++
	a.addUnit(decodingUnit{end: a.bufOffset})
}

func (a *audioReader) readFrame(f audio.Frame, frame []byte) {
	pes := a.pes.advanceTo(a.bufOffset, a.checkPESHasFrame)
	firstInPES := pes.units == 0
	pes.units++
	if firstInPES && pes.start != a.bufOffset {
		a.checkMisaligned(pes)
	}

	coded := firstInPES && pes.known
	if coded {
		a.lastCoded = pes.stamps
		a.samplesSinceCoded = 0
	} else if !f.Extends {
		a.samplesSinceCoded += int64(a.frame.Samples)
	}
	t := a.lastCoded
	t.dts += instant(a.samplesSinceCoded) * second / instant(f.SampleRate)

	a.noteFirstUnit(a.bufOffset)
	a.checkCRC(f, frame, pes.at)
	if f.Extends {
		a.claims.unit.format.Extended = true
	} else {
		a.beginUnit(f, frame, pes)
		a.span.add(t, frameDuration(f), pes.at)
		a.checkTime(f, t, coded, pes.at)
		a.checkFormat(f, pes)
		a.checkOperatorFrame(f, pes.at)
		a.logFrame(f)
		a.frame = f
		a.frameTime = t
		a.units++
		a.duration += frameDuration(f)
	}
	a.synced = true
	a.bufOffset += offset(f.Size)
	a.bytes += int64(f.Size)
	spec := a.buffersOf(a.frame)
	a.addUnit(decodingUnit{
		end:        a.bufOffset,
		decodeTime: t.dts,
		spec:       spec,
		known:      spec.known() && t.known,
	})
}

func frameDuration(f audio.Frame) instant { return instant(f.Samples) * second / instant(f.SampleRate) }

func (a *audioReader) flush() {
	if len(a.buf) > 0 {
		a.bufOffset += offset(len(a.buf))
		a.addUnit(decodingUnit{end: a.bufOffset})
	}
	a.buf = a.buf[:0]
	a.wanted = 0
	a.synced = false
	a.frameTime = stamps{}
	a.timeLine.end = stamps{}
	a.lastCoded = stamps{}
	a.unstamped = 0
}

func formatOf(f audio.Frame) string {
	return fmt.Sprintf("%d channels, %d Hz", f.Channels, f.SampleRate)
}

func (a *audioReader) finish(summary *Stream) {
	a.finishDescriptors()
	if a.hasUnknownCRCs {
		a.skip("the CRCs of AAC frames, which cover bits that only a decoder can find")
	}
	summary.Seconds = a.duration.roundedSeconds()
	if a.duration > 0 {
		summary.Format = formatOf(a.frame)
		summary.BitRate = averageRate(a.bytes, a.duration)
	}
}
