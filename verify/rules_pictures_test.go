package verify

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"pack/internal/avc"
	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

// These are I0 P2 b1 P4 b3 and so on, so the pictures at even places in a GOP are no references.
func reordered() *fixture { return hevcFixture(synth.HEVC{Reorder: true}, 75).under("h222") }

func fixedRate() *fixture {
	return hevcFixture(synth.HEVC{Reorder: true, HRD: testHRD, FixedRate: true}, 75).under("h222")
}

func plainAVC() *fixture { return avcFixture(synth.AVC{}) }

func (f *fixture) dropPictures(first, count int) {
	f.video = slices.Delete(f.video, first, first+count)
}

// shiftPictures moves all from the nth on.
func (f *fixture) shiftPictures(n int, by media.Ticks) {
	for _, p := range f.video[n:] {
		p.Picture.PTS += by
		p.Picture.DTS += by
		p.at += by
	}
}

// repeatPicture sends the nth twice, and the rest one picture later.
func (f *fixture) repeatPicture(n int) {
	again := *f.video[n]
	f.video = slices.Insert(f.video, n+1, &again)
	f.shiftPictures(n+1, 40*ms)
}

func (p *pes) lastUnit() []byte { return p.Units[len(p.Units)-1] }

// editSets changes the NAL unit at this place in each random access point.
func (f *fixture) editSets(place int, change func([]byte) []byte) {
	for _, p := range f.video {
		if p.RandomAccess {
			p.Units[place] = change(slices.Clone(p.Units[place]))
		}
	}
}

// The places of the parameter sets in a random access point of HEVC.
const vpsPlace, spsPlace, ppsPlace = 1, 2, 3

// sliced cuts each picture into three slices.
func sliced() *fixture {
	f := withoutHRD()
	for _, p := range f.video {
		h, _ := hevc.ParseHeader(p.lastUnit())
		p.Units = append(p.Units, synth.HEVCSegment(h, 30), synth.HEVCSegment(h, 60))
	}
	return f
}

// secondHEVCDescriptor adds a changed copy of the first.
func (f *fixture) secondHEVCDescriptor(change func(*mpegts.HEVCVideo)) {
	first := f.pmt.Streams[0].Descriptors[0]
	f.describeHEVC(change)
	f.pmt.Streams[0].Descriptors = slices.Insert(f.pmt.Streams[0].Descriptors, 0, first)
}

func (f *fixture) addVideoDescriptor(d mpegts.Descriptor) {
	f.pmt.Streams[0].Descriptors = append(f.pmt.Streams[0].Descriptors, d)
}

func init() {
	maps.Copy(breakers, map[string]func() built{
		"video.fixed-rate":        from(fixedRate, func(f *fixture) { f.dropPictures(10, 1) }),
		"video.gap":               from(reordered, func(f *fixture) { f.dropPictures(10, 1) }),
		"video.overlap":           from(withoutHRD, func(f *fixture) { f.shiftPictures(25, -20*ms) }),
		"video.missing-reference": from(reordered, func(f *fixture) { f.video[10].Units[1] = farReference }),
		"video.repeated":          from(sliced, func(f *fixture) { f.video[20].insert(f.video[20].lastUnit()) }),
		"video.missing-slice":     from(sliced, func(f *fixture) { f.video[20].Units = f.video[20].Units[:3] }),
		"video.nal-header":        from(withoutHRD, func(f *fixture) { f.video[3].Units[0][1] = 2 }),
		"video.temporal-id": from(video(synth.HEVC{Reorder: true, SubLayers: true}, 50), func(f *fixture) {
			f.video[2].Units[0][1] = 1
		}),
		"video.reserved-nal": from(withoutHRD, func(f *fixture) { f.video[3].insert([]byte{41 << 1, 1, 0x80}) }),
		"video.vps": from(withoutHRD, func(f *fixture) {
			f.editSets(vpsPlace, func([]byte) []byte { return (&synth.HEVC{DPBSize: 2}).ParameterSets()[0] })
		}),
		// Level 2 allows 110,592 bytes at 25 pictures a second.
		"video.min-cr": func() built { return onePictureOf(111_000) },
		"descriptor.constraints": from(withoutHRD, func(f *fixture) {
			const flagsAt = 9 // in the SPS, with its emulation prevention byte
			f.editSets(spsPlace, func(sps []byte) []byte {
				sps[flagsAt] &^= 0x10 // general_frame_only_constraint_flag
				return sps
			})
		}),
	})
}

// farReference is the b picture with order count 9, predicted from one that has been let go.
var farReference = synth.HEVCSlice(hevc.Header{}, 0, 9, []int{-7, 1}, 1000)

