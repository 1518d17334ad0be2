package packager

import (
	"errors"
	"fmt"
	"slices"

	"pack/internal/avc"
	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/nal"
	"pack/media"
)

// avcSplitter gives each dependency representation or view component to its PID, with the
// parameter sets that it needs (H.222.0 2.14.1).
type avcSplitter struct {
	*Video
	layout   *avcLayout
	parser   avc.Parser
	sets     parameterSets
	outputs  []avcOutput // one for each layer
	timers   []layerTimer
	captions captions.Watcher
	// spsChanged says that some layer of the access unit in hand has another SPS than before.
	spsChanged bool
}

// avcOutput collects one layer's share of the access unit in hand.
type avcOutput struct {
	sps *avc.SPS // of the layer's latest picture

	sets        []byte // the parameter sets, in Annex B form
	body        []byte // all else; it is empty if the layer has no slice
	intraAt     int    // where in body an intra picture's first slice starts, or noPosition
	accessPoint bool
}

func (o *avcOutput) reset() {
	o.sets = o.sets[:0]
	o.body = o.body[:0]
	o.intraAt = noPosition
	o.accessPoint = false
}

func newAVCSplitter(v *Video) *avcSplitter {
	layout := v.Layout.avc
	return &avcSplitter{
		Video:    v,
		layout:   layout,
		sets:     parameterSets{},
		outputs:  make([]avcOutput, len(layout.layers)),
		timers:   newLayerTimers(len(layout.layers)),
		captions: captions.Watcher{Services: v.Captions},
	}
}

func pictureError(picture media.Unit, err error) error {
	return fault.Input.Wrap(fmt.Errorf("the picture at %v: %w", picture.PTS, err))
}

func (s *avcSplitter) split(units []layerUnit, picture media.Unit) ([]layerUnit, bool, error) {
	captionsBefore := s.captions.Services
	s.spsChanged = false
	delimiter, err := s.sortNALUnits(picture)
	if err != nil {
		return nil, false, pictureError(picture, err)
	}
	first := len(units)
	accessPoint := picture.RandomAccess
	for i := range s.outputs {
		o := &s.outputs[i]
		if len(o.body) == 0 {
			continue
		}
		var delimiters []byte
		if i > 0 {
			delimiters = nal.AppendLong(delimiters, []byte{byte(avc.TypeLayerDelimiter)})
			// An access point needs one in each layer below it (H.222.0 2.4.3.5).
			accessPoint = accessPoint && o.accessPoint
		}
		if len(units) == first && delimiter != nil {
			delimiters = nal.AppendLong(delimiters, delimiter)
		}
		u := layerUnit{
			layer:        i,
			data:         slices.Concat(delimiters, o.sets, o.body),
			pts:          picture.PTS,
			due:          picture.DTS,
			randomAccess: accessPoint,
			boundary:     picture.Boundary && i == 0,
			priorityAt:   noPosition,
		}
		if accessPoint && o.intraAt != noPosition {
			u.priorityAt = len(delimiters) + len(o.sets) + o.intraAt
		}
		units = append(units, u)
	}
	if len(units) == first {
		return nil, false, fault.Input.Errorf("the picture at %v has no slice", picture.PTS)
	}
	s.setDecodingTimes(units[first:])
	return units, s.spsChanged || s.captions.Services != captionsBefore, nil
}

// sortNALUnits copies the NAL units of an access unit into the outputs, and returns its access unit delimiter.
func (s *avcSplitter) sortNALUnits(picture media.Unit) (delimiter []byte, err error) {
	for i := range s.outputs {
		s.outputs[i].reset()
	}
	if picture.RandomAccess {
		s.sets.markAllUnsent()
	}
	var (
		pending []byte // NAL units that go with the next slice, in Annex B form
		prefix  []byte // the prefix NAL unit of the next slice
	)
	latest := &s.outputs[0] // where the last slice went
	for _, unit := range nal.Units(picture.Data) {
		h, _ := avc.ParseHeader(unit)
		switch {
		case h.Type == avc.TypeAUD:
			delimiter = unit
		case h.Type == avc.TypePrefix:
			prefix = unit
		case isParameterSet(h.Type):
			err = s.readParameterSet(h, unit)
		case h.Type.Slice():
			if !h.Type.Enhancement() {
				pending = s.appendPrefix(pending, prefix, unit, picture)
			}
			latest, err = s.addSlice(h, unit, pending)
			pending = pending[:0]
			prefix = nil
		case h.Type == avc.TypeSEI:
			s.watchCaptions(h, unit)
			pending = nal.Append(pending, unit)
		case len(latest.body) == 0:
			pending = nal.Append(pending, unit)
		default:
			latest.body = nal.Append(latest.body, unit)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(latest.body) > 0 {
		latest.body = append(latest.body, pending...)
	}
	return delimiter, nil
}

// appendPrefix appends the prefix NAL unit of a base slice. SVC's base must have one (H.222.0 2.1.78),
// so it is made where the stream has none.
func (s *avcSplitter) appendPrefix(dst, prefix, slice []byte, picture media.Unit) []byte {
	if prefix == nil && s.layout.scalable() {
		prefix = avc.Prefix(slice, upperTemporalID(picture.Data))
	}
	if prefix == nil {
		return dst
	}
	return nal.Append(dst, prefix)
}

// upperTemporalID is that of an access unit's upper layers, which its base shares.
func upperTemporalID(accessUnit []byte) uint8 {
	for _, unit := range nal.Units(accessUnit) {
		if h, _ := avc.ParseHeader(unit); h.Type.Enhancement() {
			return h.TemporalID
		}
	}
	return 0
}

func (s *avcSplitter) watchCaptions(h avc.Header, sei []byte) {
	messages, _ := nal.ParseSEI(nil, h.RBSP(nil, sei)) // the verifier reports one that is malformed
	for _, m := range messages {
		s.captions.See(m)
	}
}

func (s *avcSplitter) readParameterSet(h avc.Header, unit []byte) error {
	isNew := s.sets.store(h, unit)
	if !isNew {
		return nil
	}
	return s.parser.Read(h, unit)
}

// addSlice adds a slice, behind the NAL units that come before it, to its layer's output, which it returns.
func (s *avcSplitter) addSlice(h avc.Header, unit, before []byte) (*avcOutput, error) {
	layer := s.layout.index(h.Layer())
	if layer < 0 {
		return nil, errors.New("it has a layer that the layout does not")
	}
	slice, err := s.parser.Slice(h, unit)
	if err != nil {
		return nil, err
	}
	o := &s.outputs[layer]
	o.sets = s.sets.appendNeeded(o.sets, layer, slice)
	if len(o.body) == 0 { // the layer's first slice
		o.accessPoint = h.IDR || h.Anchor
		if slice.Intra && (layer == 0 || h.Scalable || h.Anchor) {
			o.intraAt = len(before)
		}
		if o.sps != slice.SPS {
			o.sps = slice.SPS
			s.spsChanged = true
		}
	}
	o.body = append(o.body, before...)
	o.body = nal.Append(o.body, unit)
	return o, nil
}
