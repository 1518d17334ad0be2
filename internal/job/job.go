// Package job joins the stages: it takes one source to one verified transport stream.
package job

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/outfile"
	"pack/media"
	"pack/verify"
)

// Job is one source and what to make of it.
type Job struct {
	Input, Output string
	Settings      Settings
	// Force replaces an existing output.
	Force bool
	// Report is where to write the HTML report, or "".
	Report string
	// Verbose lets libav and x265 print.
	Verbose  bool
	Observer Observer
	// trusting takes audio that starts well to be fit to pass through, instead of reading it twice.
	trusting bool
}

// rejected is added to the name of a stream that fails verification.
const rejected = ".rejected"

// programStream reports whether the output's name asks for one.
func (j Job) programStream() bool {
	return slices.Contains([]string{".mpg", ".mpeg"}, strings.ToLower(filepath.Ext(j.Output)))
}

// CheckOutput fails if the job would overwrite something that it may not.
func (j Job) CheckOutput() error {
	inputs := append(j.Settings.Files(), j.Input)
	if err := outfile.Check(j.Output, j.Force, inputs...); err != nil {
		return err
	}
	if j.Output != "-" {
		if err := outfile.Check(j.Output+rejected, true, inputs...); err != nil {
			return err
		}
	}
	return CheckReport(j.Report, append(inputs, j.Output)...)
}

// CheckReport fails if an HTML report at path would replace one of the streams, or anything but an earlier report.
func CheckReport(path string, streams ...string) error {
	if path == "" {
		return nil
	}
	for _, s := range streams {
		if filepath.Clean(s) == filepath.Clean(path) && s != "-" || path == "-" {
			return fault.Usage.Errorf("[Report] %q needs a file of its own, such as report.html", path)
		}
	}
	// "pack verify --report a.ts b.ts" is an easy slip, and must not cost a stream.
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".htm") {
		return fault.Usage.Errorf("[Report] would replace %q, which is not an HTML file: choose another name", path)
	}
	return outfile.Check(path, true, streams...)
}

// Observer is told how a job goes. It may be called from any goroutine.
type Observer interface {
	// Stage starts a part of the work that counts up to total pictures, or to an unknown number if that is 0.
	Stage(name string, total int64)
	Advance(pictures int64)
	Warn(text string)
}

// Silent is the Observer that does nothing.
type Silent struct{}

// Stage does nothing.
func (Silent) Stage(string, int64) {}

// Advance does nothing.
func (Silent) Advance(int64) {}

// Warn does nothing.
func (Silent) Warn(string) {}

// Result is the verifier's report on the output, with how it was made. A dry run has no report.
type Result struct {
	*verify.Report
	Plan Plan `json:"plan"`
	// Notes has one line for each thing that was changed or left out.
	Notes []string `json:"notes"`
}

// Plan is what pack set out to make.
type Plan struct {
	Profile       string        `json:"profile"`
	MuxRate       media.BitRate `json:"mux_rate"`
	VideoRate     media.BitRate `json:"video_rate"`
	Encoder       string        `json:"encoder"` // or "copy"
	Codec         string        `json:"codec"`
	Width         int           `json:"width"`
	Height        int           `json:"height"`
	FrameRate     string        `json:"frame_rate"` // as a fraction
	BitDepth      int           `json:"bit_depth"`
	Level         string        `json:"level,omitempty"`
	GOP           int           `json:"gop_pictures,omitempty"`
	BufferSeconds float64       `json:"buffer_seconds"`
	HRDRate       media.BitRate `json:"hrd_rate,omitempty"`
	HRDBufferBits media.Bits    `json:"hrd_buffer_bits,omitempty"`
	EncoderRate   media.BitRate `json:"encoder_rate,omitempty"`
	EncoderBuffer media.Bits    `json:"encoder_buffer_bits,omitempty"`
	PMTPID        media.PID     `json:"pmt_pid"`
	VideoPID      media.PID     `json:"video_pid"`
	CuePID        media.PID     `json:"cue_pid,omitempty"`
	Audio         []AudioPlan   `json:"audio"`

	// Rate is FrameRate, for display.
	Rate media.FrameRate `json:"-"`
}

// AudioPlan is one audio track of a Plan.
type AudioPlan struct {
	PID      media.PID        `json:"pid"`
	Codec    media.AudioCodec `json:"codec"`
	Channels int              `json:"channels"`
	Rate     media.BitRate    `json:"rate"`
	Language string           `json:"language"`
	Copied   bool             `json:"copied"`
	// Loudness is that of the output, where it was measured.
	Loudness media.Loudness `json:"loudness_lkfs,omitempty"`
	Service  string         `json:"service"`
}

func describePlan(p constrain.Profile, plan constrain.Plan) Plan {
	v := plan.Video
	out := Plan{
		Profile: p.Base, MuxRate: plan.MuxRate, VideoRate: plan.VideoRate, Codec: "HEVC", Width: v.Size.Width, Height: v.Size.Height,
		FrameRate: fmt.Sprintf("%d/%d", v.FrameRate.Num, v.FrameRate.Den), Rate: v.FrameRate, BitDepth: v.BitDepth, GOP: plan.GOP,
		BufferSeconds: plan.Delay.Seconds(), HRDRate: plan.HRDRate, HRDBufferBits: plan.HRDBuffer,
		EncoderRate: plan.EncoderRate, EncoderBuffer: plan.EncoderBuffer, PMTPID: p.PMTPID, VideoPID: p.VideoPID, Audio: []AudioPlan{},
	}
	if plan.LevelIDC != 0 {
		out.Level = hevc.LevelIDC(plan.LevelIDC).String()
	}
	return out
}
