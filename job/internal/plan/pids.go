package plan

import (
	"slices"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
	"pack/packager"
)

// assignPIDs never moves a PID that was asked for. The other streams take the next that are free.
func (p *planner) assignPIDs() error {
	profile := p.profile
	program := &p.program
	program.Video.LayerPIDs = nil
	program.Number = profile.Program
	program.PMTPID = profile.PMTPID
	program.Video.PID = profile.VideoPID

	fixed := []media.PID{profile.PMTPID, profile.VideoPID}
	if profile.CuePID != 0 {
		fixed = append(fixed, profile.CuePID)
	}
	distinct := len(slices.Compact(slices.Sorted(slices.Values(fixed)))) == len(fixed)
	audioClashes := p.spec.Stated.AudioPID && len(program.Audio) > 0 && slices.Contains(fixed, profile.AudioPID)

	last := profile.AudioPID - 1
	nextFree := func() media.PID {
		last++
		for slices.Contains(fixed, last) {
			last++
		}
		return last
	}
	for i := range program.Audio {
		program.Audio[i].PID = nextFree()
	}
	if len(program.Cues.Sections) > 0 {
		program.Cues.PID = profile.CuePID
		if profile.CuePID == 0 {
			program.Cues.PID = nextFree()
		}
	}
	for range program.Video.Rates.Layers {
		program.Video.LayerPIDs = append(program.Video.LayerPIDs, nextFree())
	}
	if !distinct || audioClashes || last > mpegts.LastCablePID {
		return fault.Usage.Errorf("two streams would share a PID, or run past %d: "+
			"change [PMTPID], [VideoPID], [AudioPID] or [CuePID]", mpegts.LastCablePID)
	}
	return nil
}

// PIDs lists those of the PMT and of every stream.
func (p *Program) PIDs() []media.PID {
	pids := append([]media.PID{p.PMTPID, p.Video.PID}, p.Video.LayerPIDs...)
	for _, track := range p.Audio {
		pids = append(pids, track.PID)
	}
	if p.Cues.PID != 0 {
		pids = append(pids, p.Cues.PID)
	}
	return pids
}

// Config is a program of the output in the packager's terms. The run adds the sources.
func (o *Output) Config(program Program) packager.Config {
	profile := program.Profile
	video := program.Video
	c := packager.Config{
		MuxRate:     o.MuxRate,
		Start:       program.Start,
		Delay:       video.Rates.Delay,
		Program:     program.Number,
		PMTPID:      program.PMTPID,
		PATInterval: profile.PATInterval,
		PMTInterval: profile.PMTInterval,
		CablePIDs:   profile.Base == constrain.SCTE215,
		DVB:         profile.Base == constrain.DVB,
		ServiceName: profile.ServiceName,
		Video: packager.Video{
			PID:       video.PID,
			LayerPIDs: video.LayerPIDs,
			Cable: profile.Base == constrain.SCTE215 &&
				!slices.Contains(profile.Waive, "shrap.slice-position"),
			HRDManaged:      video.Rates.HRDManaged,
			Stills:          video.Rates.Still,
			Boundaries:      video.Cadence.Segment > 0,
			SegmentLength:   video.Format().FrameRate.Time(video.Cadence.Segment),
			Captions:        program.Captions.Services,
			CaptionLanguage: program.Captions.Language,
		},
		Cues: packager.Cues{PID: program.Cues.PID},
	}
	if video.Copy != nil {
		c.Video.Layout = video.Copy.Layout
	}
	if video.Copy != nil && c.Video.Boundaries {
		c.Video.MaxSAP = packager.SAPOpenGOP // its random access points need not be IDR pictures
	}
	for _, track := range program.Audio {
		c.Audio = append(c.Audio, packager.Audio{
			PID:        track.PID,
			Codec:      track.Format.Codec,
			Service:    track.Format.Service,
			Language:   track.Format.Language,
			Boundaries: c.Video.Boundaries,
		})
	}
	return c
}
