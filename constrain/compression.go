package constrain

import (
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// This file keeps pictures within their level's minimum compression ratio, MinCr (H.265 A.4.2), which bounds the size
// of each by the time since the one before it was decoded.

// surveyedDelays is more pictures than decoding can run ahead of display.
const surveyedDelays = 34

// pictureSizes is what a survey knows of the largest pictures. The first picture is left out.
//
// A survey has the pictures' times in display order. Once the delay is known, picture n is decoded at the time that
// the survey gave to picture n - delay, so there is a peak for each delay.
type pictureSizes struct {
	count   int
	largest int
	first   [surveyedDelays]int         // the sizes of the pictures that may be decoded before any is shown
	steps   [surveyedDelays]media.Ticks // the latest first
	peaks   [surveyedDelays]hevc.ByteRate
}

// add takes a picture that follows the one before by step, and to which conforming adds so many bytes.
func (s *pictureSizes) add(data []byte, added int, step media.Ticks) {
	size := added
	for _, unit := range nal.Units(data) {
		if h, _ := hevc.ParseHeader(unit); h.Layer == 0 && (h.Type.Slice() || h.Type == hevc.TypeSuffixSEI) {
			size += len(unit)
		}
	}
	s.largest = max(s.largest, size)
	if s.count < surveyedDelays {
		s.first[s.count] = size
	}
	s.count++
	copy(s.steps[1:], s.steps[:])
	s.steps[0] = max(step, 1)
	for delay, step := range s.steps[:min(s.count, surveyedDelays)] {
		s.peaks[delay] = max(s.peaks[delay], hevc.ByteRate(float64(size)/step.Seconds()))
	}
}

// need is the least Limits.PictureBytes that holds the pictures under this plan.
func (s *pictureSizes) need(plan *Plan, delay int) hevc.ByteRate {
	atFrameRate := func(size int) hevc.ByteRate {
		return hevc.ByteRate(float64(size) * plan.Video.FrameRate.PerSecond())
	}
	if !plan.uneven {
		return atFrameRate(s.largest)
	}
	delay = min(delay, surveyedDelays-1)
	need := s.peaks[delay]
	for _, size := range s.first[:delay] {
		need = max(need, atFrameRate(size))
	}
	return need
}

// checkCompression fails for a finished access unit that is too large for its level. A copy then surveys the video
// for a higher level, and an encoder is held tighter.
func (c *Conformer) checkCompression(u *media.Unit) error {
	limits, err := c.picture.SPS.PTL().Limits()
	if err != nil {
		return err
	}
	allowed := limits.PictureBytes.Over(u.DTS - c.lastDTS + 1) // a tick for rounding
	size := int64(len(u.Data))
	if size > allowed {
		size = 0 // start codes do not count, which is worth finding out only now
		for _, unit := range nal.Units(u.Data) {
			size += int64(len(unit))
		}
	}
	if size > allowed {
		return fault.Usage.Errorf("the picture at %v has %d bytes, and level %v allows %d (H.265 A.4.2), so %w",
			u.PTS, size, limits.IDC, allowed, ErrOverRate)
	}
	return nil
}

// largestPicture is the most bits that an encoder's picture may have at the plan's level, or 0 if it has no level.
func (plan Plan) largestPicture() media.Bits {
	// conformingBytes is room for what the conforming pass adds.
	const conformingBytes = surveyPictureBytes + surveyCaptionBytes + surveyRandomAccessBytes
	profile := hevc.Main
	if plan.Video.BitDepth > 8 {
		profile = hevc.Main10
	}
	limits, err := hevc.NewPTL(profile, level(plan.LevelIDC)).Limits()
	if err != nil {
		return 0
	}
	return media.Bits(8 * (limits.PictureBytes.Over(plan.Video.FrameRate.Time(1)) - conformingBytes))
}
