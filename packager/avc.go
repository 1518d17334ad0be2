package packager

import (
	"bytes"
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
	sets     map[setID]*parameterSet
	outputs  []avcOutput
	captions captions.Watcher
	changed  bool
}

type setID struct {
	kind avc.Type
	id   int
}

type parameterSet struct {
	unit []byte
	// sentTo has a bit for each layer whose decoder has it, had that started at the last access point.
	sentTo uint32
}

// avcOutput is the state of one PID.
type avcOutput struct {
	sps *avc.SPS
	// A slower layer's decoding times are its own presentation times, in order. These are yet to serve.
	times []media.Ticks
	dts   media.Ticks

	// Of the access unit in hand.
	sets, body []byte
	intraAt    int // in body, or -1
	entry      bool
}

func newAVCSplitter(v *Video) *avcSplitter {
	s := &avcSplitter{Video: v, layout: v.Layout.avc, sets: map[setID]*parameterSet{}, captions: captions.Watcher{Services: v.Captions}}
	for range s.layout.layers {
		s.outputs = append(s.outputs, avcOutput{dts: -1 << 62})
	}
	return s
}

func pictureError(u media.Unit, err error) error {
	return fmt.Errorf("the picture at %v: %w", u.PTS, err)
}

func (s *avcSplitter) split(pieces []piece, u media.Unit) ([]piece, bool, error) {
	services := s.captions.Services
	s.changed = false
	delimiter, err := s.deal(u)
	if err != nil {
		return nil, false, fault.Input.Wrap(pictureError(u, err))
	}
	first, entry := len(pieces), u.RandomAccess
	for i := range s.outputs {
		o := &s.outputs[i]
		if len(o.body) == 0 {
			continue
		}
		var data []byte
		if i > 0 {
			data = nal.AppendLong(data, []byte{byte(avc.TypeLayerDelimiter)})
		}
		if len(pieces) == first && delimiter != nil {
			data = nal.AppendLong(data, delimiter)
		}
		// An access point needs one in each layer below it (H.222.0 2.4.3.5).
		entry = entry && (i == 0 || o.entry)
		p := piece{layer: i, pts: u.PTS, due: u.DTS, randomAccess: entry, boundary: u.Boundary && i == 0, priorityAt: -1}
		if entry && o.intraAt >= 0 {
			p.priorityAt = len(data) + len(o.sets) + o.intraAt
		}
		p.data = slices.Concat(data, o.sets, o.body)
		pieces = append(pieces, p)
	}
	if len(pieces) == first {
		return nil, false, fault.Input.Errorf("the picture at %v has no slice", u.PTS)
	}
	s.time(pieces[first:])
	return pieces, s.changed || services != s.captions.Services, nil
}

