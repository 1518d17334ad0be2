package packager

import (
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// Config describes one program.
type Config struct {
	MuxRate media.BitRate
	// Start is added to every unit's times. It may carry them across the 33-bit wrap.
	Start media.Ticks
	// Delay is the longest that a picture is sent before it is decoded.
	Delay media.Ticks

	Program                  uint16
	PMTPID                   media.PID
	PATInterval, PMTInterval media.Ticks
	// DVB selects DVB's audio signalling, and adds an SDT that gives ServiceName.
	DVB         bool
	ServiceName string
	// CablePIDs holds the PIDs to SCTE 54's range, 48 to 8175, as Video.Cable also does.
	// Without either they may lie from 32 to 8190.
	CablePIDs bool

	Video Video
	Audio []Audio
	Cues  Cues
}

// Video is the program's video, which also carries the PCR.
type Video struct {
	PID media.PID
	// Source yields access units in Annex B form, as the conforming pass leaves them.
	Source media.Source
	// Layout says what the video is. It may be nil for HEVC.
	Layout *Layout
	// LayerPIDs carry the layers above the base, one each. For HEVC the last takes all that are left.
	LayerPIDs []media.PID
	// Cable refuses a SHRAP whose first slice cannot start within two packets (SCTE 215-2 6.4.2.1).
	// It implies Config.CablePIDs.
	Cable bool
	// HRDManaged sets hrd_management_valid_flag, and sends each picture before the HRD starts to take it in.
	HRDManaged bool
	Stills     bool
	// Boundaries marks the units that begin a segment, in the adaptation field.
	Boundaries bool
	// SegmentLength and MaxSAP describe the boundaries in an EBP descriptor, which is left out if both are 0.
	// SegmentLength is the exact time from one to the next, or 0 if that varies. MaxSAP is SAPClosedGOP if it is 0.
	SegmentLength media.Ticks
	MaxSAP        SAPType
	// Captions are announced from the start. Any others are added to the PMT when they appear.
	Captions        media.CaptionServices
	CaptionLanguage string
}

// Audio is one audio track. Its Source yields one frame in each unit.
type Audio struct {
	PID      media.PID
	Codec    media.AudioCodec
	Service  media.Service
	Language string
	Source   media.Source
	// Boundaries marks the frames that begin a segment, as Video.Boundaries does. Its segments are the video's.
	Boundaries bool
}

// Cues is the program's SCTE 35 stream, if Source is set. Each unit is a section, and its DTS is when to send it.
type Cues struct {
	PID    media.PID
	Source media.Source
}

const (
	// minMuxRate leaves room for the tables and the PCR to keep their intervals.
	minMuxRate       media.BitRate = 150_000
	minTableInterval               = 50 * media.Millisecond
)

// check says why c cannot make a transport stream.
func (c *Config) check() error {
	if err := c.checkPIDs(); err != nil {
		return err
	}
	if err := c.Video.checkBoundaries(); err != nil {
		return err
	}
	layout := c.Video.Layout
	shortestInterval := min(c.PATInterval, c.PMTInterval)
	switch {
	case layout.isAVC() && layout.Layers() != 1+len(c.Video.LayerPIDs):
		return fault.Usage.Errorf("the video has %d layers, and each needs a PID", layout.Layers())
	case c.MuxRate < minMuxRate:
		return fault.Usage.Errorf("a mux rate of %v cannot carry even the tables and the clock: the least is %v",
			c.MuxRate, minMuxRate)
	case c.DVB && !mpegts.ServiceNameFits(c.ServiceName):
		return fault.Usage.Errorf("a service name of %d bytes does not fit the SDT's descriptor", len(c.ServiceName))
	case c.Program == 0 || c.Delay <= 0 || shortestInterval < minTableInterval || c.Video.Source == nil:
		return fault.Usage.Errorf("the packager needs a program number, a delay, " +
			"table intervals of at least 50 ms, and video")
	}
	return nil
}

func (c *Config) checkPIDs() error {
	first, last := mpegts.FirstPID, mpegts.LastPID
	if c.CablePIDs || c.Video.Cable {
		first, last = mpegts.FirstCablePID, mpegts.LastCablePID
	}
	used := map[media.PID]bool{}
	for _, pid := range c.pids() {
		if pid < first || pid > last {
			return fault.Usage.Errorf("PID %d is reserved: choose PIDs from %d to %d", pid, first, last)
		}
		if used[pid] {
			return fault.Usage.Errorf("PID %d is used twice: choose distinct PIDs from %d to %d", pid, first, last)
		}
		used[pid] = true
	}
	return nil
}

// pids lists the PIDs of the PMT and of every stream.
func (c *Config) pids() []media.PID {
	pids := append([]media.PID{c.PMTPID}, c.Video.pids()...)
	for _, a := range c.Audio {
		pids = append(pids, a.PID)
	}
	if c.Cues.Source != nil {
		pids = append(pids, c.Cues.PID)
	}
	return pids
}

// pids lists the PID of each layer, lowest first.
func (v *Video) pids() []media.PID { return append([]media.PID{v.PID}, v.LayerPIDs...) }

// systemTime converts a unit's time to the stream's 27 MHz clock.
func (c *Config) systemTime(t media.Ticks) mpegts.Clock { return mpegts.ClockOf(c.Start + t) }

// stamp converts a unit's time to a PTS or a DTS.
func (c *Config) stamp(t media.Ticks) mpegts.Stamp { return mpegts.StampOf(c.Start + t) }

// languageCode returns an ISO 639-2 code as it is, and "undetermined" for anything of another length.
func languageCode(code string) string {
	if len(code) != 3 {
		return "und"
	}
	return code
}
