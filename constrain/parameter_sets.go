package constrain

import (
	"bytes"
	"fmt"

	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/nal"
)

// parameterSets keeps the latest of each parameter set, rewritten for the plan.
type parameterSets struct {
	conformer *Conformer
	vps       [16]*hevc.VPS
	sps       [16]storedSet
	pps       [64][]byte
	ppsSPS    [64]int // the SPS that each refers to
	// unsent marks each PPS that a decoder would not have, had it started at the last random access point.
	unsent uint64
}

type storedSet struct {
	original, unit []byte
}

func (s *parameterSets) add(t hevc.Type, unit []byte) error {
	switch t {
	case hevc.TypeVPS:
		vps, err := hevc.ParseVPS(unit)
		if err == nil {
			s.vps[vps.ID] = vps
		}
		return err
	case hevc.TypeSPS:
		return s.addSPS(unit)
	}
	pps, err := hevc.ParsePPS(unit)
	if err == nil && !bytes.Equal(s.pps[pps.ID], unit) {
		s.pps[pps.ID], s.ppsSPS[pps.ID] = bytes.Clone(unit), pps.SPSID
		s.unsent |= 1 << pps.ID
		s.conformer.parser.AddPPS(pps)
	}
	return err
}

func (s *parameterSets) addSPS(unit []byte) error {
	for _, known := range s.sps {
		if bytes.Equal(known.original, unit) {
			return nil
		}
	}
	sps, err := hevc.ParseSPS(unit)
	if err != nil {
		return err
	}
	c := s.conformer
	if sps.DPBSize < c.plan.dpbSize {
		c.note("raised the signalled DPB size from %d to %d pictures, which the video uses", sps.DPBSize, c.plan.dpbSize)
		sps.DPBSize = c.plan.dpbSize
	}
	ptl, err := c.ptl(sps)
	if err != nil {
		return err
	}
	if sps.HRD != nil {
		c.note("replaced the HRD parameters and timing SEI with ones that are true of this stream")
	}
	rewritten := sps.Rewrite(ptl, c.timer.clock, c.timer.parameters(&c.plan, len(sps.PTLs)))
	if sps, err = hevc.ParseSPS(rewritten); err != nil {
		return err
	}
	s.sps[sps.ID] = storedSet{bytes.Clone(unit), rewritten}
	c.parser.AddSPS(sps)
	return nil
}

// ptl is the profile, tier and level that is true of the SPS under the plan.
func (c *Conformer) ptl(sps *hevc.SPS) (hevc.PTL, error) {
	ptl, plan := sps.PTL(), &c.plan
	if !plan.copied {
		// Encoders signal other profiles for one picture or all-intra coding, though they use only Main's tools.
		if ptl = hevc.NewPTL(hevc.Main, 0); sps.BitDepth > 8 {
			ptl = hevc.NewPTL(hevc.Main10, 0)
		}
	} else if err := checkCopiedFormat(c.profile, sps); err != nil {
		return ptl, err
	} else if c.profile.Base != H222 && !ptl.ConformsTo(hevc.Main) && !ptl.ConformsTo(hevc.Main10) {
		c.note("the video signals the %v profile, and %s receivers are built for Main and Main 10: leave out [Copy] to be sure", ptl.Profile, c.profile.Base)
	}
	own := ptl.Level
	ptl.Level = max(statedLevel(ptl), level(plan.LevelIDC))
	limits, ok := lowestLevel(ptl, sps.Coded, plan.peakRate(), func(l hevc.Limits) bool {
		return sps.DPBSize <= l.MaxDPB(sps.Coded) && plan.HRDRate <= l.NALRate && plan.HRDBuffer <= l.NALSize
	})
	if !ok {
		return ptl, fault.Usage.Errorf("no HEVC level holds %v pictures at %v", sps.Coded, plan.HRDRate)
	}
	if ptl.Level = limits.IDC; ptl.Level != own {
		c.note("changed the signalled level from %v to %v, which the pictures and their rate need", own, ptl.Level)
	}
	return ptl, nil
}

// append adds what a decoder needs for this picture and does not have yet.
func (s *parameterSets) append(out []byte, p *hevc.Picture) ([]byte, error) {
	if p.Type.IRAP() {
		vps := s.vps[p.SPS.VPSID]
		if vps == nil {
			return nil, fmt.Errorf("its VPS, number %d, is not in the stream", p.SPS.VPSID)
		}
		out = nal.AppendLong(nal.AppendLong(out, vps.Rewrite(p.SPS)), s.sps[p.SPS.ID].unit)
		s.unsent = ^uint64(0)
	}
	if s.conformer.plan.TemporalLayers {
		return s.appendToBase(out, p)
	}
	// Each PPS goes with the first picture that uses it, which keeps the SHRAP's header short.
	if pps, bit := s.pps[p.PPS.ID], uint64(1)<<p.PPS.ID; s.unsent&bit != 0 {
		out = nal.AppendLong(out, pps)
		// It takes its picture's TemporalId (H.265 7.4.2.2). A decoder may skip some pictures, and the PPS with them.
		out[len(out)-len(pps)+1] = p.TemporalID + 1
		if !p.Discardable() {
			s.unsent &^= bit
		}
	}
	return out, nil
}

// appendToBase sends every PPS with the lowest sub-layer, whose PID must carry them all (H.222.0 2.17.1).
func (s *parameterSets) appendToBase(out []byte, p *hevc.Picture) ([]byte, error) {
	if p.TemporalID > 0 {
		if s.unsent>>p.PPS.ID&1 == 1 {
			return nil, fault.Usage.Errorf("an upper sub-layer brings its own PPS, which H.222.0 2.17.1 wants on the base PID: leave out [TemporalLayers], or [Copy]")
		}
		return out, nil
	}
	for id, pps := range s.pps {
		if bit := uint64(1) << id; pps != nil && s.unsent&bit != 0 && s.ppsSPS[id] == p.SPS.ID {
			out, s.unsent = nal.AppendLong(out, pps), s.unsent&^bit
			out[len(out)-len(pps)+1] = 1
		}
	}
	return out, nil
}
