package packager

import (
	"bytes"
	"slices"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// hevcSplitter reads the signalling out of an HEVC stream, and gives each temporal sub-layer to its PID.
type hevcSplitter struct {
	*Video
	topTemporalIDs []uint8 // the highest TemporalId of each PID

	sps      *hevc.SPS
	spsBytes []byte
	limits   hevc.Limits // of the SPS's level
	transfer uint8       // from an alternative transfer SEI, or 0
	captions captions.Watcher

	// Storage that is used again for each SEI unit.
	rbsp     []byte
	messages []nal.SEI
}

// hevcSignalling is all that the specs depend on and that a stream can change.
type hevcSignalling struct {
	sps      *hevc.SPS
	captions media.CaptionServices
	transfer uint8
}

func newHEVCSplitter(v *Video) *hevcSplitter {
	return &hevcSplitter{
		Video:          v,
		topTemporalIDs: v.topTemporalIDs(),
		captions:       captions.Watcher{Services: v.Captions},
	}
}

func (h *hevcSplitter) signalling() hevcSignalling {
	return hevcSignalling{
		sps:      h.sps,
		captions: h.captions.Services,
		transfer: h.transfer,
	}
}

// split gives the whole access unit to one layer, since all its slices have the same TemporalId.
func (h *hevcSplitter) split(units []layerUnit, picture media.Unit) ([]layerUnit, bool, error) {
	before := h.signalling()
	slice, sliceAt, err := h.readUpToSlice(picture)
	if err != nil {
		return nil, false, err
	}
	if h.sps == nil {
		return nil, false, fault.Input.Errorf("the first picture has no SPS")
	}
	layer, _ := slices.BinarySearch(h.topTemporalIDs, slice.TemporalID)
	u := layerUnit{
		layer:        layer,
		data:         picture.Data,
		pts:          picture.PTS,
		dts:          picture.DTS,
		due:          picture.DTS,
		randomAccess: picture.RandomAccess,
		boundary:     picture.Boundary,
		priorityAt:   noPosition,
	}
	if picture.RandomAccess {
		u.priorityAt = sliceAt
	}
	return append(units, u), h.signalling() != before, nil
}

// readUpToSlice reads the NAL units before the first slice, and returns that slice's header and the offset of its
// start code. The slices, which are nearly all of the bytes, are never searched.
func (h *hevcSplitter) readUpToSlice(picture media.Unit) (hevc.Header, int, error) {
	at := nal.Index(picture.Data)
	for at >= 0 {
		rest := picture.Data[at+nal.StartCodeLen:]
		header, _ := hevc.ParseHeader(rest)
		if header.Type.Slice() {
			return header, at, nil
		}
		length := nal.Index(rest)
		if length < 0 {
			break
		}
		if err := h.readNALUnit(header, nal.TrimZeros(rest[:length])); err != nil {
			return hevc.Header{}, 0, fault.Input.Errorf("the picture at %v: %w", picture.PTS, err)
		}
		at += nal.StartCodeLen + length
	}
	return hevc.Header{}, 0, fault.Input.Errorf("the picture at %v has no slice", picture.PTS)
}

func (h *hevcSplitter) readNALUnit(header hevc.Header, unit []byte) error {
	switch header.Type {
	case hevc.TypeSPS:
		return h.readSPS(unit)
	case hevc.TypePrefixSEI:
		return h.readSEI(unit)
	}
	return nil
}

func (h *hevcSplitter) readSPS(unit []byte) error {
	if bytes.Equal(unit, h.spsBytes) {
		return nil
	}
	sps, err := hevc.ParseSPS(unit)
	if err != nil {
		return err
	}
	h.sps = sps
	h.spsBytes = append(h.spsBytes[:0], unit...)
	h.transfer = 0
	h.limits, err = sps.PTL().Limits()
	return err
}

func (h *hevcSplitter) readSEI(unit []byte) (err error) {
	h.rbsp = hevc.RBSP(h.rbsp[:0], unit)
	h.messages, err = nal.ParseSEI(h.messages[:0], h.rbsp)
	for _, m := range h.messages {
		h.captions.See(m)
		if m.Type == nal.SEIAlternativeTransfer && len(m.Payload) > 0 {
			h.transfer = m.Payload[0]
		}
	}
	return err
}
