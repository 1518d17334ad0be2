package constrain

import (
	"slices"

	"pack/internal/avc"
	"pack/internal/nal"
	"pack/internal/recycle"
	"pack/media"
)

// AVCConformer gives each AVC access unit its delimiter. That, and repeating the parameter sets, changes the sizes
// that the stream's HRD describes, so the HRD is removed and the level's own buffers apply. Slices are never touched.
type AVCConformer struct {
	changes
	source     media.Source
	leastLevel uint8 // level_idc
	uneven     bool  // the pictures are not evenly spaced
	buffers    recycle.Pool
	// spsWithHRD is the last base layer SPS as the source has it, or nil if that has no HRD.
	spsWithHRD *avc.SPS
}

// ConformAVC returns the conforming pass over source, whose units are Annex B access units with all their layers.
// It only reads them, and hands each back with [media.Recycle].
func (plan Plan) ConformAVC(source media.Source) *AVCConformer {
	return &AVCConformer{
		source:     source,
		leastLevel: plan.LevelIDC,
		uneven:     plan.uneven && !plan.cutShort,
	}
}

// avcAnySlices is the primary_pic_type that allows every type of slice (H.264 Table 7-5).
const avcAnySlices = 7

var avcDelimiter = []byte{byte(avc.TypeAUD), avcAnySlices<<delimiterTypeShift | delimiterStopBit}

// Next returns the next access unit.
func (c *AVCConformer) Next() (media.Unit, error) {
	in, err := c.source.Next()
	if err != nil {
		return media.Unit{}, err
	}
	defer media.Recycle(c.source, in)
	const usualAdditions = 8 // bytes, for the delimiter and its start code; the buffer grows if they are more
	out := in
	out.Data = nal.AppendLong(c.buffers.Get(len(in.Data)+usualAdditions), avcDelimiter)
	for _, unit := range nal.Units(in.Data) {
		rewritten, err := c.rewrite(unit)
		if err != nil {
			return media.Unit{}, badPicture(in, err)
		}
		if rewritten != nil {
			out.Data = nal.AppendLong(out.Data, rewritten)
		}
	}
	return out, nil
}

// Recycle takes back a unit that Next returned, as [media.Recycler] describes.
func (c *AVCConformer) Recycle(u media.Unit) { c.buffers.Put(u.Data) }

// rewrite returns nil for a NAL unit that is dropped.
func (c *AVCConformer) rewrite(unit []byte) ([]byte, error) {
	h, ok := avc.ParseHeader(unit)
	if !ok {
		return nil, errNALHeader
	}
	if !h.ReferenceFits() && !h.Type.Slice() {
		const referenceBits = 0x60 // nal_ref_idc
		c.note("corrected the nal_ref_idc of parameter sets or SEI")
		unit = slices.Clone(unit)
		unit[0] |= referenceBits
		if h.Reference {
			unit[0] &^= referenceBits
		}
	}
	switch h.Type {
	case avc.TypeAUD, avc.TypeLayerDelimiter:
		return nil, nil
	case avc.TypeFiller:
		c.note(droppedFiller)
		return nil, nil
	case avc.TypeSPS, avc.TypeSubsetSPS:
		return c.rewriteSPS(h, unit)
	case avc.TypeSEI:
		return c.rewriteSEI(h, unit)
	}
	return unit, nil
}

// rewriteSPS removes the HRD, raises the level if it is too low, and withdraws a false promise of a fixed rate.
func (c *AVCConformer) rewriteSPS(h avc.Header, unit []byte) ([]byte, error) {
	sps, err := avc.ParseSPS(h, unit)
	if err != nil {
		return nil, err
	}
	hasHRD := sps.HRD.Present()
	levelTooLow := sps.Profile.Below(c.leastLevel)
	if !sps.Subset {
		c.spsWithHRD = nil
		if hasHRD {
			c.spsWithHRD = sps
		}
	}
	falseRate := sps.FixedRate && c.uneven
	if !hasHRD && !levelTooLow && !falseRate {
		return unit, nil
	}
	if falseRate {
		c.note("cleared fixed_frame_rate_flag, since the pictures are not evenly spaced")
		sps = sps.WithoutFixedRate()
	}
	if hasHRD {
		c.note("removed the HRD parameters and their SEI, " +
			"which the added delimiters and parameter sets would make untrue")
	}
	if levelTooLow {
		raised := avc.Profile{Level: c.leastLevel}
		c.note("changed the signalled level from %s to %s, which the stream's rate needs",
			sps.Profile.LevelName(), raised.LevelName())
	}
	return sps.Rewrite(c.leastLevel), nil
}

// rewriteSEI removes what belonged to the HRD: the buffering period, and the delays in the picture timing.
func (c *AVCConformer) rewriteSEI(h avc.Header, unit []byte) ([]byte, error) {
	if c.spsWithHRD == nil {
		return unit, nil
	}
	messages, err := nal.ParseSEI(nil, h.RBSP(nil, unit))
	if err != nil {
		return nil, err
	}
	for i, m := range messages {
		if m.Type == nal.SEIPictureTiming {
			messages[i].Payload = c.spsWithHRD.RewritePictureTiming(m.Payload)
		}
	}
	messages = slices.DeleteFunc(messages, func(m nal.SEI) bool {
		heldOnlyDelays := m.Type == nal.SEIPictureTiming && m.Payload == nil
		return heldOnlyDelays || m.Type == nal.SEIBufferingPeriod
	})
	if len(messages) == 0 {
		return nil, nil
	}
	header := []byte{unit[0]}
	return nal.Escape(header, nal.AppendSEI(nil, messages...)), nil
}
