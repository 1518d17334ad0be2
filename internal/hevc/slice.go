package hevc

import (
	"errors"
	"fmt"
	mathbits "math/bits"

	"pack/internal/bits"
)

// POC is a picture order count.
type POC int64

// Reference is one entry of a picture's reference picture set.
type Reference struct {
	POC  POC
	Mask POC  // the bits of POC that are known
	Used bool // the picture predicts from it, rather than only keeping it
}

// Matches reports whether both may stand for one picture.
func (r Reference) Matches(other Reference) bool { return (r.POC^other.POC)&r.Mask&other.Mask == 0 }

// ReferenceTo names a picture by its whole order count.
func ReferenceTo(poc POC) Reference {
	return Reference{
		POC:  poc,
		Mask: -1,
	}
}

// Picture is what the first slice header of a picture says (7.3.6.1, 8.3.1, 8.3.2).
type Picture struct {
	Header
	SPS    *SPS
	PPS    *PPS
	Intra  bool // the first slice is an I slice
	POC    POC
	Output bool
	// NewSequence marks the start of a coded video sequence: NoRaslOutputFlag is 1.
	NewSequence bool
	// Undecodable marks a RASL picture whose references precede the start of decoding.
	Undecodable bool
	References  []Reference // valid until the parser's next picture
}

// ErrNoParameterSet means that a slice refers to a parameter set that has not been seen.
var ErrNoParameterSet = errors.New("a slice refers to a parameter set that has not been sent")

// Parser follows one stream in decoding order. The zero value is ready.
type Parser struct {
	sps [maxSPSID + 1]*SPS
	pps [maxPPSID + 1]*PPS

	running  bool // an IRAP picture has been seen since the start or an end of sequence
	skipRASL bool
	prevPOC  POC // of prevTid0Pic

	rbsp []byte
	refs []Reference
}

// AddSPS makes s available to later slices.
func (p *Parser) AddSPS(s *SPS) { p.sps[s.ID] = s }

// AddPPS makes s available to later slices.
func (p *Parser) AddPPS(s *PPS) { p.pps[s.ID] = s }

// EndSequence notes an end of sequence NAL unit, or a break in the stream.
func (p *Parser) EndSequence() { p.running = false }

// maxSliceHeader covers a slice header up to the end of the largest reference picture set.
const maxSliceHeader = 320

func (p *Parser) open(r *bits.Reader, h Header) (first bool, sps *SPS, pps *PPS, err error) {
	first = r.Flag()
	if h.Type.IRAP() {
		r.Skip(1) // no_output_of_prior_pics_flag
	}
	pps = p.pps[r.UEMax("slice_pic_parameter_set_id", maxPPSID)]
	if r.Err() != nil {
		return false, nil, nil, fmt.Errorf("slice header: %w", r.Err())
	}
	if pps == nil || p.sps[pps.SPSID] == nil {
		return false, nil, nil, ErrNoParameterSet
	}
	return first, p.sps[pps.SPSID], pps, nil
}

func readIntra(r *bits.Reader, pps *PPS) bool {
	const sliceTypeI = 2
	r.Skip(pps.extraBits)
	return r.UEMax("slice_type", sliceTypeI) == sliceTypeI
}

// Segment is the start of the header of a slice segment after a picture's first.
type Segment struct {
	Address int  // slice_segment_address
	Intra   bool // it belongs to an I slice
}

// Segment reads one. afterIntra says that the segment before it belongs to an I slice.
func (p *Parser) Segment(h Header, unit []byte, afterIntra bool) (Segment, error) {
	p.rbsp = RBSP(p.rbsp[:0], unit[:min(len(unit), 16)])
	r := bits.NewReader(p.rbsp)
	_, sps, pps, err := p.open(r, h)
	if err != nil {
		return Segment{}, err
	}
	dependent := pps.dependentSlices && r.Flag()
	s := Segment{
		Address: r.U(indexWidth(sps.treeBlocks)),
		Intra:   afterIntra,
	}
	if s.Address >= sps.treeBlocks {
		r.Failf("slice_segment_address is %d, and the picture has %d tree blocks", s.Address, sps.treeBlocks)
	}
	if !dependent {
		s.Intra = readIntra(r, pps)
	}
	return s, r.Err()
}

