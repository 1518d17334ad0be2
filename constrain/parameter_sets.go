package constrain

import (
	"bytes"
	"fmt"

	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// How many ids each kind of parameter set has (H.265 7.4.3).
const (
	vpsIDs = 16
	spsIDs = 16
	ppsIDs = 64
)

// parameterSets keeps the latest of each parameter set, rewritten for the plan.
type parameterSets struct {
	conformer *Conformer
	vps       [vpsIDs]*hevc.VPS
	sps       [spsIDs]storedSPS
	pps       [ppsIDs]storedPPS
}

type storedSPS struct {
	original, rewritten []byte
}

type storedPPS struct {
	unit  []byte
	spsID int
	// sent says that a decoder has it, even one that started at the last random access point.
	sent bool
}

func (s *parameterSets) addVPS(unit []byte) error {
	vps, err := hevc.ParseVPS(unit)
	if err != nil {
		return err
	}
	s.vps[vps.ID] = vps
	return nil
}

func (s *parameterSets) addPPS(unit []byte) error {
	pps, err := hevc.ParsePPS(unit)
	if err != nil {
		return err
	}
	if bytes.Equal(s.pps[pps.ID].unit, unit) {
		return nil
	}
	s.pps[pps.ID] = storedPPS{
		unit:  bytes.Clone(unit),
		spsID: pps.SPSID,
	}
	s.conformer.parser.AddPPS(pps)
	return nil
}

func (s *parameterSets) addSPS(unit []byte) error {
	for _, known := range s.sps {
		if bytes.Equal(known.original, unit) {
			return nil
		}
	}
	rewritten, err := s.conformer.rewriteSPS(unit)
	if err != nil {
		return err
	}
	sps, err := hevc.ParseSPS(rewritten)
	if err != nil {
		return err
	}
	s.sps[sps.ID] = storedSPS{
		original:  bytes.Clone(unit),
		rewritten: rewritten,
	}
	s.conformer.parser.AddSPS(sps)
	return nil
}

// rewriteSPS gives an SPS the plan's HRD, and a DPB size and level that are true.
func (c *Conformer) rewriteSPS(unit []byte) ([]byte, error) {
	sps, err := hevc.ParseSPS(unit)
	if err != nil {
		return nil, err
	}
	if sps.DPBSize < c.plan.dpbSize {
		c.note("raised the signalled DPB size from %d to %d pictures, which the video uses",
			sps.DPBSize, c.plan.dpbSize)
		sps.DPBSize = c.plan.dpbSize
	}
	ptl, err := c.profileAndTier(sps)
	if err != nil {
		return nil, err
	}
	ptl.Level, err = c.levelFor(sps, ptl)
	if err != nil {
		return nil, err
	}
	if sps.HRD != nil {
		c.note("replaced the HRD parameters and timing SEI with ones that are true of this stream")
	}
	return c.signalSiting(sps.Rewrite(ptl, c.timer.clock, c.timer.parameters(&c.plan, len(sps.PTLs))))
}

// signalSiting states where an encode's chroma samples lie, since not every encoder can.
func (c *Conformer) signalSiting(unit []byte) ([]byte, error) {
	siting := c.plan.Video.ChromaSiting
	if c.plan.copied || siting == media.ChromaLeft {
		return unit, nil
	}
	sps, err := hevc.ParseSPS(unit)
	if err != nil {
		return nil, err
	}
	return sps.WithChromaSiting(siting), nil
}

// profileAndTier gives those to signal, with the level that a copy states.
func (c *Conformer) profileAndTier(sps *hevc.SPS) (hevc.PTL, error) {
	if !c.plan.copied {
		// Encoders signal other profiles for one picture or all-intra coding, though they use only Main's tools.
		if sps.BitDepth > 8 {
			return hevc.NewPTL(hevc.Main10, 0), nil
		}
		return hevc.NewPTL(hevc.Main, 0), nil
	}
	if err := checkCopiedFormat(c.profile, sps); err != nil {
		return hevc.PTL{}, err
	}
	ptl := sps.PTL()
	if c.profile.Base != H222 && !ptl.ConformsTo(hevc.Main) && !ptl.ConformsTo(hevc.Main10) {
		c.note("the video signals the %v profile, and %s receivers are built for Main and Main 10: "+
			"leave out [Copy] to be sure", ptl.Profile, c.profile.Base)
	}
	return ptl, nil
}

// levelFor is the lowest level that holds the SPS's pictures and the plan's HRD. It is never below the plan's, or
// that of ptl.
func (c *Conformer) levelFor(sps *hevc.SPS, ptl hevc.PTL) (level, error) {
	plan := &c.plan
	own := ptl.Level
	ptl.Level = max(statedLevel(ptl), level(plan.LevelIDC))
	limits, ok := lowestLevel(ptl, sps.Coded, plan.peakFrameRate(), func(l hevc.Limits) bool {
		return sps.DPBSize <= l.MaxDPB(sps.Coded) && plan.HRDRate <= l.NALRate && plan.HRDBuffer <= l.NALSize
	})
	if !ok {
		return 0, fault.Usage.Errorf("no HEVC level holds %v pictures at %v", sps.Coded, plan.HRDRate)
	}
	if limits.IDC != own {
		c.note("changed the signalled level from %v to %v, which the pictures and their rate need", own, limits.IDC)
	}
	return limits.IDC, nil
}

// append adds what a decoder needs for this picture and does not have yet.
func (s *parameterSets) append(out []byte, p *hevc.Picture) ([]byte, error) {
	if p.Type.IRAP() {
		vps := s.vps[p.SPS.VPSID]
		if vps == nil {
			return nil, fmt.Errorf("its VPS, number %d, is not in the stream", p.SPS.VPSID)
		}
		out = nal.AppendLong(out, vps.Rewrite(p.SPS))
		out = nal.AppendLong(out, s.sps[p.SPS.ID].rewritten)
		for id := range s.pps {
			s.pps[id].sent = false
		}
	}
	if s.conformer.plan.TemporalLayers {
		return s.appendAllPPS(out, p)
	}
	return s.appendOwnPPS(out, p), nil
}

// appendOwnPPS sends each PPS with the first picture that uses it, which keeps a random access point's header short.
func (s *parameterSets) appendOwnPPS(out []byte, p *hevc.Picture) []byte {
	pps := &s.pps[p.PPS.ID]
	if pps.sent {
		return out
	}
	// A decoder may skip a discardable picture, and the PPS with it.
	pps.sent = !p.Discardable()
	return appendPPS(out, pps.unit, p.TemporalID)
}

// appendAllPPS sends every PPS with the lowest sub-layer, whose PID must carry them all (H.222.0 2.17.1).
func (s *parameterSets) appendAllPPS(out []byte, p *hevc.Picture) ([]byte, error) {
	if p.TemporalID > 0 {
		if !s.pps[p.PPS.ID].sent {
			return nil, fault.Usage.Errorf("an upper sub-layer brings its own PPS, " +
				"which H.222.0 2.17.1 wants on the base PID: leave out [TemporalLayers], or [Copy]")
		}
		return out, nil
	}
	for id := range s.pps {
		pps := &s.pps[id]
		if pps.unit != nil && !pps.sent && pps.spsID == p.SPS.ID {
			out = appendPPS(out, pps.unit, 0)
			pps.sent = true
		}
	}
	return out, nil
}

// appendPPS adds a PPS with the TemporalId of the picture that it goes with (H.265 7.4.2.2).
func appendPPS(out, pps []byte, temporalID uint8) []byte {
	out = nal.AppendLong(out, pps)
	setTemporalID(out[len(out)-len(pps):], temporalID)
	return out
}
