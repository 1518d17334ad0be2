package verify

import (
	"fmt"

	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/media"
)

// audioReader finds the frames of an audio stream.
type audioReader struct {
	*stream
	buf    []byte // from the start of the frame in progress
	start  offset // of buf
	wanted int    // the size of that frame, once its header has been read

	synced  bool
	frame   audio.Frame // the last one that began a new time
	checked *mpegts.Stream
	// The frame in progress is samples after the last coded stamp.
	anchor  stamps
	samples int64
	last    stamps
	// unstamped is the length of the frames that have no stamp to count from.
	unstamped instant

	bytes    int64
	duration instant
}

func (a *audioReader) boundary() {}

func (a *audioReader) data(b []byte) {
	if a.buf = append(a.buf, b...); len(a.buf) < a.wanted {
		return
	}
	rest := a.buf
	a.wanted = 0
	for len(rest) >= audio.HeaderLen {
		f, err := a.audio.Parse(rest)
		if err == nil && !a.synced && a.pes.containing(a.start, nil).start != a.start {
			// Away from the start of a PES packet, a header needs a second one to vouch for it.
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
		a.read(f)
		rest = rest[f.Size:]
	}
	if len(rest) < len(a.buf) {
		a.buf = append(a.buf[:0], rest...)
	}
}

// passOver drops a byte that begins no frame. Before the first frame that is just the cut start of a capture.
func (a *audioReader) passOver(b byte) {
	const longestFrame = 8192
	p := a.pes.containing(a.start, nil)
	if a.synced || a.units == 0 && a.start == 2*longestFrame {
		a.flag(audioSyntax, p.at, 0, "byte %#02x stands where a %s frame should begin", b, a.name)
	}
	a.synced, a.anchor = false, stamps{}
	a.start++
	a.add(unit{end: a.start})
}

func (a *audioReader) read(f audio.Frame) {
	p := a.pes.containing(a.start, a.checkEmpty)
	first := p.units == 0
	if p.units++; first && p.Aligned && p.start != a.start && a.synced {
		a.flag(pesAlignment, p.at, 0, "a PES packet is marked as aligned and begins inside a frame")
	}
	coded := first && p.known
	switch {
	case coded:
		a.anchor, a.samples = p.stamps, 0
	case !f.Extends:
		a.samples += int64(a.frame.Samples)
	}
	t := a.anchor
	t.dts += instant(a.samples) * second / instant(f.SampleRate)
	if !f.Extends {
		if t.known && a.last.known && t.base == a.last.base && t.dts <= a.last.dts {
			a.flag(pesOrder, p.at, float64(a.last.dts-t.dts), "an audio frame's time is %v before that of the one ahead of it", a.last.dts-t.dts)
		}
		a.pes.presented(t, coded, p.at)
		a.checkUnstamped(f, t, p.at)
		a.checkFormat(f, p)
		a.frame, a.last = f, t
		a.units++
		a.duration += instant(f.Samples) * second / instant(f.SampleRate)
	}
	a.synced, a.start, a.bytes = true, a.start+offset(f.Size), a.bytes+int64(f.Size)
	spec, ok := a.spec(a.frame)
	a.add(unit{end: a.start, decode: t.dts, spec: spec, known: ok && t.known})
}

func (a *audioReader) checkUnstamped(f audio.Frame, t stamps, at place) {
	if a.unstamped += instant(f.Samples) * second / instant(f.SampleRate); t.known {
		a.unstamped = 0
	} else if a.unstamped > maxPTSGap {
		a.flag(pesPTSInterval, at, 0, "more than 700 ms of audio have no PTS")
		a.unstamped = 0
	}
}

func (a *audioReader) checkEmpty(p *pesPacket) {
	if p.units == 0 && p.Aligned && a.synced {
		a.flag(pesAlignment, p.at, 0, "a PES packet is marked as aligned and begins inside a frame")
	}
}

// spec gives the buffers for such frames (H.222.0 2.4.2.3; A/52 Annexes A and G; TS 101 154).
func (a *audioReader) spec(f audio.Frame) (bufferSpec, bool) {
	rx, size := media.BitRate(2_000_000), int64(3584)
	switch {
	case a.dvb:
		size = 5696
	case a.audio == audio.AC3:
		size = 2592
	case a.audio == audio.EAC3:
		size = 12896 // the largest of the sizes in use, so that no stream fails on a doubtful figure
	case a.audio == audio.ADTS && f.Channels == 0:
		a.skip("buffers: the AAC headers do not give the number of channels")
		return bufferSpec{}, false
	case a.audio == audio.ADTS && f.Channels > 2:
		rx, size = 5_529_600, 8976
	}
	return bufferSpec{rx: paceOf(rx), main: size, delay: second}, true
}

func (a *audioReader) checkFormat(f audio.Frame, p *pesPacket) {
	if f == a.frame && p.entry == a.checked {
		return
	}
	a.checked = p.entry
	if a.audio == audio.AC3 && f.Codec == audio.EAC3 {
		a.flag(descriptorAudio, p.at, 0, "the stream is signalled as AC-3 and holds E-AC-3")
	}
	if f.Codec != audio.AC3 {
		return
	}
	if f.SampleRate != media.SampleRate || audio.AC3Rates[f.RateCode] > 448_000 || f.Mode == 0 {
		a.flag(audioLimits, p.at, 0, "the AC-3 is %d Hz at %v with acmod %d", f.SampleRate, audio.AC3Rates[f.RateCode], f.Mode)
	}
	if data, ok := p.entry.Descriptors.Find(mpegts.TagAC3); ok {
		if d, err := mpegts.ParseAC3Audio(data); err == nil {
			if field := d.Contradiction(f); field != "" {
				a.flag(descriptorAudio, p.at, 0, "the AC-3 descriptor's %s disagrees with the frames, which are %s", field, formatOf(f))
			}
		}
	}
}

func (a *audioReader) flush() {
	a.start += offset(len(a.buf))
	if len(a.buf) > 0 {
		a.add(unit{end: a.start})
	}
	a.buf, a.synced, a.anchor, a.last, a.unstamped, a.wanted = a.buf[:0], false, stamps{}, stamps{}, 0, 0
}

func formatOf(f audio.Frame) string {
	return fmt.Sprintf("%d channels, %d Hz", f.Channels, f.SampleRate)
}

func (a *audioReader) describe(s *Stream) {
	if a.duration > 0 {
		s.Format, s.BitRate = formatOf(a.frame), pace(float64(a.duration)/float64(a.bytes)).rate()
	}
}
