package packager

import (
	"pack/internal/avc"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

// specs follows H.222.0 2.14.3.1 for the base, and 2.14.3.5 for the layers above it.
func (s *avcSplitter) specs() []layerSpec {
	specs := make([]layerSpec, len(s.outputs))
	for i, layer := range s.layout.layers {
		sps, profile := s.outputs[i].sps, layer.profile
		if sps == nil { // the layer has not begun yet
			sps = &avc.SPS{Profile: profile}
		}
		profile.Level = max(profile.Level, sps.Profile.Level) // the conforming pass may have raised it
		limits, _ := sps.Profile.Limits()                     // the layout has refused what has none
		hrd := nal.Schedule{Rate: limits.NALRate, Size: limits.Size}
		if n := len(sps.HRD.NAL); n > 0 {
			hrd = sps.HRD.NAL[n-1]
		}
		specs[i] = layerSpec{kind: mpegts.StreamTypeOf(layer.Kind), hrd: hrd, rx: hrd.Rate * 6 / 5, leak: limits.Rate, mb: muxAllowance(limits.Rate)}
		list := mpegts.Descriptors{
			mpegts.AVCVideo{Profile: profile}.Descriptor(), mpegts.NewTimingAndHRD(sps.Timing, false).AVC(), mpegts.Alignment(mpegts.AlignmentOf(layer.Kind)),
		}
		if len(specs) > 1 {
			list = append(list, s.hierarchy(i).Descriptor(), s.extension(i))
		}
		if i == 0 {
			specs[0].mb += max(limits.Size-hrd.Size, 0).Bytes()
			list = s.appendBaseDescriptors(list, s.captions.Services, sps.Size, sps.Signal.Aspect)
		}
		specs[i].descriptors = list
	}
	return specs
}

// hierarchy follows H.222.0 2.6.7.
func (s *avcSplitter) hierarchy(i int) mpegts.Hierarchy {
	if i == 0 {
		return mpegts.Hierarchy{Type: mpegts.HierarchyBase, Embedded: 0x3F}
	}
	layer, below := s.layout.layers[i], s.layout.layers[i-1]
	d := mpegts.Hierarchy{Type: mpegts.HierarchyView, Index: i, Embedded: i - 1, TREF: s.layout.slower(i - 1)}
	if layer.Kind != avc.SVC {
		return d
	}
	d.Spatial, d.Temporal = layer.size != below.size, layer.units > below.units
	switch d.Quality = !d.Spatial && layer.units+below.units > s.layout.units; {
	case d.Temporal && (d.Spatial || d.Quality):
		d.Type = mpegts.HierarchyCombined
	case d.Spatial:
		d.Type = mpegts.HierarchySpatial
	case d.Quality:
		d.Type = mpegts.HierarchyQuality
	default:
		d.Type, d.Temporal = mpegts.HierarchyTemporal, true
	}
	return d
}

func (s *avcSplitter) extension(i int) mpegts.Descriptor {
	layer := s.layout.layers[i]
	average, peak, frames := s.layout.rates(i)
	if s.scalable() {
		temporal := layer.temporal
		if i == 0 && !s.layout.hasPrefix { // the added prefix units take the ids of the layers above
			temporal.Max = s.layout.layers[len(s.outputs)-1].temporal.Max
		}
		return mpegts.SVCExtension{
			Size: layer.size, FramesIn256s: frames, Average: average, Maximum: peak,
			Dependency: layer.order, Quality: layer.quality, Temporal: temporal, NoSEI: !layer.hasSEI,
		}.Descriptor()
	}
	return mpegts.MVCExtension{
		Average: average, Maximum: peak, Views: mpegts.Range{Min: layer.order, Max: layer.order},
		Temporal: layer.temporal, NoSEI: !layer.hasSEI, NoPrefix: !s.layout.hasPrefix,
	}.Descriptor()
}
