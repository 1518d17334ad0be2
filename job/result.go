package job

import (
	"fmt"

	"pack/internal/hevc"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/media"
	"pack/verify"
)

// Planned is what a job sets out to make. Its JSON form gains fields, but never loses or changes one.
type Planned struct {
	// Plan is that of a multiplex's first program, with the memory of all.
	Plan Outline `json:"plan"`
	// Multiplex is nil for a job of one title.
	Multiplex *MultiplexOutline `json:"multiplex,omitempty"`
	// Notes has one line for each thing that is changed or left out.
	Notes []string `json:"notes"`
	// Warnings repeats the notes that alter the programme, or otherwise need attention.
	Warnings []string `json:"warnings"`
	// Losses is the programme that is lost. Each is a warning too.
	Losses []Loss `json:"losses"`
}

// Result is the verifier's report on the output, with how it was made.
type Result struct {
	*verify.Report
	Planned
	// Account has an entry for each stream.
	Account []Entry `json:"account"`
	// SizeBytes and MD5 are those of the output as it was written. MD5 is in lower-case hexadecimal.
	SizeBytes int64  `json:"size_bytes"`
	MD5       string `json:"md5"`
}

// Outline has the decisions of a plan.
type Outline struct {
	Profile       string           `json:"profile"`
	Container     verify.Container `json:"container"`
	MuxRate       media.BitRate    `json:"mux_rate"`
	ProgramNumber uint16           `json:"program_number"`
	PMTPID        media.PID        `json:"pmt_pid"`
	// StartSeconds is the PTS of the first picture.
	StartSeconds float64 `json:"start_seconds"`
	// Seconds is about how long the programme runs, or 0 if that is not known.
	Seconds float64 `json:"seconds"`
	// Kept is nil unless the source is trimmed.
	Kept *Kept `json:"kept,omitempty"`

	VideoPID  media.PID     `json:"video_pid"`
	LayerPIDs []media.PID   `json:"layer_pids,omitempty"`
	VideoRate media.BitRate `json:"video_rate"`
	// Encoder is "copy" for video that is not encoded.
	Encoder   string `json:"encoder"`
	Preset    string `json:"preset,omitempty"`
	Codec     string `json:"codec"`
	Width     int    `json:"width"`
	Height    int    `json:"height"`
	FrameRate string `json:"frame_rate"` // as a fraction
	BitDepth  int    `json:"bit_depth"`
	// SampleAspect is width and height, and Colour the primaries, transfer and matrix of H.265 Tables E.3 to E.5.
	SampleAspect [2]int `json:"sample_aspect"`
	Colour       [3]int `json:"colour"`
	Level        string `json:"level,omitempty"`
	GOP          int    `json:"gop_pictures,omitempty"`
	Segment      int64  `json:"segment_pictures,omitempty"`

	// Chunks is how many a farm encodes. Only a dry run of a farm sets it.
	Chunks int `json:"chunks,omitempty"`
	// MemoryBytes is about how much memory the job holds at its peak on this host. AddressSpaceBytes is about how
	// much it maps, where that is limited.
	MemoryBytes       int64 `json:"memory_bytes"`
	AddressSpaceBytes int64 `json:"address_space_bytes"`

	BufferSeconds float64       `json:"buffer_seconds"`
	HRDRate       media.BitRate `json:"hrd_rate,omitempty"`
	HRDBufferBits media.Bits    `json:"hrd_buffer_bits,omitempty"`
	EncoderRate   media.BitRate `json:"encoder_rate,omitempty"`
	EncoderBuffer media.Bits    `json:"encoder_buffer_bits,omitempty"`

	Audio []AudioOutline `json:"audio"`
	// CaptionLanguage is "" if no captions were found.
	CaptionLanguage string `json:"caption_language,omitempty"`

	CuePID      media.PID `json:"cue_pid,omitempty"`
	CueSections int       `json:"cue_sections,omitempty"`
	// SplicePictures lists the pictures that are encoded as IDR pictures for a cue, counted from 0.
	SplicePictures []int64 `json:"splice_pictures,omitempty"`
}

// Kept is the part of the source that [Settings.From] and [Settings.To] have chosen. Its times count from the source's
// first picture, as those in notes and losses do.
type Kept struct {
	// FromSeconds is the time of the first picture. ToSeconds is where the last ends, or 0 if that is not known.
	FromSeconds float64 `json:"from_seconds"`
	ToSeconds   float64 `json:"to_seconds"`
	// SourceSeconds is the length of the whole source, or 0 if that is not known.
	SourceSeconds float64 `json:"source_seconds"`
	// FromTimecode and ToTimecode are the same two places, if the source has a time code.
	FromTimecode string `json:"from_timecode,omitempty"`
	ToTimecode   string `json:"to_timecode,omitempty"`
}