// deal sorts the NAL units of an access unit into the outputs, and returns its delimiter.
func (s *avcSplitter) deal(u media.Unit) (delimiter []byte, err error) {
	for i := range s.outputs {
		o := &s.outputs[i]
		o.sets, o.body, o.intraAt, o.entry = o.sets[:0], o.body[:0], -1, false
	}
	if u.RandomAccess {
		for _, set := range s.sets {
			set.sentTo = 0
		}
	}
	var waiting, prefix []byte // waiting goes with the next slice
	last := &s.outputs[0]
	for _, unit := range nal.Units(u.Data) {
		switch h, _ := avc.ParseHeader(unit); {
		case h.Type == avc.TypeAUD:
			delimiter = unit
		case h.Type == avc.TypePrefix:
			prefix = unit
		case h.Type == avc.TypeSPS || h.Type == avc.TypeSubsetSPS || h.Type == avc.TypePPS || h.Type == avc.TypeSPSExtension:
			err = s.store(h, unit)
		case h.Type.Slice():
			if !h.Type.Enhancement() && prefix == nil && s.scalable() {
				prefix = avc.Prefix(unit, temporalID(u.Data)) // which the base must have (H.222.0 2.1.78)
			}
			if !h.Type.Enhancement() && prefix != nil {
				waiting = nal.Append(waiting, prefix)
			}
			last, err = s.addSlice(h, unit, waiting)
			waiting, prefix = waiting[:0], nil
		case h.Type == avc.TypeSEI:
			messages, _ := nal.ParseSEI(nil, h.RBSP(nil, unit)) // the verifier reports one that is malformed
			for _, m := range messages {
				s.captions.See(m)
			}
			waiting = nal.Append(waiting, unit)
		case len(last.body) == 0:
			waiting = nal.Append(waiting, unit)
		default:
			last.body = nal.Append(last.body, unit)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(last.body) > 0 {
		last.body = append(last.body, waiting...)
	}
	return delimiter, nil
}

func (s *avcSplitter) scalable() bool {
	return len(s.layout.layers) > 1 && s.layout.layers[1].Kind == avc.SVC
}

// temporalID is that of an access unit's upper layers, which its base shares.
func temporalID(accessUnit []byte) uint8 {
	for _, unit := range nal.Units(accessUnit) {
		if h, _ := avc.ParseHeader(unit); h.Type.Enhancement() {
			return h.TemporalID
		}
	}
	return 0
}

func (s *avcSplitter) store(h avc.Header, unit []byte) error {
	key := setID{h.Type, h.SetID(unit)}
	if old := s.sets[key]; old != nil && bytes.Equal(old.unit, unit) {
		return nil
	}
	s.sets[key] = &parameterSet{unit: bytes.Clone(unit)}
	return s.parser.Read(h, unit)
}

func (s *avcSplitter) addSlice(h avc.Header, unit, before []byte) (*avcOutput, error) {
	layer := s.layout.index(h.Layer())
	if layer < 0 {
		return nil, errors.New("it has a layer that the layout does not")
	}
	o := &s.outputs[layer]
	slice, err := s.parser.Slice(h, unit)
	if err != nil {
		return o, err
	}
	s.sendSets(o, uint32(1)<<layer, slice)
	if len(o.body) == 0 {
		o.entry = h.IDR || h.Anchor
		if s.changed = s.changed || o.sps != slice.SPS; slice.Intra && (layer == 0 || h.Scalable || h.Anchor) {
			o.intraAt = len(before)
		}
		o.sps = slice.SPS
	}
	o.body = nal.Append(append(o.body, before...), unit)
	return o, nil
}

// sendSets adds the parameter sets that a slice needs and that its PID lacks.
func (s *avcSplitter) sendSets(o *avcOutput, bit uint32, slice avc.Slice) {
	send := func(kind avc.Type, id int) bool {
		set := s.sets[setID{kind, id}]
		if set == nil || set.sentTo&bit != 0 {
			return false
		}
		o.sets, set.sentTo = nal.AppendLong(o.sets, set.unit), set.sentTo|bit
		return true
	}
	kind := avc.TypeSPS
	if slice.SPS.Subset {
		kind = avc.TypeSubsetSPS
	}
	if send(kind, slice.SPS.ID) {
		if kind == avc.TypeSPS {
			send(avc.TypeSPSExtension, slice.SPS.ID)
		}
		// A decoder reads a PPS in the light of its SPS, so a new SPS needs them all again.
		for key, set := range s.sets {
			if key.kind == avc.TypePPS {
				set.sentTo &^= bit
			}
		}
	}
	send(avc.TypePPS, slice.PPS.ID)
}

// time sets the decoding times of one access unit's pieces, and TREF where they differ (H.222.0 2.14.3.5).
// No layer is decoded before those above it, so a piece without TREF can never be taken for another's.
func (s *avcSplitter) time(pieces []piece) {
	floor := pieces[0].due
	for i := len(pieces) - 1; i >= 0; i-- {
		p := &pieces[i]
		o := &s.outputs[p.layer]
		if p.dts = floor; s.layout.slower(p.layer) {
			at, _ := slices.BinarySearch(o.times, p.pts)
			if o.times = slices.Insert(o.times, at, p.pts); len(o.times) > s.layout.layers[p.layer].reorder {
				p.dts, o.times = max(floor, o.times[0]), o.times[1:]
			}
		}
		p.dts = max(p.dts, o.dts+1)
		o.dts, floor = p.dts, p.dts
		if i+1 < len(pieces) {
			above := &pieces[i+1]
			above.tref, above.hasTREF = p.dts, p.dts != above.dts
		}
	}
}
