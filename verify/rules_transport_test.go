package verify

import (
	"bytes"
	"maps"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/internal/synth"
	"pack/media"
)

func withPrivate(data ...byte) func() built {
	return from(good, func(f *fixture) {
		f.set(0, mpegts.Descriptor{Tag: mpegts.TagAdaptationData})
		f.video[3].private = data
	})
}

func lasting(pictures int) *fixture {
	return hevcFixture(synth.HEVC{HRD: testHRD}, pictures).withAudio(2, 0)
}

// withCue is six seconds long, with an out point that is announced at a time.
func withCue(sent, out media.Ticks) *fixture {
	f := lasting(150)
	f.pmt.Descriptors = mpegts.Descriptors{mpegts.Registration("CUEI")}
	f.pmt.Streams = append(f.pmt.Streams, mpegts.Stream{Type: mpegts.TypeSCTE35, PID: cuePID})
	f.sections = []section{
		{cuePID, sent, scte35.Cue{EventID: 7, Out: true, Time: mpegts.StampOf(f.start + out)}.Insert()},
	}
	return f
}

func goodCue() *fixture { return withCue(0, 5*media.Second) }

func scrambleAudio(f *fixture) {
	f.edit = func(packets []mpegts.Packet) {
		for i := range packets {
			if packets[i].PID() == audioPID {
				packets[i][3] |= 0x80
			}
		}
	}
}

// splitAt moves the end of one PES packet to the start of the next.
func splitAt(a, b *pes, tail int) {
	first, second := append(a.Bytes(), a.data...), append(b.Bytes(), b.data...)
	a.Units, a.data = a.Units[:0], first[:len(first)-tail]
	b.Units, b.data = b.Units[:0], slices.Concat(first[len(first)-tail:], second)
}

