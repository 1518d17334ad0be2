package packager

import (
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// splitter is what the scheduler needs to know of a video codec.
type splitter interface {
	// split appends the PES packets of one access unit, lowest layer first. changed says that the layers' specs have changed.
	split(pieces []piece, u media.Unit) (_ []piece, changed bool, err error)
	specs() []layerSpec
}

func newSplitter(v *Video) splitter {
	if v.Layout.isAVC() {
		return newAVCSplitter(v)
	}
	return newHEVCSplitter(v)
}

// piece is the part of an access unit that one PID carries.
type piece struct {
	layer    int
	data     []byte
	pts, dts media.Ticks
	// tref is the DTS of the piece below, where that differs.
	tref    media.Ticks
	hasTREF bool
	// due is when the top layer's decoder removes it, which is never after dts.
	due          media.Ticks
	randomAccess bool
	boundary     bool
	// priorityAt is where the start code of its first intra slice is, if it is to be marked; otherwise -1.
	priorityAt int
}

// layerSpec is the signalling and the buffers of one video PID.
type layerSpec struct {
	kind        mpegts.StreamType
	descriptors mpegts.Descriptors
	rx, leak    media.BitRate
	mb          int64 // bytes
	// hrd gives the size of EB for a decoder of this layer and those below.
	hrd nal.Schedule
}

// muxAllowance is BSmux plus BSoh for a level's NAL rate, in bytes (H.222.0 2.14.3.1, 2.17.2).
func muxAllowance(maxRate media.BitRate) int64 {
	rate := int64(max(maxRate, 2_000_000))
	return (rate/250 + rate/750) / 8
}

// layer is the state of one video PID.
type layer struct {
	layerSpec
	channel
	tb transportBuffer
	mb bucket
	// level is what has been sent of this layer and those below and is still stored. It may reach capacity.
	level, capacity int64
}

func (l *layer) configure(spec layerSpec, managed bool) {
	l.layerSpec, l.capacity = spec, spec.hrd.Size.Bytes()
	l.tb.setRate(spec.rx)
	l.mb.resize(spec.mb, mpegts.PayloadSize, spec.leak)
	if managed {
		l.capacity = spec.mb // the HRD takes care of EB, and data waits in MB
	}
}

// appendBaseDescriptors announces the boundaries and captions, which only the base layer carries.
func (v *Video) appendBaseDescriptors(list mpegts.Descriptors, services media.CaptionServices, size media.Size, aspect media.Aspect) mpegts.Descriptors {
	if v.Boundaries {
		list = append(list, mpegts.Descriptor{Tag: mpegts.TagAdaptationData})
	}
	if services == (media.CaptionServices{}) {
		return list
	}
	language := v.CaptionLanguage
	if len(language) != 3 {
		language = "und"
	}
	wide := 2*size.Width*max(aspect.Num, 1) > 3*size.Height*max(aspect.Den, 1)
	return append(list, mpegts.CaptionService(services, language, wide))
}