func keptOf(program plan.Program) *Kept {
	w := program.Window
	if !w.Cuts() {
		return nil
	}
	kept := &Kept{
		FromSeconds:   w.From.Seconds(),
		SourceSeconds: program.Kept.SourceLength.Seconds(),
		FromTimecode:  program.Kept.FromCode,
		ToTimecode:    program.Kept.ToCode,
	}
	switch {
	case w.CutsEnd:
		kept.ToSeconds = w.To.Seconds()
	case program.Length > 0:
		kept.ToSeconds = (w.From + program.Length).Seconds()
	}
	return kept
}

// AudioOutline is one audio track of an [Outline].
type AudioOutline struct {
	PID media.PID `json:"pid"`
	// Source names the source's tracks and channels, as [Settings.AudioTracks] does.
	Source   string           `json:"source"`
	Codec    media.AudioCodec `json:"codec"`
	Channels int              `json:"channels"`
	Rate     media.BitRate    `json:"rate"`
	Language string           `json:"language"`
	Service  string           `json:"service"`
	Copied   bool             `json:"copied"`
	// Loudness is that of the output, where it was measured. GainDB is what brings it there.
	Loudness media.Loudness `json:"loudness_lkfs,omitempty"`
	GainDB   float64        `json:"gain_db,omitempty"`
}

// describe gives a plan its public form, with any notes of the run.
func describe(p plan.Plan, later notes.List) Planned {
	var list notes.List
	list.Merge(p.Notes)
	list.Merge(later)
	return Planned{
		Plan:     outline(p.Outputs[0], p.Outputs[0].Programs[0]),
		Notes:    append([]string{}, list.All...),
		Warnings: append([]string{}, list.Warnings...),
		Losses:   publicLosses(list.Losses),
	}
}

func outline(output plan.Output, program plan.Program) Outline {
	o := Outline{
		Profile:        output.Judge.Profile,
		Container:      verify.TransportStream,
		MuxRate:        output.MuxRate,
		ProgramNumber:  program.Number,
		PMTPID:         program.PMTPID,
		StartSeconds:   program.Start.Seconds(),
		Seconds:        program.Length.Seconds(),
		Kept:           keptOf(program),
		Audio:          []AudioOutline{},
		CuePID:         program.Cues.PID,
		CueSections:    len(program.Cues.Sections),
		SplicePictures: program.Video.Cadence.Splices,
	}
	if output.ProgramStream {
		o.Container = verify.ProgramStream
	}
	if program.Captions.Carried {
		o.CaptionLanguage = program.Captions.Language
	}
	o.setVideo(program.Video)
	for _, track := range program.Audio {
		o.Audio = append(o.Audio, AudioOutline{
			PID:      track.PID,
			Source:   track.Source.String(),
			Codec:    track.Format.Codec,
			Channels: track.Format.Channels,
			Rate:     track.Format.Rate,
			Language: track.Format.Language,
			Service:  track.Format.Service.String(),
			Copied:   track.Copied,
			Loudness: track.Loudness,
			GainDB:   track.GainDB,
		})
	}
	return o
}

func (o *Outline) setVideo(v plan.Video) {
	format := v.Format()
	o.VideoPID = v.PID
	o.LayerPIDs = v.LayerPIDs
	o.Width = format.Size.Width
	o.Height = format.Size.Height
	o.FrameRate = fmt.Sprintf("%d/%d", format.FrameRate.Num, format.FrameRate.Den)
	o.BitDepth = format.BitDepth
	o.SampleAspect = [2]int{format.Aspect.Num, format.Aspect.Den}
	o.Colour = [3]int{int(format.Colour.Primaries), int(format.Colour.Transfer), int(format.Colour.Matrix)}
	o.GOP = v.Rates.GOP
	o.Segment = v.Cadence.Segment
	o.VideoRate = v.Rates.VideoRate
	o.BufferSeconds = v.Rates.Delay.Seconds()
	o.HRDRate = v.Rates.HRDRate
	o.HRDBufferBits = v.Rates.HRDBuffer
	o.EncoderRate = v.Rates.EncoderRate
	o.EncoderBuffer = v.Rates.EncoderBuffer

	o.Encoder = v.Encoder.Name
	o.Preset = v.Encoder.Preset
	if v.Copy != nil {
		o.Encoder = "copy"
	}
	if v.Copy != nil && v.Copy.AVC {
		o.Codec = "AVC"
		return
	}
	o.Codec = "HEVC"
	o.Level = hevc.LevelIDC(v.Rates.LevelIDC).String()
}