func onePictureOf(bytes int) *fixture {
	size := func(n int) int {
		if n == 1 {
			return bytes
		}
		return 200
	}
	f := hevcFixture(synth.HEVC{Level: 60, Bytes: size}, 25).under("h222")
	lead(f.video, 2*media.Second)
	return f
}

func TestPictureRules(t *testing.T) {
	garble := func(unit []byte) []byte { return append(unit[:len(unit)-1], 0x55, 0x55) }
	shorten := func(unit []byte) []byte { return append(unit[:len(unit)-2], 0x80) }
	descriptor := func(change func(*mpegts.HEVCVideo)) func() built {
		return from(withoutHRD, func(f *fixture) { f.secondHEVCDescriptor(change) })
	}
	for name, c := range map[string]struct {
		rules string
		make  func() built
	}{
		"a fixed rate":            {"", just(fixedRate)},
		"several slices":          {"", just(sliced)},
		"a picture just in MinCr": {"", func() built { return onePictureOf(110_000) }},
		"a lost reference": {"video.missing-reference video.gap", from(reordered, func(f *fixture) {
			f.dropPictures(9, 1)
		})},
		"a lost GOP": {"video.gap pes.pts-interval", from(reordered, func(f *fixture) {
			f.dropPictures(25, 25)
		})},
		"a late sequence": {"video.gap", from(reordered, func(f *fixture) { f.shiftPictures(25, 30*ms) })},
		"a repeated picture": {"video.repeated video.output-order", from(withoutHRD, func(f *fixture) {
			f.repeatPicture(24)
		})},
		"AVC without a reference": {"video.missing-reference video.gap", from(plainAVC, func(f *fixture) {
			f.dropPictures(9, 1)
		})},
		"AVC without a b picture": {"video.gap", from(plainAVC, func(f *fixture) { f.dropPictures(10, 1) })},
		"AVC with a picture twice": {"video.repeated video.output-order video.gap", from(plainAVC, func(f *fixture) {
			f.repeatPicture(24)
		})},
		"AVC shown as it is decoded": {"video.output-order", from(plainAVC, func(f *fixture) {
			for _, p := range f.video {
				p.Picture.PTS = p.Picture.DTS
			}
		})},
		"a variable rate": {"", from(withoutHRD, func(f *fixture) {
			for n := 3; n < len(f.video); n += 4 {
				f.shiftPictures(n, 40*ms)
			}
			f.under("h222")
		})},
		"a change of rate": {"", from(withoutHRD, func(f *fixture) {
			for n := 25; n < len(f.video); n++ {
				f.shiftPictures(n, 40*ms)
			}
		})},
		"a gap where the rate is declared variable": {"", from(
			video(synth.HEVC{Reorder: true, HRD: testHRD}, 50), func(f *fixture) { f.dropPictures(10, 1) })},
		"a lost reference at a signalled discontinuity": {"", from(withoutHRD, func(f *fixture) {
			f.dropPictures(10, 2)
			f.jumpAt = f.video[10].at - 10*ms
			f.jump = 5 * media.Second
			f.announceJump = true
			f.pmt.PCRPID = clockPID
			f.under("h222")
		})},

		"a VPS with bits left over": {"video.syntax", from(withoutHRD, func(f *fixture) {
			f.editSets(vpsPlace, garble)
		})},
		"an SPS with bits left over": {"video.syntax", from(withoutHRD, func(f *fixture) {
			f.editSets(spsPlace, garble)
		})},
		"a PPS that ends early": {"video.syntax", from(withoutHRD, func(f *fixture) {
			f.editSets(ppsPlace, shorten)
		})},
		"an AVC PPS that ends early": {"video.syntax", from(plainAVC, func(f *fixture) { f.editSets(2, shorten) })},
		"no VPS": {"video.parameter-sets ts.random-access", from(withoutHRD, func(f *fixture) {
			f.video[0].remove(hevc.TypeVPS)
			f.video[25].remove(hevc.TypeVPS)
		})},
		"a VPS in a sub-layer": {"video.nal-header", from(withoutHRD, func(f *fixture) {
			f.editSets(vpsPlace, func(vps []byte) []byte { return slices.Replace(vps, 1, 2, 2) })
		})},
		"a sub-layer beyond the SPS": {"video.nal-header", from(reordered, func(f *fixture) {
			f.video[10].lastUnit()[1] = 2
		})},
		"slices of two types": {"video.nal-header", from(sliced, func(f *fixture) {
			f.video[20].lastUnit()[0] = 0
		})},
		"an undeclared layer": {"video.reserved-nal", from(withoutHRD, func(f *fixture) {
			f.video[3].insert([]byte{2, 1<<3 | 1, 0x80})
		})},
		"a unit of an unspecified type": {"", from(withoutHRD, func(f *fixture) {
			f.video[3].insert([]byte{62 << 1, 1, 0x80})
		})},
		"an AVC delimiter as a reference": {"video.nal-header", from(plainAVC, func(f *fixture) {
			f.video[3].Units[0] = []byte{0x20 | byte(avc.TypeAUD), 0xF0}
		})},

		"a second descriptor that agrees": {"", descriptor(func(*mpegts.HEVCVideo) {})},
		"a second descriptor's level": {"descriptor.profile", descriptor(func(d *mpegts.HEVCVideo) {
			d.PTL.Level = 30
		})},
		"a second descriptor's flag": {"descriptor.24-hour", descriptor(func(d *mpegts.HEVCVideo) {
			d.DayPictures = true
		})},
		"no compatibility flags": {"descriptor.profile", descriptor(func(d *mpegts.HEVCVideo) {
			d.PTL.Compatibility = 0
		})},
		"a false compatibility flag": {"descriptor.profile", descriptor(func(d *mpegts.HEVCVideo) {
			d.PTL.Compatibility |= hevc.MainStill.Flag()
		})},
		"a false constraint bit": {"descriptor.profile", descriptor(func(d *mpegts.HEVCVideo) {
			d.PTL.Constraints = 1 << 36
		})},
		"a temporal id beyond the SPS": {"descriptor.temporal-id", descriptor(func(d *mpegts.HEVCVideo) {
			d.Subset = true
			d.MaxTemporalID = 2
		})},
		"a second timing descriptor": {"descriptor.timing", from(withoutHRD, func(f *fixture) {
			f.addVideoDescriptor(mpegts.TimingAndHRD{N: 1, K: 300, UnitsInTick: 7}.HEVC())
		})},
		"a second AVC descriptor": {"descriptor.profile", from(plainAVC, func(f *fixture) {
			f.addVideoDescriptor(mpegts.AVCVideo{Profile: avc.Profile{IDC: 77, Level: 10}}.Descriptor())
		})},
		"Main AVC described as Baseline too": {"descriptor.constraints", from(plainAVC, func(f *fixture) {
			f.set(0, mpegts.AVCVideo{Profile: avc.Profile{IDC: 77, Constraints: 0x80, Level: 30}}.Descriptor())
		})},
		"a lone base layer": {"", from(withoutHRD, func(f *fixture) {
			f.set(0, mpegts.BaseHierarchy().Descriptor())
		})},
		"a second hierarchy descriptor": {"layer.hierarchy", from(withoutHRD, func(f *fixture) {
			f.addVideoDescriptor(mpegts.BaseHierarchy().Descriptor())
			f.addVideoDescriptor(mpegts.Hierarchy{Type: mpegts.HierarchyTemporal}.Descriptor())
		})},
	} {
		t.Run(name, func(t *testing.T) { expect(t, c.make(), strings.Fields(c.rules)...) })
	}
}