func init() {
	maps.Copy(breakers, map[string]func() built{
		"ts.sync": from(good, func(f *fixture) {
			f.nth(500, on(mpegts.PIDNull), func(p *mpegts.Packet) { p[0] = 0x48 })
		}),
		"ts.transport-error": from(good, func(f *fixture) {
			f.nth(500, on(mpegts.PIDNull), func(p *mpegts.Packet) { p[1] |= 0x80 })
		}),
		"ts.continuity": from(good, func(f *fixture) {
			f.nth(52, on(audioPID), func(p *mpegts.Packet) { p[1], p[2] = 0x1F, 0xFF })
		}),
		"ts.adaptation-field": from(good, func(f *fixture) { f.nth(9, hasPCR, func(p *mpegts.Packet) { p[4] = 100 }) }),
		"ts.random-access":    from(good, func(f *fixture) { f.video[3].RandomAccess = true }),
		"ts.random-access-pcr": from(good, func(f *fixture) {
			f.nth(
				1,
				func(p *mpegts.Packet) bool { return p.Flags()&mpegts.RandomAccess != 0 },
				func(p *mpegts.Packet) { p[5] &^= byte(mpegts.HasPCR) },
			)
		}),
		"ts.priority": from(good, func(f *fixture) { f.video[3].priority = true }),
		"ts.pid-range": from(good, func(f *fixture) {
			f.pmt.Streams[1].PID = 0x2F
			for _, p := range f.audio {
				p.pid = 0x2F
			}
		}),
		"ts.pid-silent": from(func() *fixture { return lasting(160) }, func(f *fixture) { f.audio = f.audio[:30] }),

		"private.syntax":        withPrivate(0xDF, 9, 'E'),
		"private.forbidden-tag": withPrivate(0, 0),
		"private.reserved-tag":  withPrivate(2, 0),
		"private.multiple-tags": withPrivate(0xDF, 4, 'E', 'B', 'P', '0', 0xE0, 0),

		"psi.crc": from(good, func(f *fixture) { f.nth(5, on(pmtPID), func(p *mpegts.Packet) { p[20] ^= 1 }) }),
		"psi.syntax": from(good, func(f *fixture) {
			f.sections = []section{
				{
					pmtPID,
					500 * ms,
					mpegts.Section{
						Table:     mpegts.TablePMT,
						Extension: 1,
						Version:   1,
						Body:      f.pmt.Marshal()[:11],
					}.Marshal(),
				},
			}
		}),
		"psi.wrong-table": from(good, func(f *fixture) {
			f.sections = []section{{mpegts.PIDPAT, 500 * ms, mpegts.Section{Table: mpegts.TableSDT}.Marshal()}}
		}),
		"psi.scrambled": from(good, func(f *fixture) {
			f.nth(5, on(pmtPID), func(p *mpegts.Packet) { p[3] |= 0x80 })
		}),
		"psi.version": from(good, func(f *fixture) {
			f.changePMT(media.Second, 0, func() { f.set(1, mpegts.Language("spa", 0)) })
		}),
		"psi.missing": from(good, func(f *fixture) { f.pmtEvery = 0 }),
		"psi.program-absent": from(good, func(f *fixture) {
			f.pat = append(f.pat, mpegts.Program{Number: 2, PID: 0x200})
		}),
		"psi.pat-interval":     from(good, func(f *fixture) { f.patEvery = 101 * ms }),
		"psi.pmt-interval":     from(good, func(f *fixture) { f.pmtEvery = 401 * ms }),
		"psi.interval-advised": from(good, func(f *fixture) { f.under("dvb").pmtEvery = 200 * ms }),
		"psi.cat-missing":      from(good, func(f *fixture) { scrambleAudio(f.under("dvb")) }),
		"psi.adaptation-field": from(good, func(f *fixture) {
			f.nth(5, on(mpegts.PIDPAT), func(p *mpegts.Packet) {
				copy(p[4:], append([]byte{1, 0}, p[4:]...))
				p[3] |= 0x20
			})
		}),
		"psi.shared-pid": from(good, func(f *fixture) {
			f.pat = append(f.pat, mpegts.Program{Number: 2, PID: pmtPID})
			for t := -300 * ms; t < 2*media.Second; t += 200 * ms {
				f.sections = append(
					f.sections,
					section{
						pmtPID,
						t,
						mpegts.Section{Table: mpegts.TablePMT, Extension: 2, Body: f.pmt.Marshal()}.Marshal(),
					},
				)
			}
		}),
		"psi.registration": from(good, func(f *fixture) {
			f.pmt.Descriptors = mpegts.Descriptors{mpegts.Registration("SCTE"), mpegts.Registration("CUEI")}
		}),

		"pcr.interval": from(good, func(f *fixture) { f.pcrEvery = 101 * ms }),
		"pcr.accuracy": from(good, func(f *fixture) {
			f.nth(20, hasPCR, func(p *mpegts.Packet) {
				pcr, _ := p.PCR()
				setPCR(p, pcr+15) // 556 ns
			})
		}),
		"pcr.discontinuity": from(good, func(f *fixture) { f.jumpAt, f.jump = 690*ms, 5*media.Second }),
		"pcr.missing":       from(good, func(f *fixture) { f.pcrEvery = 0 }),

		"pes.syntax":          from(good, func(f *fixture) { f.audio[9].mangle = func(b []byte) { b[6] = 0 } }),
		"pes.length":          from(good, func(f *fixture) { f.audio[9].mangle = func(b []byte) { b[5]++ } }),
		"pes.stream-id":       from(good, func(f *fixture) { f.audio[9].ID = mpegts.IDAudio }),
		"pes.flags":           from(good, func(f *fixture) { f.audio[9].BufferBytes = 4096 }),
		"pes.alignment":       from(good, func(f *fixture) { splitAt(f.audio[9], f.audio[10], 10) }),
		"pes.pts-interval":    from(good, func(f *fixture) { f.audio = slices.Delete(f.audio, 10, 31) }),
		"pes.timestamp-order": from(good, func(f *fixture) { f.audio[9].Picture = f.audio[8].Picture }),
		"pes.redundant-dts":   from(good, func(f *fixture) { f.video[3].HasDTS = true }),
		"pes.one-access-unit": from(good, func(f *fixture) {
			f.video[3].data = f.video[4].Bytes()
			f.video = slices.Delete(f.video, 4, 5)
		}),
		"pes.access-unit-start": from(good, func(f *fixture) { f.video[3].sizes = []int{7, 7} }),
		"pes.pts":               from(good, func(f *fixture) { f.video[3].HasPTS = false }),
		"pes.dts": from(
			func() *fixture { return hevcFixture(synth.HEVC{HRD: testHRD, Reorder: true}, 50) },
			func(f *fixture) {
				f.video[3].Picture.DTS = f.video[3].Picture.PTS
			},
		),

		"audio.syntax": from(good, func(f *fixture) {
			f.audio[9].data = slices.Concat(f.audio[9].data, bytes.Repeat([]byte{0xAA}, 9))
		}),
		"audio.ac3-limits":   func() built { return hevcFixture(synth.HEVC{}, 50).withAudio(0, 0) },
		"audio.main-service": func() built { return hevcFixture(synth.HEVC{}, 50).withAudio(2, 2) },
		"audio.codec": from(good, func(f *fixture) {
			const stereo = 0x42 // a component type
			f.dvbAudio(stereo)
		}),

		"cue.syntax": from(goodCue, func(f *fixture) {
			b := f.sections[0].data
			b[3] = 1 // protocol_version
			f.sections[0].data = mpegts.AppendCRC(b[:len(b)-4])
		}),
		"cue.registration": from(goodCue, func(f *fixture) { f.pmt.Descriptors = nil }),
		"cue.pre-roll":     func() built { return withCue(1001*ms, 5*media.Second) },
		"cue.target":       func() built { return withCue(0, 5*media.Second+40*ms) },
	})
}
