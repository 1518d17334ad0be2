package verify

import (
	"bytes"
	"maps"
	"slices"
	"testing"

	"pack/internal/avc"
	"pack/internal/hevc"
	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

func svc() *fixture      { return avcFixture(synth.AVC{Layers: svcLayers}) }
func halfRate() *fixture { return avcFixture(synth.AVC{Layers: svcLayers, HalfRateBase: true}) }
func mvcd() *fixture     { return avcFixture(synth.AVC{Layers: mvcdLayers}) }
func svcPS() *psFixture  { return goodPS(synth.AVC{Layers: svcLayers, HalfRateBase: true}) }

func (p *pes) removeAVC(types ...avc.Type) (removed [][]byte) {
	p.Units = slices.DeleteFunc(p.Units, func(u []byte) bool {
		gone := slices.Contains(types, avc.Type(u[0]&0x1F))
		if gone {
			removed = append(removed, u)
		}
		return gone
	})
	return removed
}

func init() {
	maps.Copy(breakers, map[string]func() built{
		"layer.base":      from(svc, func(f *fixture) { f.pmt.Streams = f.pmt.Streams[1:] }),
		"layer.hierarchy": from(svc, func(f *fixture) { f.unset(2, mpegts.TagHierarchy) }),
		"layer.content":   from(svc, func(f *fixture) { f.layer(1, 9).Units[1][2] = 2 << 4 }),
		"layer.parameter-sets": from(svc, func(f *fixture) {
			for n := 0; n < 100; n += 25 {
				upper := f.layer(1, n)
				f.layer(0, n).Units, upper.RandomAccess = slices.Insert(
					f.layer(0, n).Units,
					3,
					upper.removeAVC(avc.TypeSubsetSPS, avc.TypePPS)...), false
				f.layer(2, n).RandomAccess = false
			}
		}),
		"layer.prefix": from(svc, func(f *fixture) { f.layer(0, 9).removeAVC(avc.TypePrefix) }),
		"layer.delimiter": from(svc, func(f *fixture) {
			f.layer(1, 9).Units[0] = []byte{0x20 | byte(avc.TypeLayerDelimiter)}
		}),
		"layer.stream-id": from(svc, func(f *fixture) { f.layer(1, 9).ID++ }),
		"layer.pes":       from(svc, func(f *fixture) { f.layer(2, 9).HasPTS = false }),
		"layer.tref":      from(halfRate, func(f *fixture) { f.layer(1, 9).HasTREF = false }),
		"layer.access-point": from(mvcd, func(f *fixture) {
			base := f.layer(0, 25)
			base.removeAVC(avc.TypeSPS, avc.TypePPS)
			base.RandomAccess = false
		}),
		"descriptor.layer": from(svc, func(f *fixture) {
			f.set(
				1,
				mpegts.SVCExtension{Size: media.Size{Width: 320, Height: 240}, Dependency: 1}.Descriptor(),
			) // it has temporal_id 1 too
		}),

		"ps.syntax": from(svcPS, func(f *psFixture) {
			f.edit = func(b []byte) { b[bytes.LastIndex(b, []byte(mpegps.PackStart))+4] &^= 4 }
		}),
		"ps.scr":           from(svcPS, func(f *psFixture) { f.video[1].at = f.video[0].at }),
		"ps.system-header": from(svcPS, func(f *psFixture) { f.header.Rate -= mpegps.RateStep }),
		"pstd.buffer-size": from(svcPS, func(f *psFixture) { f.buffer -= 1024 }),
		"pstd.overflow": from(
			func() *psFixture { return goodPS(synth.AVC{Bytes: 60_000}) },
			func(f *psFixture) { lead(f.video, 1001*ms) },
		),
		"pstd.underflow": from(
			func() *psFixture { return goodPS(synth.AVC{}) },
			func(f *psFixture) { lead(f.video[99:], 0) },
		),
	})
}

// These are the other ways to break the rules for layers.
func TestLayerRules(t *testing.T) {
	for name, c := range map[string]struct {
		rule  string
		build func() built
	}{
		"a wrong TREF": {"layer.tref", from(halfRate, func(f *fixture) { f.layer(1, 9).TREF++ })},
		"an unannounced TREF": {"layer.tref", from(halfRate, func(f *fixture) {
			f.set(1, mpegts.Hierarchy{Type: mpegts.HierarchyQuality, Index: 1}.Descriptor())
		})},
		"a view of type 2": {"layer.hierarchy", from(mvcd, func(f *fixture) {
			f.set(1, mpegts.Hierarchy{Type: mpegts.HierarchyQuality, Index: 1}.Descriptor())
		})},
		"a subset of type 15": {"layer.hierarchy", from(subLayers, func(f *fixture) {
			f.set(1, mpegts.Hierarchy{Type: mpegts.HierarchySpatial, Index: 1}.Descriptor())
		})},
		"depth as type 0x20": {"layer.content", from(mvcd, func(f *fixture) { f.layer(2, 9).Units[1][0]++ })},
		"SVC's alignment":    {"descriptor.layer", from(mvcd, func(f *fixture) { f.set(1, mpegts.Alignment(4)) })},
		"another view's order": {"descriptor.layer", from(mvcd, func(f *fixture) {
			f.set(2, mpegts.MVCExtension{Temporal: mpegts.Range{Max: 1}}.Descriptor())
		})},
		"priority in no anchor": {"ts.priority", from(mvcd, func(f *fixture) { f.layer(2, 25).Units[3][3] &^= 4 })},
		"a PPS in a subset": {"layer.parameter-sets", from(subLayers, func(f *fixture) {
			pps := hevc.RBSP(nil, synth.HEVCPPS(1))
			f.layer(1, 3).insert(hevc.Header{Type: hevc.TypePPS, TemporalID: 1}.AppendUnit(nil, pps))
		})},
		"a late subset": {"tstd.eb-underflow", from(subLayers, func(f *fixture) {
			lead([]*pes{f.layer(1, 47)}, 2*ms)
		})},
		// The base alone would be in time, but the layers above decode it sooner.
		"a base that is late for the top": {"tstd.eb-underflow", from(halfRate, func(f *fixture) {
			lead([]*pes{f.layer(0, 51)}, 60*ms)
		})},
		// Either PID alone fits EB.
		"layers that overfill the shared EB": {"tstd.mb-overflow", from(func() *fixture {
			return avcFixture(synth.AVC{Layers: svcLayers[:1], Bytes: 9000})
		}, func(f *fixture) {
			for i, p := range f.video {
				p.at, p.gap = -12*media.Second/2+media.Ticks(i)*27*ms, 1
			}
			f.patEvery, f.pmtEvery, f.pcrEvery = 400*ms, 400*ms, 54*ms
		})},
	} {
		t.Run(name, func(t *testing.T) { expect(t, c.build(), c.rule) })
	}
}
