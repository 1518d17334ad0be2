package verify

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

func tenSeconds() *fixture { return lasting(250) }
func withoutHRD() *fixture { return hevcFixture(synth.HEVC{}, 50) }

func (f *fixture) each(change func(i int, p *mpegts.Packet)) {
	f.edit = func(packets []mpegts.Packet) {
		for i := range packets {
			change(i, &packets[i])
		}
	}
}

func nullify(p *mpegts.Packet) { p[1], p[2] = 0x1F, 0xFF }

// Each of these streams has a fault in a place where a check could stop looking.
func TestFaultsThatCouldHide(t *testing.T) {
	for name, c := range map[string]struct {
		rules string
		make  func() built
	}{
		"a PCR gap before a discontinuity": {"pcr.interval", from(tenSeconds, func(f *fixture) {
			f.pmt.PCRPID, f.jumpAt, f.jump, f.announceJump = clockPID, 3690*ms, media.Second, true
			f.each(func(i int, p *mpegts.Packet) {
				if i > 4000 && i < 8000 && hasPCR(p) {
					nullify(p)
				}
			})
		})},
		"a discontinuity at every PCR": {"pcr.discontinuity", from(good, func(f *fixture) {
			f.each(func(i int, p *mpegts.Packet) {
				if i > 400 && hasPCR(p) {
					p[5] |= byte(mpegts.Discontinuity)
				}
			})
		})},
		"loss inside a picture, under a discontinuity": {"ts.continuity", from(good, func(f *fixture) {
			f.pmt.PCRPID = clockPID
			pictures := 0
			f.each(func(_ int, p *mpegts.Packet) {
				switch {
				case p.PID() != videoPID:
				case p.Start():
					pictures++
				case pictures == 31 && p.HasAdaptation():
					p[5] |= byte(mpegts.Discontinuity)
				case pictures == 31:
					nullify(p)
				}
			})
		})},
		"padding for pictures": {"pes.one-access-unit stream.ends-early", from(good, func(f *fixture) {
			for _, p := range f.video[25:] {
				p.mangle = func(b []byte) { b[3] = byte(mpegts.IDPadding) }
			}
		})},
		"PES packets without pictures at the start": {"pes.one-access-unit pes.alignment", from(good, func(f *fixture) {
			for _, p := range f.video[:25] {
				p.Units, p.data, p.RandomAccess = nil, bytes.Repeat([]byte{0x55}, 1000), false
			}
		})},
		"audio without stamps at the start": {"pes.pts-interval", from(good, func(f *fixture) {
			for _, p := range f.audio[:40] {
				p.HasPTS = false
			}
		})},
		"a PPS that is sent only once": {"ts.random-access", from(good, func(f *fixture) {
			f.video[0].insert(synth.HEVCPPS(1))
			slice := synth.HEVCSlice(hevc.Header{Type: hevc.TypeTrailR}, 1, 1, []int{-1}, 1000)
			f.video[26].Units[len(f.video[26].Units)-1] = slice
		})},
		"a higher level at an IDR, not a SHRAP": {"descriptor.profile video.vps", from(withoutHRD, func(f *fixture) {
			copy(f.video[25:], hevcFixture(synth.HEVC{Level: 120}, 50).video[25:])
			f.video[25].remove(hevc.TypeVPS)
			f.video[25].RandomAccess = false
		})},
		"BT.2020 as SDR": {"descriptor.hdr-wcg", func() built {
			return hevcFixture(synth.HEVC{Colour: media.Colour{Primaries: 9, Transfer: 14, Matrix: 9}}, 50)
		}},
		"IDR pictures too fast for their level": {"video.level", func() built {
			return hevcFixture(synth.HEVC{Level: 60, GOP: 1, Rate: media.FrameRate{Num: 60, Den: 1}}, 60)
		}},
		"layers without the subset flag": {"descriptor.temporal-id", from(subLayers, func(f *fixture) {
			f.describeHEVC(func(d *mpegts.HEVCVideo) { d.Subset = false })
		})},
		"alignment without a descriptor": {"pes.alignment", from(withoutHRD, func(f *fixture) {
			f.under("h222").unset(0, mpegts.TagAlignment)
			splitAt(f.video[9], f.video[10], 10)
		})},
	} {
		t.Run(name, func(t *testing.T) { expect(t, c.make(), strings.Fields(c.rules)...) })
	}
}

func TestVideoThatWasNotReadDoesNotPass(t *testing.T) {
	for reason, change := range map[string]func(*fixture){
		"no PMT lists": func(f *fixture) { f.changePMT(media.Second, 1, func() { f.pmt.Streams = f.pmt.Streams[1:] }) },
		"hold no access unit": func(f *fixture) {
			f.each(func(i int, p *mpegts.Packet) {
				if i < 18_050 && p.PID() == videoPID && p.Start() {
					p[1] &^= 0x40 // payload_unit_start_indicator
					if p.HasAdaptation() {
						p[5] &^= byte(mpegts.RandomAccess)
					}
				}
			})
		},
	} {
		t.Run(reason, func(t *testing.T) {
			f := tenSeconds()
			change(f)
			r := judgeBytes(t, Options{}, f.bytes())
			expectEqual(t, "verdict", r.Verdict, Incomplete)
			expectUnchecked(t, r, videoPID, reason)
		})
	}
}

// Large writes are judged where they lie, once the start of the stream has been.
func TestSizeOfWritesChangesNothing(t *testing.T) {
	f := lasting(750)
	f.jumpAt, f.jump = 20690*ms, 5*media.Second
	lead(f.video[600:610], -50*ms)
	b := slices.Insert(f.bytes(), 7_000_000, make([]byte, 500)...)
	want := judgeBytes(t, Options{}, b)
	expectRules(t, want, "pcr.discontinuity", "ts.sync", "tstd.eb-underflow")
	v, _ := New(Options{})
	for piece := range slices.Chunk(b, 200_003) {
		_, _ = v.Write(piece) // Report returns the error too
	}
	got, err := v.Report()
	if err != nil {
		t.Fatal(err)
	}
	expectEqual(t, "report", got, want)
}
