package verify

import (
	"slices"

	"pack/internal/audio"
	"pack/internal/captions"
	"pack/internal/essence"
	"pack/internal/nal"
)

// logPicture tells Options.Essence of a readable picture.
func (r *pictureRules) logPicture(p *picture) {
	if r.log.essence == nil {
		return
	}
	var logged essence.Picture
	switch syntax := r.syntax.(type) {
	case *hevcSyntax:
		logged = syntax.essence()
	case *avcSyntax:
		logged = syntax.essence()
	}
	logged.StatedSeconds = p.duration.seconds()
	logged.Timed = p.known
	logged.TimeBase = p.timeBase
	logged.DecodeSeconds = p.dts.seconds()
	pid := r.pid
	if r.isUpperLayer() {
		pid = r.group.base().pid
	}
	r.log.essence.AddPicture(pid, logged)
}

// logFrame tells Options.Essence of a frame of audio.
func (s *stream) logFrame(f audio.Frame) {
	if s.log.essence != nil {
		s.log.essence.AddFrame(s.pid, f)
	}
}

func (h *hevcSyntax) essence() essence.Picture {
	sps := h.current.SPS
	ptl := sps.PTL()
	size := sps.Size
	if sps.FieldSeq {
		size.Height *= 2
	}
	return essence.Picture{
		Video: essence.Video{
			Codec:      codingHEVC.name,
			Profile:    ptl.Profile.String(),
			Level:      ptl.Level.String(),
			Size:       size,
			Interlaced: sps.FieldSeq || ptl.Interlaced && !ptl.Progressive, // H.265 7.4.4
		},
		IsField:     sps.FieldSeq,
		HasCaptions: slices.ContainsFunc(h.messages, saysCaptions),
	}
}

func (a *avcSyntax) essence() essence.Picture {
	sps := a.current.SPS
	return essence.Picture{
		Video: essence.Video{
			Codec:      codingAVC.name,
			Profile:    sps.Profile.Name(),
			Level:      sps.Profile.LevelName(),
			Size:       sps.Size,
			Interlaced: sps.Interlaced(),
		},
		IsField:     a.current.Field,
		HasCaptions: slices.ContainsFunc(a.messages, saysCaptions),
	}
}

func saysCaptions(m nal.SEI) bool {
	triplets, _ := captions.Triplets(m)
	return captions.Says(triplets)
}
