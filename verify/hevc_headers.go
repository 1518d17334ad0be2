package verify

import (
	"bytes"

	"pack/internal/hevc"
	"pack/internal/nal"
)

// checkNALHeader applies the parts of H.265 7.4.2.2 that need only the header.
func (h *hevcSyntax) checkNALHeader(p *picture, header hevc.Header) {
	t := header.Type
	lowestOnly := t.IRAP() || t == hevc.TypeVPS || t == hevc.TypeSPS ||
		t == hevc.TypeEndOfSequence || t == hevc.TypeEndOfStream
	switches := t >= hevc.TypeTSAN && t <= hevc.TypeSTSAR
	switch {
	case t.Unspecified():
	case t.Reserved():
		h.report(videoReservedNAL, p.at, 0, "a NAL unit has the reserved type %d", t)
	case header.Layer > 0:
		if h.vps.mostLayers == 1 {
			h.report(videoReservedNAL, p.at, 0,
				"a NAL unit has nuh_layer_id %d, and the VPS declares only the base layer", header.Layer)
		}
	case lowestOnly && header.TemporalID > 0, switches && header.TemporalID == 0:
		h.report(videoNALHeader, p.at, 0, "a NAL unit of type %d has TemporalId %d", t, header.TemporalID)
	}
}

// checkTemporalIDs holds the headers of an access unit against that of its first slice (H.265 7.4.2.2).
func (h *hevcSyntax) checkTemporalIDs(p *picture) {
	c := &h.current
	if int(c.TemporalID) >= len(c.SPS.PTLs) {
		h.report(videoNALHeader, p.at, 0,
			"a picture has TemporalId %d, and its SPS allows up to %d", c.TemporalID, len(c.SPS.PTLs)-1)
		return
	}
	// What stands before a later delimiter is left of an access unit whose slices are missing.
	headers := h.headers
	for i, header := range h.headers {
		if header.Type == hevc.TypeAUD {
			headers = h.headers[i:]
		}
	}
	for _, header := range headers {
		t := header.Type
		switch {
		case t.Slice() && header != c.Header:
			h.report(videoNALHeader, p.at, 0, "the slices of one picture differ in NAL unit type or TemporalId")
		case t == hevc.TypeEndOfSequence, t == hevc.TypeEndOfStream, t.Reserved(), t.Unspecified():
		case header.TemporalID > c.TemporalID && (t == hevc.TypeAUD || t == hevc.TypeFiller):
			h.report(videoNALHeader, p.at, 0, "a NAL unit of type %d has TemporalId %d, and its picture has %d",
				t, header.TemporalID, c.TemporalID)
		case header.TemporalID < c.TemporalID:
			// Common multiplexers and encoders do this, and it harms only those who take sub-layers out.
			h.report(videoTemporalID, p.at, 0, "a NAL unit of type %d has TemporalId %d, and its picture has %d",
				t, header.TemporalID, c.TemporalID)
		}
	}
}

// vpsIDs is how many values vps_video_parameter_set_id has (H.265 7.4.3.1).
const vpsIDs = 16

type storedVPS struct {
	*hevc.VPS
	timing nal.Timing
	fault  error
}

// videoParameterSetRules keeps each VPS, and holds it against the SPSs that name it.
type videoParameterSetRules struct {
	*stream
	byID       [vpsIDs]*storedVPS
	mostLayers int // that any has declared
	// The last one, so that its repeats need no parsing.
	lastBytes []byte
	last      *storedVPS

	comparedVPS *storedVPS
	comparedSPS *hevc.SPS
	// lackingAt has the first IRAP picture that named each VPS before it had come.
	lackingAt [vpsIDs]*place
}

// read may return a VPS together with its fault, if enough of it could be read.
func (r *videoParameterSetRules) read(unit []byte) (*hevc.VPS, error) {
	if !bytes.Equal(unit, r.lastBytes) {
		vps, err := hevc.ParseVPS(unit)
		if err != nil {
			return nil, err
		}
		r.last = &storedVPS{VPS: vps}
		r.last.timing, r.last.fault = vps.Check()
		r.lastBytes = append(r.lastBytes[:0], unit...)
		r.byID[vps.ID] = r.last
		r.mostLayers = max(r.mostLayers, vps.Layers)
	}
	return r.last.VPS, r.last.fault
}

func (r *videoParameterSetRules) check(p *picture, c *hevc.Picture) {
	if !c.Type.IRAP() {
		return // only such a picture activates a VPS (H.265 7.4.2.4.2)
	}
	sps := c.SPS
	vps := r.byID[sps.VPSID]
	if vps == nil && p.hasDelimiter && r.lackingAt[sps.VPSID] == nil {
		at := p.at
		r.lackingAt[sps.VPSID] = &at
	}
	if vps == nil || vps.fault != nil || vps == r.comparedVPS && sps == r.comparedSPS {
		return
	}
	r.comparedVPS = vps
	r.comparedSPS = sps
	own := sps.PTL()
	switch {
	case len(sps.PTLs) > vps.SubLayers:
		r.report(videoSyntax, p.at, 0, "the SPS has %d sub-layers, and its VPS allows %d", len(sps.PTLs), vps.SubLayers)
	case vps.PTL.Profile != own.Profile || vps.PTL.HighTier != own.HighTier || vps.PTL.Level < own.Level:
		r.report(videoVPS, p.at, 0, "the VPS says %v, and the SPS says %v", vps.PTL, own)
	case vps.DPBSize < sps.DPBSize:
		r.report(videoVPS, p.at, 0, "the VPS has a DPB of %d pictures, and the SPS of %d", vps.DPBSize, sps.DPBSize)
	case vps.timing.Known() && sps.Timing.Known() && vps.timing != sps.Timing:
		r.report(videoVPS, p.at, 0, "the VPS's clock tick is %d/%d s and the SPS's is %d/%d s",
			vps.timing.UnitsInTick, vps.timing.TimeScale, sps.Timing.UnitsInTick, sps.Timing.TimeScale)
	}
}

// finish reports a VPS that never came. One that came late may also have been sent before the capture began.
func (r *videoParameterSetRules) finish() {
	for id, at := range r.lackingAt {
		if at != nil && r.byID[id] == nil {
			r.report(videoParameterSets, *at, 0, "an SPS refers to VPS %d, which is not in the stream", id)
		}
	}
}