func TestCutVideoLacksNoPicture(t *testing.T) {
	for name, base := range map[string]func() *fixture{
		"a fixed rate":    fixedRate,
		"AVC":             plainAVC,
		"temporal layers": subLayers,
	} {
		t.Run(name, func(t *testing.T) {
			for cut := range 4 {
				f := base()
				f.video = f.video[22+cut : 70-cut]
				expect(t, f)
			}
		})
	}
}

func TestUnreadVideoGivesItsReason(t *testing.T) {
	reserve := func(first byte) func(*fixture) {
		return func(f *fixture) {
			for _, p := range f.video {
				if !p.RandomAccess {
					p.lastUnit()[0] = first
				}
			}
		}
	}
	withoutSets := func(pictures int) func(*fixture) {
		return func(f *fixture) {
			for _, p := range f.video[:pictures] {
				p.remove(hevc.TypeSPS)
				p.RandomAccess = false
			}
		}
	}
	for name, c := range map[string]struct {
		make   func() built
		reason string
	}{
		"reserved in HEVC":    {from(reordered, reserve(10<<1)), "reserved type"},
		"reserved in AVC":     {from(plainAVC, reserve(22)), "reserved type"},
		"no parameter sets":   {from(reordered, withoutSets(75)), "parameter sets never come"},
		"late parameter sets": {from(video(synth.HEVC{}, 200), withoutSets(175)), "before their parameter sets"},
	} {
		t.Run(name, func(t *testing.T) {
			o := Options{
				Profile: "h222",
				// With the AVC slices gone, the stamps of their PES packets belong to no picture.
				Ignore: []string{"pes.pts-interval", "pes.alignment", "ts.random-access", "tstd.eb-underflow"},
			}
			r := judgeBytes(t, o, c.make().bytes())
			if r.Verdict != Incomplete {
				t.Errorf("verdict is %s: %+v", r.Verdict, r.Findings)
			}
			expectUnchecked(t, r, videoPID, c.reason)
		})
	}
}
