package packager

import (
	"bytes"
	"slices"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// hevcSplitter reads the signalling out of an HEVC stream, and gives each temporal sub-layer to its PID.
type hevcSplitter struct {
	*Video
	tops     []uint8 // the highest TemporalId of each PID
	spsBytes []byte
	sps      *hevc.SPS
	limits   hevc.Limits
	transfer uint8 // from an alternative transfer SEI, or 0
	captions captions.Watcher
	rbsp     []byte
	messages []nal.SEI
}

func newHEVCSplitter(v *Video) *hevcSplitter {
	return &hevcSplitter{Video: v, tops: v.subLayerTops(), captions: captions.Watcher{Services: v.Captions}}
}

func (h *hevcSplitter) split(pieces []piece, u media.Unit) (_ []piece, changed bool, err error) {
	p := piece{data: u.Data, pts: u.PTS, dts: u.DTS, due: u.DTS, randomAccess: u.RandomAccess, boundary: u.Boundary, priorityAt: -1}
	sps, services, transfer := h.sps, h.captions.Services, h.transfer
	// Only the units before the first slice matter, so the slices are never searched.
	for rest := u.Data; ; {
		at := nal.Index(rest)
		if at < 0 {
			return nil, false, fault.Input.Errorf("the picture at %v has no slice", u.PTS)
		}
		rest = rest[at+nal.StartCodeLen:]
		header, _ := hevc.ParseHeader(rest)
		if header.Type.Slice() {
			if p.layer, _ = slices.BinarySearch(h.tops, header.TemporalID); u.RandomAccess {
				p.priorityAt = len(u.Data) - len(rest) - nal.StartCodeLen
			}
			break
		}
		if end := nal.Index(rest); end >= 0 {
			if err := h.read(header, nal.TrimZeros(rest[:end])); err != nil {
				return nil, false, fault.Input.Errorf("the picture at %v: %w", u.PTS, err)
			}
		}
	}
	if h.sps == nil {
		return nil, false, fault.Input.Errorf("the first picture has no SPS")
	}
	return append(pieces, p), sps != h.sps || services != h.captions.Services || transfer != h.transfer, nil
}

func (h *hevcSplitter) read(header hevc.Header, unit []byte) (err error) {
	switch {
	case header.Type == hevc.TypeSPS && !bytes.Equal(unit, h.spsBytes):
		if h.sps, err = hevc.ParseSPS(unit); err != nil {
			return err
		}
		h.spsBytes, h.transfer = append(h.spsBytes[:0], unit...), 0
		h.limits, err = h.sps.PTL().Limits()
	case header.Type == hevc.TypePrefixSEI:
		h.rbsp = hevc.RBSP(h.rbsp[:0], unit)
		h.messages, err = nal.ParseSEI(h.messages[:0], h.rbsp)
		for _, m := range h.messages {
			if h.captions.See(m); m.Type == nal.SEIAlternativeTransfer && len(m.Payload) > 0 {
				h.transfer = m.Payload[0]
			}
		}
	}
	return err
}

// specs follows H.222.0 2.17.2, which 2.17.3 applies to each PID of a layered stream.
func (h *hevcSplitter) specs() []layerSpec {
	specs := make([]layerSpec, 1+len(h.LayerPIDs))
	for i := range specs {
		top := min(int(h.tops[i]), len(h.sps.PTLs)-1)
		hrd := nal.Schedule{Rate: h.limits.NALRate, Size: h.limits.NALSize}
		if h.sps.HRD != nil && h.sps.HRD.HasNAL {
			list := h.sps.HRD.SubLayers[top].NAL
			hrd = list[len(list)-1]
		}
		specs[i] = layerSpec{
			kind: mpegts.TypeHEVCSubset, descriptors: h.descriptors(i, top), hrd: hrd,
			rx:   hrd.Rate * h.limits.NALRate / h.limits.VCLRate,
			leak: h.limits.NALRate, mb: muxAllowance(h.limits.NALRate) + max(h.limits.NALSize-hrd.Size, 0).Bytes(),
		}
	}
	specs[0].kind = mpegts.TypeHEVC
	return specs
}

func (h *hevcSplitter) descriptors(layer, topID int) mpegts.Descriptors {
	sps, layered := h.sps, len(h.LayerPIDs) > 0
	colour := sps.Signal.Colour
	if h.transfer != 0 {
		colour.Transfer = h.transfer
	}
	var low uint8
	if layer > 0 {
		low = h.tops[layer-1] + 1
	}
	video := mpegts.HEVCVideo{
		PTL: sps.PTLs[topID], Stills: h.Stills, NoSubPictureHRD: sps.HRD == nil || !sps.HRD.SubPicture, Range: mpegts.DynamicRangeOf(colour),
		Subset: layered || h.Stills, MinTemporalID: low, MaxTemporalID: max(uint8(topID), low),
	}
	list := mpegts.Descriptors{
		video.Descriptor(), mpegts.NewTimingAndHRD(sps.Timing, h.HRDManaged).HEVC(), mpegts.Alignment(mpegts.AlignHEVCAccessUnit),
	}
	if layered {
		d := mpegts.Hierarchy{Type: mpegts.HierarchyBase, Embedded: 0x3F}
		if layer > 0 {
			d = mpegts.Hierarchy{Type: mpegts.HierarchyTemporal, Temporal: true, Index: layer, Embedded: layer - 1}
		}
		list = append(list, d.Descriptor())
	}
	if layer > 0 {
		return list
	}
	return h.appendBaseDescriptors(list, h.captions.Services, sps.Size, sps.Signal.Aspect)
}