// Picture reads the first slice segment of the next picture.
func (p *Parser) Picture(h Header, unit []byte) (Picture, error) {
	p.rbsp = RBSP(p.rbsp[:0], unit[:min(len(unit), maxSliceHeader)])
	r := bits.NewReader(p.rbsp)
	first, sps, pps, err := p.open(r, h)
	if err != nil {
		return Picture{}, err
	}
	if !first {
		return Picture{}, errors.New("the picture's first slice segment is missing")
	}
	pic := Picture{Header: h, SPS: sps, PPS: pps, Intra: readIntra(r, pps), Output: !pps.hasOutputFlag || r.Flag()}
	if sps.separatePlanes {
		r.Skip(2)
	}
	pic.NewSequence = h.Type.IRAP() && (h.Type != TypeCRA || !p.running)
	if !h.Type.IDR() {
		pic.POC = POC(r.U(sps.pocWidth))
		if !pic.NewSequence {
			pic.POC = nearestPOC(pic.POC, p.prevPOC, 1<<sps.pocWidth)
		}
		p.refs = sps.appendReferences(p.refs[:0], r, pic.POC)
		pic.References = p.refs
	}
	if r.Err() != nil {
		return Picture{}, fmt.Errorf("slice header: %w", r.Err())
	}
	if h.Type.IRAP() {
		p.running, p.skipRASL = true, pic.NewSequence
	}
	if pic.Undecodable = h.Type.RASL() && p.skipRASL; pic.Undecodable {
		pic.Output = false
	}
	if !h.Discardable() {
		p.prevPOC = pic.POC
	}
	return pic, nil
}

// Equation 8-1.
func nearestPOC(lsb, previous, span POC) POC {
	poc := previous&^(span-1) + lsb
	switch {
	case previous-poc >= span/2:
		return poc + span
	case poc-previous > span/2:
		return poc - span
	}
	return poc
}

func (s *SPS) appendReferences(refs []Reference, r *bits.Reader, poc POC) []Reference {
	var set rps
	if !r.Flag() { // short_term_ref_pic_set_sps_flag
		set = readRPS(r, s.shortTerm, true)
	} else if i := r.U(indexWidth(len(s.shortTerm))); i < len(s.shortTerm) {
		set = s.shortTerm[i]
	} else {
		r.Failf("short_term_ref_pic_set_idx is %d, and the SPS has %d sets", i, len(s.shortTerm))
	}
	for _, ref := range set.refs[:set.n] {
		refs = append(refs, Reference{poc + ref.delta, -1, ref.used})
	}
	if !s.hasLongTerm {
		return refs
	}
	listed := 0
	if len(s.longTerm) > 0 {
		listed = r.UEMax("num_long_term_sps", len(s.longTerm))
	}
	span := POC(1) << s.pocWidth
	var cycles POC
	for i := range listed + r.UEMax("num_long_term_pics", maxDPBSize) {
		var lt longTermRef
		if i < listed {
			lt = s.longTerm[min(r.U(indexWidth(len(s.longTerm))), len(s.longTerm)-1)]
		} else {
			lt = longTermRef{lsb: r.U(s.pocWidth), used: r.Flag()}
		}
		if i == listed {
			cycles = 0 // equation 7-52
		}
		ref := Reference{POC(lt.lsb), span - 1, lt.used}
		if r.Flag() { // delta_poc_msb_present_flag
			cycles += POC(r.UE())
			ref.POC, ref.Mask = ref.POC+poc&^(span-1)-cycles*span, -1
		}
		refs = append(refs, ref)
	}
	return refs
}

// indexWidth is Ceil(Log2(n)).
func indexWidth(n int) int { return mathbits.Len(uint(max(n, 1) - 1)) }
