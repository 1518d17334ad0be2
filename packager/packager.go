// Package packager turns access units into a constant-rate transport stream.
//
// It places each packet by the state of every buffer of the system target decoder (H.222.0 2.4.2,
// 2.17.2). What it cannot place in time it refuses, so whatever it finishes conforms.
package packager

import (
	"context"
	"errors"
	"io"

	"pack/internal/fault"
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
	Cable bool
	// HRDManaged sets hrd_management_valid_flag, and sends each picture before the HRD starts to take it in.
	HRDManaged bool
	Stills     bool
	// Boundaries marks the units that begin a segment, in the adaptation field.
	Boundaries bool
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
}

// Cues is the program's SCTE 35 stream, if Source is set. Each unit is a section, and its DTS is when to send it.
type Cues struct {
	PID    media.PID
	Source media.Source
}

// ErrLate means that the mux rate cannot deliver a unit by its decoding time.
var ErrLate = errors.New("cannot be delivered in time")

// Write multiplexes the sources until they end.
func Write(ctx context.Context, w io.Writer, c Config) error {
	if err := c.check(); err != nil {
		return err
	}
	s, err := newScheduler(ctx, w, &c)
	if err != nil {
		return err
	}
	return s.run(ctx)
}

// minMuxRate leaves room for the tables and the PCR to keep their intervals.
const minMuxRate media.BitRate = 150_000

func (c *Config) check() error {
	pids := append([]media.PID{c.PMTPID, c.Video.PID}, c.Video.LayerPIDs...)
	for _, a := range c.Audio {
		pids = append(pids, a.PID)
	}
	if c.Cues.Source != nil {
		pids = append(pids, c.Cues.PID)
	}
	used := map[media.PID]bool{}
	for _, pid := range pids {
		if pid < 0x20 || pid > 0x1FFE || used[pid] {
			return fault.Usage.Errorf("PID %d is reserved or used twice: choose distinct PIDs from 48 to 8175", pid)
		}
		used[pid] = true
	}
	switch {
	case c.Video.Layout.isAVC() && c.Video.Layout.Layers() != 1+len(c.Video.LayerPIDs):
		return fault.Usage.Errorf("the video has %d layers, and each needs a PID", c.Video.Layout.Layers())
	case c.MuxRate < minMuxRate:
		return fault.Usage.Errorf("a mux rate of %v cannot carry even the tables and the clock: the least is %v", c.MuxRate, minMuxRate)
	case c.Program == 0 || c.Delay <= 0 || min(c.PATInterval, c.PMTInterval) < 50*media.Millisecond || c.Video.Source == nil:
		return fault.Usage.Errorf("the packager needs a program number, a delay, table intervals of at least 50 ms, and video")
	}
	return nil
}
