package verify

import (
	"pack/internal/hevc"
	"pack/internal/mpegts"
)

// lastNarrowGamut is a value of colour_primaries (H.265 Table E.3).
const lastNarrowGamut = 7

// hevcDescriptorRules holds each HEVC video descriptor against the stream that it describes.
type hevcDescriptorRules struct {
	*stream
	readFrom *mpegts.Stream // the PMT entry
	all      []mpegts.HEVCVideo
	// video is the first of all, or zero. It announces stills only if all do.
	video mpegts.HEVCVideo

	rangeChanged bool // HDR_WCG_idc changed just before this picture
	afterSHRAP   bool // the picture before was one
	compared     lastComparison[hevc.SPS]

	// The highest temporal_id_max so far, where it was stated, and the most sub-layers of any SPS.
	highestStated uint8
	statedAt      place
	mostSubLayers int
}

// read takes up the descriptors that are in force for the picture, and applies the rules that need nothing else.
func (d *hevcDescriptorRules) read(p *picture) {
	d.rangeChanged = false
	if p.pes.entry == d.readFrom {
		return
	}
	d.readFrom = p.pes.entry
	wasPresent := len(d.all) > 0
	d.all = parseEach(p.pes.entry.Descriptors, mpegts.TagHEVCVideo, mpegts.ParseHEVCVideo)
	if len(d.all) == 0 {
		d.video = mpegts.HEVCVideo{}
		return
	}
	d.rangeChanged = wasPresent && d.video.Range != d.all[0].Range
	d.video = d.all[0]
	for _, v := range d.all {
		d.video.Stills = d.video.Stills && v.Stills
		d.checkFlags(p, v)
	}
}

func (d *hevcDescriptorRules) checkFlags(p *picture, v mpegts.HEVCVideo) {
	if d.group != nil && !v.Subset {
		d.report(descriptorTemporal, p.at, 0, "the video is in temporal layers, and temporal_layer_subset_flag is 0")
	}
	if d.isUpperLayer() && v.Subset && v.MinTemporalID == 0 {
		d.report(descriptorTemporal, p.at, 0, "temporal_id_min is 0 for a stream of type 0x25")
	}
	if v.DayPictures {
		d.report(descriptorDayPictures, p.at, 0, "HEVC_24hr_picture_present_flag is set")
	}
	if v.Stills && v.Subset && v.MinTemporalID+v.MaxTemporalID != 0 && stillTemporalID.appliesTo(d.log.profile) {
		d.report(stillTemporalID, p.at, 0, "the descriptor announces still pictures and TemporalId %d to %d",
			v.MinTemporalID, v.MaxTemporalID)
	} else if v.MaxTemporalID > d.highestStated {
		d.highestStated = v.MaxTemporalID
		d.statedAt = p.at
	}
}

func (d *hevcDescriptorRules) check(p *picture, c *hevc.Picture, alternativeTransfer uint8) {
	// The PMT may come just before the SHRAP, or while it is being sent.
	if d.rangeChanged && !p.randomAccess && !d.afterSHRAP {
		d.report(descriptorRangeChange, p.at, 0, "HDR_WCG_idc changes to %d between SHRAPs", d.video.Range)
	}
	d.afterSHRAP = p.randomAccess
	for i := range d.all {
		d.checkTemporalID(p, &d.all[i], c)
	}

	if !d.compared.due(p, c.SPS) {
		return
	}
	d.compared.remember(p, c.SPS)
	d.mostSubLayers = max(d.mostSubLayers, len(c.SPS.PTLs))
	d.checkTimingDescriptor(p, c.SPS.Timing)
	for _, v := range d.all {
		d.checkProfile(p, v, c.SPS)
		d.checkRange(p, v, c.SPS, alternativeTransfer)
		d.checkSubPicture(p, v, c.SPS)
	}
}

func (d *hevcDescriptorRules) checkTemporalID(p *picture, v *mpegts.HEVCVideo, c *hevc.Picture) {
	if v.Subset && (c.TemporalID < v.MinTemporalID || c.TemporalID > v.MaxTemporalID) {
		d.report(descriptorTemporal, p.at, 0, "a picture has TemporalId %d, and the descriptor says %d to %d",
			c.TemporalID, v.MinTemporalID, v.MaxTemporalID)
	} else if v.Stills && c.TemporalID > 0 {
		d.report(stillTemporalID, p.at, 0,
			"the descriptor announces still pictures, and a picture has TemporalId %d", c.TemporalID)
	}
}

// finish holds temporal_id_max against the SPSs. The pictures would prove less, since a capture may lack some.
func (d *hevcDescriptorRules) finish() {
	if d.mostSubLayers > 0 && int(d.highestStated) >= d.mostSubLayers {
		d.report(descriptorTemporal, d.statedAt, 0, "temporal_id_max is %d, and no SPS allows a TemporalId above %d",
			d.highestStated, d.mostSubLayers-1)
	}
}

