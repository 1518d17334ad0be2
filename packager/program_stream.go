package packager

import (
	"context"
	"io"
	"slices"

	"pack/internal/avc"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// A program stream tells its tracks apart by stream_id (H.222.0 Table 2-22).
const (
	maxDolbyTracks = 1 // private_stream_1
	maxAudioTracks = 32
)

// useTransportStream is the way out of whatever a program stream cannot carry.
const useTransportStream = "name the output .ts, or set [Format] to ts"

// WriteProgram is Write for a program stream of AVC or SVC, which follows the P-STD (H.222.0 2.5.2, 2.14.3.6).
// It uses no PIDs.
func WriteProgram(ctx context.Context, w io.Writer, c Config) error {
	if err := c.CheckProgram(); err != nil {
		return err
	}
	pictures := &pictureReader{source: c.Video.Source}
	defer pictures.close()
	m, err := newProgramMux(w, &c, pictures)
	if err != nil {
		return err
	}
	return m.run(ctx)
}

// CheckProgram says why WriteProgram would refuse c, without reading its sources.
func (c *Config) CheckProgram() error {
	refuse := func(reason string) error { return fault.Usage.Errorf("%s: %s", reason, useTransportStream) }
	layout := c.Video.Layout
	switch {
	case !layout.isAVC():
		return refuse("H.222.0 2.4.2.11 defines no program stream carriage for HEVC")
	case layout.avc.has(avc.MVCD):
		return refuse("H.222.0 2.4.2.12 defines no program stream carriage for MVCD")
	case layout.avc.has(avc.MVC):
		return refuse("pack has no P-STD for MVC, so it could not prove such a program stream")
	case c.Cues.PID != 0 || c.hasBoundaries() || c.DVB:
		return refuse("a program stream has no place for cues, segment boundaries or DVB's tables")
	case c.dolbyTracks() > maxDolbyTracks || len(c.Audio) > maxAudioTracks:
		return fault.Usage.Errorf("a program stream has room for one AC-3 or E-AC-3 track, and %d of AAC: "+
			"use [AudioCodec] aac or [AudioTracks], or %s", maxAudioTracks, useTransportStream)
	}
	for _, layer := range layout.avc.layers {
		if limits, _ := layer.profile.Limits(); limits.Size.Bytes() > mpegts.MaxBufferBytes {
			return fault.Usage.Errorf("the CPB of level %s is larger than P-STD_buffer_size can state "+
				"(H.222.0 2.4.3.7): %s", layer.profile.LevelName(), useTransportStream)
		}
	}
	return nil
}

func (c *Config) hasBoundaries() bool {
	return c.Video.Boundaries || slices.ContainsFunc(c.Audio, func(a Audio) bool { return a.Boundaries })
}

func (c *Config) dolbyTracks() int {
	count := 0
	for _, a := range c.Audio {
		if a.Codec != media.AAC {
			count++
		}
	}
	return count
}
