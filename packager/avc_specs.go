package packager

import (
	"pack/internal/avc"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

func (s *avcSplitter) specs() []layerSpec {
	specs := make([]layerSpec, len(s.outputs))
	for i := range specs {
		specs[i] = s.spec(i)
	}
	return specs
}

// spec follows H.222.0 2.14.3.1 for the base, and 2.14.3.5 for the layers above it.
func (s *avcSplitter) spec(i int) layerSpec {
	layer := s.layout.layers[i]
	sps := s.outputs[i].sps
	if sps == nil { // the layer has not begun yet
		sps = &avc.SPS{Profile: layer.profile}
	}
	limits, _ := sps.Profile.Limits() // the layout has refused what has none
	hrd := nal.Schedule{
		Rate: limits.NALRate,
		Size: limits.Size,
	}
	if n := len(sps.HRD.NAL); n > 0 {
		hrd = sps.HRD.NAL[n-1]
	}
	spec := layerSpec{
		streamType:  mpegts.StreamTypeOf(layer.Kind),
		descriptors: s.descriptors(i, sps),
		rx:          hrd.Rate * 6 / 5, // 1.2 times BitRate
		rbx:         limits.Rate,
		mbSize:      muxAllowance(limits.Rate),
		hrd:         hrd,
	}
	if i == 0 {
		unusedCPB := max(limits.Size-hrd.Size, 0)
		spec.mbSize += unusedCPB.Bytes()
	}
	return spec
}

func (s *avcSplitter) descriptors(i int, sps *avc.SPS) mpegts.Descriptors {
	layer := s.layout.layers[i]
	profile := layer.profile
	profile.Level = max(profile.Level, sps.Profile.Level) // the conforming pass may have raised it
	list := mpegts.Descriptors{
		mpegts.AVCVideo{Profile: profile}.Descriptor(),
		mpegts.NewTimingAndHRD(sps.Timing, false).AVC(),
		mpegts.Alignment(mpegts.AlignmentOf(layer.Kind)),
	}
	switch {
	case s.layout.scalable():
		list = append(list, s.layout.hierarchy(i).Descriptor(), s.layout.svcExtension(i).Descriptor())
	case len(s.layout.layers) > 1:
		list = append(list, s.layout.hierarchy(i).Descriptor(), s.layout.mvcExtension(i).Descriptor())
	}
	if i == 0 {
		list = append(list, s.baseDescriptors(s.captions.Services, sps.Size, sps.Signal.Aspect)...)
	}
	return list
}

// hierarchy says what a layer adds to the one below it (H.222.0 2.6.7).
func (l *avcLayout) hierarchy(i int) mpegts.Hierarchy {
	if i == 0 {
		return mpegts.BaseHierarchy()
	}
	layer := l.layers[i]
	below := l.layers[i-1]
	d := mpegts.Hierarchy{
		Index:    i,
		Embedded: i - 1,
		TREF:     l.hasLowerRate(i - 1),
	}
	if layer.Kind != avc.SVC {
		d.Type = mpegts.HierarchyView
		return d
	}
	sharesPictures := layer.pictures+below.pictures > l.pictures
	d.Spatial = layer.size != below.size
	d.Temporal = layer.pictures > below.pictures
	d.Quality = !d.Spatial && sharesPictures
	switch {
	case d.Temporal && (d.Spatial || d.Quality):
		d.Type = mpegts.HierarchyCombined
	case d.Spatial:
		d.Type = mpegts.HierarchySpatial
	case d.Quality:
		d.Type = mpegts.HierarchyQuality
	default:
		d.Type = mpegts.HierarchyTemporal
		d.Temporal = true
	}
	return d
}

func (l *avcLayout) svcExtension(i int) mpegts.SVCExtension {
	layer := l.layers[i]
	average, peak, framesIn256s := l.rates(i)
	temporalIDs := layer.temporalIDs
	if i == 0 && !l.hasPrefix { // the added prefix units take the ids of the layers above
		top := l.layers[len(l.layers)-1]
		temporalIDs.Max = top.temporalIDs.Max
	}
	return mpegts.SVCExtension{
		Size:         layer.size,
		FramesIn256s: framesIn256s,
		Average:      average,
		Maximum:      peak,
		Dependency:   layer.order,
		Quality:      layer.qualityIDs,
		Temporal:     temporalIDs,
		NoSEI:        !layer.hasSEI,
	}
}

func (l *avcLayout) mvcExtension(i int) mpegts.MVCExtension {
	layer := l.layers[i]
	average, peak, _ := l.rates(i)
	return mpegts.MVCExtension{
		Average:  average,
		Maximum:  peak,
		Views:    mpegts.RangeOf(layer.order),
		Temporal: layer.temporalIDs,
		NoSEI:    !layer.hasSEI,
		NoPrefix: !l.hasPrefix,
	}
}