// checkProfile allows a lower level or a subset profile, as note 1 of H.222.0 2.6.96 does.
func (d *hevcDescriptorRules) checkProfile(p *picture, v mpegts.HEVCVideo, sps *hevc.SPS) {
	stated := v.PTL
	actual := sps.PTL()
	if v.Subset {
		actual = sps.PTLs[min(int(v.MaxTemporalID), len(sps.PTLs)-1)]
	}
	profileFits := actual.ConformsTo(stated.Profile) || stated.Profile == hevc.Main10 && actual.ConformsTo(hevc.Main)
	tierFits := stated.HighTier || !actual.HighTier
	if actual.Space != stated.Space || !profileFits || !tierFits || actual.Level > stated.Level {
		d.report(descriptorProfile, p.at, 0, "the descriptor says %v, and the stream is %v", stated, actual)
		return
	}
	statesScan := stated.Progressive != stated.Interlaced
	oppositeScan := stated.Progressive == actual.Interlaced && stated.Interlaced == actual.Progressive
	if stated.FrameOnly && sps.FieldSeq || statesScan && oppositeScan {
		d.report(descriptorProfile, p.at, 0,
			"the descriptor and the stream disagree on whether the source is interlaced")
		return
	}
	d.checkClaims(p, stated, actual)
}

// checkClaims holds the descriptor's compatibility and constraint flags against the SPS's. The whole stream must
// conform to what they signal (H.222.0 2.6.96), so the descriptor may claim less, but not more.
func (d *hevcDescriptorRules) checkClaims(p *picture, stated, actual hevc.PTL) {
	ownFlag := stated.Profile.Flag()
	lacksOwnFlag := stated.Compatibility&ownFlag == 0 && actual.Compatibility&ownFlag != 0
	switch {
	case lacksOwnFlag || stated.Compatibility&^actual.Decodable() != 0:
		d.report(descriptorProfile, p.at, 0, "the descriptor's compatibility flags are %#08x, and the SPS's are %#08x",
			stated.Compatibility, actual.Compatibility)
	case stated.Profile == actual.Profile && stated.Constraints&^actual.Constraints != 0:
		d.report(descriptorProfile, p.at, 0, "the descriptor's 44 constraint bits are %#011x, and the SPS's are %#011x",
			stated.Constraints, actual.Constraints)
	case stated.NonPacked && !actual.NonPacked:
		d.report(descriptorConstraints, p.at, 0, "the descriptor sets non_packed_constraint_flag, and the SPS does not")
	case stated.FrameOnly && !actual.FrameOnly:
		d.report(descriptorConstraints, p.at, 0, "the descriptor sets frame_only_constraint_flag, and the SPS does not")
	case stated.Progressive != stated.Interlaced && actual.Progressive == actual.Interlaced:
		d.report(descriptorConstraints, p.at, 0, "the descriptor states the source's scan, and the SPS leaves it open")
	}
}

// checkRange applies SCTE 215-2 6.3.2.1 to HDR_WCG_idc.
func (d *hevcDescriptorRules) checkRange(p *picture, v mpegts.HEVCVideo, sps *hevc.SPS, alternativeTransfer uint8) {
	stated := v.Range
	if stated == mpegts.WideGamut {
		d.report(descriptorRange, p.at, 0, "HDR_WCG_idc is 1, which SCTE reserves")
		return
	}
	colour := sps.Signal.Colour
	if alternativeTransfer != 0 {
		colour.Transfer = alternativeTransfer
	}
	actual := mpegts.DynamicRangeOf(colour)
	// Note 1 of Table 2 reads an untagged stream as SDR.
	untagged := actual == mpegts.RangeUnknown && colour.Primaries <= lastNarrowGamut
	if stated == actual || stated == mpegts.SDR && untagged {
		return
	}
	d.report(descriptorRange, p.at, 0, "HDR_WCG_idc is %d (%v), and the VUI (primaries %d, transfer %d) calls for %d",
		uint8(stated), stated, colour.Primaries, colour.Transfer, uint8(actual))
}

func (d *hevcDescriptorRules) checkSubPicture(p *picture, v mpegts.HEVCVideo, sps *hevc.SPS) {
	stated := !v.NoSubPictureHRD
	actual := sps.HRD != nil && sps.HRD.SubPicture
	if stated != actual {
		d.report(descriptorSubPicture, p.at, 0,
			"sub_pic_hrd_params_not_present_flag is %t, and the SPS's sub_pic_hrd_params_present_flag is %t",
			v.NoSubPictureHRD, actual)
	}
}
