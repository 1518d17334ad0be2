package verify

import (
	"pack/internal/hevc"
	"pack/internal/mpegts"
)

// lastNarrowGamut is a value of colour_primaries (H.265 Table E.3).
const lastNarrowGamut = 7

// hevcDescriptorRules holds the HEVC video descriptor against the stream that it describes.
type hevcDescriptorRules struct {
	*stream
	readFrom *mpegts.Stream   // the PMT entry
	video    mpegts.HEVCVideo // zero unless present
	present  bool

	rangeChanged bool // HDR_WCG_idc changed just before this picture
	afterSHRAP   bool // the picture before was one
	compared     lastComparison[hevc.SPS]
}

// read takes up the descriptor that is in force for the picture, and applies the rules that need nothing else.
func (d *hevcDescriptorRules) read(p *picture) {
	d.rangeChanged = false
	if p.pes.entry == d.readFrom {
		return
	}
	d.readFrom = p.pes.entry
	data, _ := p.pes.entry.Descriptors.Find(mpegts.TagHEVCVideo)
	video, err := mpegts.ParseHEVCVideo(data)
	if err != nil {
		d.video = mpegts.HEVCVideo{}
		d.present = false
		return
	}
	d.rangeChanged = d.present && d.video.Range != video.Range
	d.video = video
	d.present = true

	if d.group != nil && !video.Subset {
		d.report(descriptorTemporal, p.at, 0, "the video is in temporal layers, and temporal_layer_subset_flag is 0")
	}
	if video.DayPictures {
		d.report(descriptorDayPictures, p.at, 0, "HEVC_24hr_picture_present_flag is set")
	}
	if video.Stills && video.Subset && video.MinTemporalID+video.MaxTemporalID != 0 {
		d.report(stillTemporalID, p.at, 0, "the descriptor announces still pictures and TemporalId %d to %d",
			video.MinTemporalID, video.MaxTemporalID)
	}
}

func (d *hevcDescriptorRules) check(p *picture, c *hevc.Picture, alternativeTransfer uint8) {
	// The PMT may come just before the SHRAP, or while it is being sent.
	if d.rangeChanged && !p.randomAccess && !d.afterSHRAP {
		d.report(descriptorRangeChange, p.at, 0, "HDR_WCG_idc changes to %d between SHRAPs", d.video.Range)
	}
	d.afterSHRAP = p.randomAccess
	d.checkTemporalID(p, c)

	if !d.compared.due(p, c.SPS) {
		return
	}
	d.compared.remember(p, c.SPS)
	d.checkTimingDescriptor(p, c.SPS.Timing)
	if d.present {
		d.checkProfile(p, c.SPS)
		d.checkRange(p, c.SPS, alternativeTransfer)
		d.checkSubPicture(p, c.SPS)
	}
}

func (d *hevcDescriptorRules) checkTemporalID(p *picture, c *hevc.Picture) {
	v := &d.video
	if v.Subset && (c.TemporalID < v.MinTemporalID || c.TemporalID > v.MaxTemporalID) {
		d.report(descriptorTemporal, p.at, 0, "a picture has TemporalId %d, and the descriptor says %d to %d",
			c.TemporalID, v.MinTemporalID, v.MaxTemporalID)
	} else if v.Stills && c.TemporalID > 0 {
		d.report(stillTemporalID, p.at, 0,
			"the descriptor announces still pictures, and a picture has TemporalId %d", c.TemporalID)
	}
}

// checkProfile allows a lower level or a subset profile, as note 1 of H.222.0 2.6.96 does.
func (d *hevcDescriptorRules) checkProfile(p *picture, sps *hevc.SPS) {
	stated := d.video.PTL
	actual := sps.PTL()
	if d.video.Subset {
		actual = sps.PTLs[min(int(d.video.MaxTemporalID), len(sps.PTLs)-1)]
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
	}
}

// checkRange applies SCTE 215-2 6.3.2.1 to HDR_WCG_idc.
func (d *hevcDescriptorRules) checkRange(p *picture, sps *hevc.SPS, alternativeTransfer uint8) {
	stated := d.video.Range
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

func (d *hevcDescriptorRules) checkSubPicture(p *picture, sps *hevc.SPS) {
	stated := !d.video.NoSubPictureHRD
	actual := sps.HRD != nil && sps.HRD.SubPicture
	if stated != actual {
		d.report(descriptorSubPicture, p.at, 0,
			"sub_pic_hrd_params_not_present_flag is %t, and the SPS's sub_pic_hrd_params_present_flag is %t",
			d.video.NoSubPictureHRD, actual)
	}
}
