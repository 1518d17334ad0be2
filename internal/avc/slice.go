package avc

import (
	"cmp"
	"errors"
	"fmt"

	"pack/internal/bits"
)

// PPS is a picture parameter set (7.3.2.2).
type PPS struct {
	ID, SPSID int

	tools    pictureTools
	toolsErr error // slices can be told apart without the tools, so this is kept for CheckPPS
}

// ParsePPS reads a PPS NAL unit.
func ParsePPS(h Header, unit []byte) (PPS, error) {
	r := bits.NewReader(h.RBSP(nil, unit[:min(len(unit), maxParameterSet)]))
	p := PPS{
		ID:    r.UEMax("pic_parameter_set_id", maxPPSID),
		SPSID: r.UEMax("seq_parameter_set_id", maxSPSID),
	}
	if r.Err() != nil {
		return p, fmt.Errorf("PPS: %w", r.Err())
	}
	p.tools = readTools(r)
	p.toolsErr = r.Err()
	return p, nil
}

// Slice is the start of a slice header (7.3.3).
type Slice struct {
	Header
	SPS           *SPS
	PPS           PPS
	Address       int // first_mb_in_slice
	Intra         bool
	FrameNum      int
	Field, Bottom bool

	orderField POC // pic_order_cnt_lsb or delta_pic_order_cnt[0]
	orderEnd   int // the bit after it
	kind       int // slice_type modulo 5
}

// ErrNoParameterSet means that a slice refers to a parameter set that has not been seen.
var ErrNoParameterSet = errors.New("a slice refers to a parameter set that has not been sent")

// Parser keeps the parameter sets of one stream. The zero value is ready.
type Parser struct {
	sps, subset [maxSPSID + 1]*SPS
	pps         [maxPPSID + 1]*PPS
	rbsp        []byte
}

// AddSPS makes s available to later slices.
func (p *Parser) AddSPS(s *SPS) {
	if s.Subset {
		p.subset[s.ID] = s
	} else {
		p.sps[s.ID] = s
	}
}

// Read takes any NAL unit, and keeps it if it is a parameter set.
func (p *Parser) Read(h Header, unit []byte) error {
	switch h.Type {
	case TypeSPS, TypeSubsetSPS:
		sps, err := ParseSPS(h, unit)
		if err == nil {
			p.AddSPS(sps)
		}
		return err
	case TypePPS:
		pps, err := ParsePPS(h, unit)
		if err == nil {
			p.pps[pps.ID] = &pps
		}
		return err
	}
	return nil
}

// With returns a parser that also has those of other's parameter sets that p lacks.
func (p *Parser) With(other *Parser) *Parser {
	both := &Parser{sps: p.sps, subset: p.subset, pps: p.pps}
	for i := range both.subset {
		both.sps[i], both.subset[i] = cmp.Or(both.sps[i], other.sps[i]), cmp.Or(both.subset[i], other.subset[i])
	}
	for i := range both.pps {
		both.pps[i] = cmp.Or(both.pps[i], other.pps[i])
	}
	return both
}

// SetID is the id of a parameter set of any kind, or 0 if it is malformed.
func (h Header) SetID(unit []byte) int {
	r := bits.NewReader(h.RBSP(nil, unit[:min(len(unit), 16)]))
	if h.Type == TypeSPS || h.Type == TypeSubsetSPS {
		r.Skip(24) // the profile and level
	}
	return r.UEMax("a parameter set's id", maxPPSID)
}

// Slice reads the header of a slice of any layer.
func (p *Parser) Slice(h Header, unit []byte) (Slice, error) {
	p.rbsp = h.RBSP(p.rbsp[:0], unit[:min(len(unit), 48)])
	r := bits.NewReader(p.rbsp)
	address := r.UEMax("first_mb_in_slice", maxMacroblocks*maxMacroblocks)
	kind := r.UEMax("slice_type", 9) % 5
	pps, sets := p.pps[r.UEMax("pic_parameter_set_id", maxPPSID)], &p.sps
	if h.Type.Enhancement() {
		sets = &p.subset
	}
	if r.Err() != nil {
		return Slice{}, fmt.Errorf("slice header: %w", r.Err())
	}
	if pps == nil || sets[pps.SPSID] == nil {
		return Slice{}, ErrNoParameterSet
	}
	s := Slice{
		Header:  h,
		SPS:     sets[pps.SPSID],
		PPS:     *pps,
		Address: address,
		Intra:   kind == sliceI || kind == sliceSI,
		kind:    kind,
	}
	if s.SPS.separatePlanes {
		r.Skip(2)
	}
	s.FrameNum = r.U(s.SPS.frameNumWidth)
	s.Field = !s.SPS.framesOnly && r.Flag()
	s.Bottom = s.Field && r.Flag()
	if h.IDR {
		r.SkipUE(1) // idr_pic_id
	}
	if o := &s.SPS.order; o.kind == 0 {
		s.orderField = POC(r.U(o.lsbWidth))
	} else if o.kind == 1 && !o.noDeltas {
		s.orderField = POC(r.SE())
	}
	s.orderEnd = r.Pos()
	if r.Err() != nil {
		return Slice{}, fmt.Errorf("slice header: %w", r.Err())
	}
	return s, nil
}
