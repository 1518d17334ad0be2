package verify

import (
	"pack/internal/hevc"
	"pack/internal/mpegts"
)

// hevcDeclarations holds the HEVC video descriptor against the stream that it describes.
type hevcDeclarations struct {
	*stream
	entry   *mpegts.Stream
	video   mpegts.HEVCVideo
	present bool
	// rangeChanged is set if HDR_WCG_idc changed just before this picture.
	rangeChanged bool
	afterSHRAP   bool
	// The pair that was last compared.
	checkedEntry *mpegts.Stream
	checkedSPS   *hevc.SPS
}

func (d *hevcDeclarations) read(p *picture) {
	if d.rangeChanged = false; p.pes.entry == d.entry {
		return
	}
	old, had := d.video, d.present
	data, _ := p.pes.entry.Descriptors.Find(mpegts.TagHEVCVideo)
	video, err := mpegts.ParseHEVCVideo(data)
	if d.entry, d.video, d.present = p.pes.entry, video, err == nil; !d.present {
		d.video = mpegts.HEVCVideo{}
		return
	}
	d.rangeChanged = had && old.Range != video.Range
	if d.family != nil && !video.Subset {
		d.flag(descriptorTemporal, p.at, 0, "the video is in temporal layers, and temporal_layer_subset_flag is 0")
	}
	if video.DayPictures {
		d.flag(descriptorDayPictures, p.at, 0, "HEVC_24hr_picture_present_flag is set")
	}
	if video.Stills && video.Subset && video.MinTemporalID+video.MaxTemporalID != 0 {
		d.flag(stillTemporalID, p.at, 0, "the descriptor announces still pictures and TemporalId %d to %d", video.MinTemporalID, video.MaxTemporalID)
	}
}

func (d *hevcDeclarations) check(p *picture, c *hevc.Picture, alternativeTransfer uint8) {
	// The PMT may come just before the SHRAP, or while it is being sent.
	if d.rangeChanged && !p.randomAccess && !d.afterSHRAP {
		d.flag(descriptorRangeChange, p.at, 0, "HDR_WCG_idc changes to %d between SHRAPs", d.video.Range)
	}
	d.afterSHRAP = p.randomAccess
	v := &d.video
	if v.Subset && (c.TemporalID < v.MinTemporalID || c.TemporalID > v.MaxTemporalID) {
		d.flag(descriptorTemporal, p.at, 0, "a picture has TemporalId %d, and the descriptor says %d to %d", c.TemporalID, v.MinTemporalID, v.MaxTemporalID)
	} else if v.Stills && c.TemporalID > 0 {
		d.flag(stillTemporalID, p.at, 0, "the descriptor announces still pictures, and a picture has TemporalId %d", c.TemporalID)
	}
	// A new PMT runs a little ahead of the sequence that it describes, so the two are compared where one can start.
	if d.checkedSPS == c.SPS && (!p.randomAccess || d.checkedEntry == d.entry) {
		return
	}
	d.checkedEntry, d.checkedSPS = d.entry, c.SPS
	if d.checkTimingDescriptor(p, c.SPS.Timing); !d.present {
		return
	}
	d.checkProfile(p, c.SPS)
	d.checkRange(p, c.SPS, alternativeTransfer)
	if has := c.SPS.HRD != nil && c.SPS.HRD.SubPicture; has == v.NoSubPictureHRD {
		d.flag(descriptorSubPicture, p.at, 0, "sub_pic_hrd_params_not_present_flag is %t, and the SPS's sub_pic_hrd_params_present_flag is %t", v.NoSubPictureHRD, has)
	}
}

// checkProfile allows a lower level or a subset profile, as note 1 of H.222.0 2.6.96 does.
func (d *hevcDeclarations) checkProfile(p *picture, sps *hevc.SPS) {
	said, is := d.video.PTL, sps.PTL()
	if d.video.Subset {
		is = sps.PTLs[min(int(d.video.MaxTemporalID), len(sps.PTLs)-1)]
	}
	within := is.ConformsTo(said.Profile) || said.Profile == hevc.Main10 && is.ConformsTo(hevc.Main)
	switch {
	case !within || is.Space != said.Space || is.Level > said.Level || is.HighTier && !said.HighTier:
		d.flag(descriptorProfile, p.at, 0, "the descriptor says %v, and the stream is %v", said, is)
	case said.FrameOnly && sps.FieldSeq, said.Progressive != said.Interlaced && said.Progressive == is.Interlaced && said.Interlaced == is.Progressive:
		d.flag(descriptorProfile, p.at, 0, "the descriptor and the stream disagree on whether the source is interlaced")
	}
}

// checkRange applies SCTE 215-2 6.3.2.1.
func (d *hevcDeclarations) checkRange(p *picture, sps *hevc.SPS, alternativeTransfer uint8) {
	const lastNarrowGamut = 7 // H.265 Table E.3
	colour := sps.Signal.Colour
	if alternativeTransfer != 0 {
		colour.Transfer = alternativeTransfer
	}
	said, is := d.video.Range, mpegts.DynamicRangeOf(colour)
	switch {
	case said == mpegts.WideGamut:
		d.flag(descriptorRange, p.at, 0, "HDR_WCG_idc is 1, which SCTE reserves")
	case said == is:
	case is == mpegts.RangeUnknown && said == mpegts.SDR && colour.Primaries <= lastNarrowGamut: // note 1 of Table 2 reads an untagged stream as SDR
	default:
		d.flag(descriptorRange, p.at, 0, "HDR_WCG_idc is %d (%v), and the VUI (primaries %d, transfer %d) calls for %d",
			uint8(said), said, colour.Primaries, colour.Transfer, uint8(is))
	}
}
