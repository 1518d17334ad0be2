package packager

import (
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// splitter is what the packager needs to know of a video codec.
type splitter interface {
	// split appends the layers of one access unit, lowest first. They may point into its Data.
	// specsChanged says that specs now gives another answer.
	split(units []layerUnit, picture media.Unit) (_ []layerUnit, specsChanged bool, err error)
	// specs describes each layer, lowest first.
	specs() []layerSpec
}

func newSplitter(v *Video) splitter {
	if v.Layout.isAVC() {
		return newAVCSplitter(v)
	}
	return newHEVCSplitter(v)
}

// noPosition stands for an offset where there is nothing to point at.
const noPosition = -1

// layerUnit is the part of an access unit that one layer carries. In a transport stream it is one PES packet.
type layerUnit struct {
	layer    int
	data     []byte
	pts, dts media.Ticks
	// tref is the DTS of the layer below, where that differs.
	tref    media.Ticks
	hasTREF bool
	// due is when the top layer's decoder removes it, which is never after dts.
	due          media.Ticks
	randomAccess bool
	boundary     bool
	// priorityAt is where in data the first intra slice's start code is. The packet that holds it gets
	// elementary_stream_priority_indicator. It is noPosition if no packet does, or once that one has been sent.
	priorityAt int
}

func (u *layerUnit) awaitsPriority() bool { return u.priorityAt != noPosition }

// layerSpec is the signalling and the buffers of one video PID.
type layerSpec struct {
	streamType  mpegts.StreamType
	descriptors mpegts.Descriptors
	rx          media.BitRate // from TB to MB
	rbx         media.BitRate // from MB to EB
	mbSize      int64         // bytes
	// hrd gives the size of EB for a decoder of this layer and those below.
	hrd nal.Schedule
}

// muxAllowance is BSmux plus BSoh for a level's NAL rate, in bytes (H.222.0 2.14.3.1, 2.17.2).
func muxAllowance(maxRate media.BitRate) int64 {
	const leastRate = 2_000_000
	rate := int64(max(maxRate, leastRate))
	bsMux := rate / 250 // 4 ms
	bsOh := rate / 750
	return (bsMux + bsOh) / 8
}

// layer is the state of one video PID.
type layer struct {
	layerSpec
	pidCounter
	tb transportBuffer
	mb leakyBucket
	// fullness is the bytes of this layer and those below that have been sent and not yet removed.
	// It may reach capacity.
	fullness, capacity int64
}

func (l *layer) configure(spec layerSpec, hrdManaged bool) {
	l.layerSpec = spec
	l.tb.setRate(spec.rx)
	l.mb.configure(spec.mbSize, mpegts.PayloadSize, spec.rbx)
	l.capacity = spec.hrd.Size.Bytes()
	if hrdManaged {
		l.capacity = spec.mbSize // the HRD takes care of EB, and data waits in MB
	}
}

// baseDescriptors announces the boundaries and captions, which only the base layer carries.
func (v *Video) baseDescriptors(captions media.CaptionServices, size media.Size, sar media.Aspect) mpegts.Descriptors {
	var list mpegts.Descriptors
	if v.Boundaries {
		list = v.boundaryDescriptors(v.MaxSAP)
	}
	if captions != (media.CaptionServices{}) {
		width := size.Width * max(sar.Num, 1)
		height := size.Height * max(sar.Den, 1)
		wide := 2*width > 3*height // 3:2 lies between 4:3 and 16:9
		list = append(list, mpegts.CaptionService(captions, languageCode(v.CaptionLanguage), wide))
	}
	return list
}
