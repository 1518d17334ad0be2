package verify

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

func init() {
	maps.Copy(breakers, map[string]func() built{
		"audio.crc":     from(good, func(f *fixture) { f.damageAudio(9, 700) }),
		"audio.gap":     from(good, func(f *fixture) { f.audio = slices.Delete(f.audio, 9, 10) }),
		"audio.overlap": from(good, func(f *fixture) { delay(f.audio[9:], -10*ms) }),

		"stream.absent":      from(good, func(f *fixture) { f.audio = nil }),
		"stream.starts-late": from(good, func(f *fixture) { f.audio = f.audio[16:] }),
		"stream.ends-early":  from(good, func(f *fixture) { f.video = f.video[:35] }),

		"low-delay.late": from(video(synth.HEVC{HRD: testHRD, LowDelay: true}, 50), func(f *fixture) {
			lead(f.video[49:], ms)
		}),
		"pcr.wander": from(good, func(f *fixture) { f.wander(5*millisecond, 400*millisecond) }),

		"descriptor.audio-doubtful": from(good, func(f *fixture) {
			const stereoForTheBlind = 0x52
			f.under("dvb").dvbAudio(stereoForTheBlind)
		}),
		"descriptor.language-code": from(good, func(f *fixture) {
			f.add(1, mpegts.Language("eng", 0), mpegts.Language("e\x00\x00", 0))
		}),
		"descriptor.registration":        from(good, func(f *fixture) { f.set(1, mpegts.Registration("HEVC")) }),
		"descriptor.private-data-unused": from(good, func(f *fixture) { f.set(0, mpegts.AdaptationData()) }),
		"cue.command": from(goodCue, func(f *fixture) {
			f.add(2, mpegts.CueIdentifier(), descriptor(mpegts.TagCueIdentifier, 0))
			const timeSignal = "\xFC\x30\x12\x00\x00\x00\x00\x00\x00\x00\xFF\xF0\x01\x06\x7F\x00\x00"
			f.sections[0].data = mpegts.AppendCRC([]byte(timeSignal))
		}),
	})
}

func descriptor(tag mpegts.Tag, data ...byte) mpegts.Descriptor {
	return mpegts.Descriptor{
		Tag:  tag,
		Data: data,
	}
}

// add gives a stream more descriptors, beside any that have their tags.
func (f *fixture) add(stream int, list ...mpegts.Descriptor) {
	f.pmt.Streams[stream].Descriptors = append(f.pmt.Streams[stream].Descriptors, list...)
}

// listAgain lists a stream once more under another PID, and sends a copy of its PES packets there.
func (f *fixture) listAgain(stream int, pid media.PID, packets []*pes) {
	entry := f.pmt.Streams[stream]
	entry.PID = pid
	f.pmt.Streams = append(f.pmt.Streams, entry)
	for _, p := range packets {
		copied := *p
		copied.pid = pid
		f.audio = append(f.audio, &copied)
	}
}

// dvbAudio signals the audio the DVB way.
func (f *fixture) dvbAudio(componentType byte) {
	const componentTypeFlag = 0x80
	f.pmt.Streams[1].Type = mpegts.TypePrivatePES
	f.pmt.Streams[1].Descriptors = mpegts.Descriptors{descriptor(mpegts.TagDVBAC3, componentTypeFlag, componentType)}
}

func (f *fixture) damageAudio(frame, at int) {
	f.audio[frame].data = slices.Clone(f.audio[frame].data)
	f.audio[frame].data[at] ^= 0x10
}

// delay moves the stamps of PES packets, and when they are sent.
func delay(list []*pes, t media.Ticks) {
	for _, p := range list {
		p.Picture.PTS += t
		p.Picture.DTS += t
		p.at += t
	}
}

// movePCRs adds to each PCR an error that depends on its time.
func (f *fixture) movePCRs(by func(t instant) instant) {
	f.each(func(i int, p *mpegts.Packet) {
		if pcr, ok := p.PCR(); ok {
			setPCR(p, pcr+mpegts.Clock(by(instant(i)*instantOfTicks(slotTime))/cycle))
		}
	})
}

func (f *fixture) wander(amplitude, period instant) {
	f.movePCRs(func(t instant) instant {
		return instant(float64(amplitude) * math.Sin(2*math.Pi*float64(t)/float64(period)))
	})
}

// fixtureCase is a stream with the rules that it breaks.
type fixtureCase struct {
	build  func() built
	rules  string
	figure string // part of the first finding's message
}

func runFixtureCases(t *testing.T, cases map[string]fixtureCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			r := expect(t, c.build(), strings.Fields(c.rules)...)
			if len(r.Findings) > 0 && !strings.Contains(r.Findings[0].Message, c.figure) {
				t.Errorf("the finding says %q, want %q in it", r.Findings[0].Message, c.figure)
			}
		})
	}
}

func TestAudioContinuity(t *testing.T) {
	runFixtureCases(t, map[string]fixtureCase{
		"damage under the first CRC": {
			build: from(good, func(f *fixture) { f.damageAudio(9, 20) }),
			rules: "audio.crc",
		},
		"damage in the first frame": {
			build: from(good, func(f *fixture) { f.damageAudio(0, 20) }),
			rules: "audio.crc",
		},
		"two gaps": {
			build:  from(good, func(f *fixture) { f.audio = slices.Concat(f.audio[:9], f.audio[10:20], f.audio[23:]) }),
			rules:  "audio.gap",
			figure: "gaps of 128.0 ms in all, and the longest is 96.0 ms",
		},
		"stamps that are rounded": {
			build: from(good, func(f *fixture) { delay(f.audio[9:10], ms) }),
		},
		"stamps that drift": {
			build: from(good, func(f *fixture) {
				for i := range f.audio {
					delay(f.audio[i:], ms)
				}
			}),
			rules: "audio.gap",
		},
	})
}

func TestStreamsAgainstTheirProgram(t *testing.T) {
	runFixtureCases(t, map[string]fixtureCase{
		"audio starts late": {
			build:  breakers["stream.starts-late"],
			rules:  "stream.starts-late",
			figure: "audio starts 512.0 ms after",
		},
		"video ends early": {
			build:  breakers["stream.ends-early"],
			rules:  "stream.ends-early",
			figure: "video ends 584.0 ms before",
		},
		"audio ends early": {
			build:  from(good, func(f *fixture) { f.audio = f.audio[:31] }),
			rules:  "stream.ends-early",
			figure: "audio ends 1.008 s before",
		},
		"a second track ends early": {
			build: from(good, func(f *fixture) { f.under("h222").listAgain(1, 0x120, f.audio[:31]) }),
			rules: "stream.ends-early",
		},
		"audio that is not read ends early": {
			build: from(good, func(f *fixture) {
				f.pmt.Streams[1].Type = mpegts.TypeLATM
				f.audio = f.audio[:31]
			}),
			rules: "stream.ends-early",
		},
		"a long silence where no error names it": {
			build: from(tenSeconds, func(f *fixture) { f.under("h222").audio = f.audio[:31] }),
			rules: "stream.ends-early",
		},
		"a PMT adds the audio later": {
			build: from(good, func(f *fixture) {
				all := f.pmt.Streams
				f.pmt.Streams = all[:1]
				f.changePMT(850*ms, 1, func() { f.pmt.Streams = all })
				f.audio = f.audio[32:]
			}),
		},
		"a PMT takes the audio away": {
			build: from(good, func(f *fixture) {
				f.changePMT(media.Second, 1, func() { f.pmt.Streams = f.pmt.Streams[:1] })
				f.audio = f.audio[:31]
			}),
		},
		"no cue comes": {
			build: from(goodCue, func(f *fixture) { f.sections = nil }),
		},
	})
}

func TestStreamLengthsAndStarts(t *testing.T) {
	f := good()
	f.audio = f.audio[3:]
	var got [][2]float64
	for _, s := range expect(t, f).Streams {
		got = append(got, [2]float64{s.StartSeconds, s.Seconds})
	}
	// There are 50 pictures of 40 ms, and 59 frames of 32 ms.
	expectEqual(t, "starts and lengths", got, [][2]float64{{0, 2}, {0.096, 1.888}})
}
