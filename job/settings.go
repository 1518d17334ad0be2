package job

import "pack/media"

// Settings is everything that decides the bytes of the output. A zero value follows the profile, or else the
// source. Each field is the flag of the same name, and docs/usage.md says more of each.
type Settings struct {
	// Profile is "scte215" (the default), "dvb", "h222", or the path of a profile file.
	Profile string
	// Ignore lists the ids of the verifier's rules to waive.
	Ignore []string
	// Decode has the verifier decode every picture and audio frame of the output. It changes no byte.
	Decode bool

	// Given one of the two rates, the other is the tightest that fits.
	MuxRate   media.BitRate
	VideoRate media.BitRate
	// GOP is the time between random access points.
	GOP media.Ticks
	// Buffer is the longest initial buffering delay.
	Buffer media.Ticks

	// From is the first picture to keep, and To the first to leave out. Each is seconds or HH:MM:SS.mmm from the
	// source's first picture, or a time code.
	From string
	To   string

	// Crop is the part of the source's picture to keep, as in "1440x1080+240+0".
	Crop string
	// Scan overrules the source's flags: "progressive", "tff", "bff" or "telecine".
	Scan string
	// SourceColour overrules the source's flags: "bt601", "bt709", "bt2020", "pq" or "hlg".
	SourceColour string

	// Size is the frame into which the picture is fitted.
	Size      media.Size
	FrameRate media.FrameRate
	// BitDepth is 8 or 10.
	BitDepth int

	// Encoder is "x265" (the default), "nvenc", "qsv", "vaapi" or "auto".
	Encoder string
	// Preset is "cable" (the default), or one of x265's, from "ultrafast" to "placebo".
	Preset string
	// X265Params holds further settings, as "name=value:name=value".
	X265Params string

	AudioCodec media.AudioCodec
	// AudioRate is that of each track.
	AudioRate media.BitRate
	// AudioCodecs and AudioRates take the place of those two, with an entry for each track of the output.
	// A zero entry follows the profile, and a list of one entry serves all tracks.
	AudioCodecs []media.AudioCodec
	AudioRates  []media.BitRate
	// AudioTracks chooses and groups the source's tracks, as in "2,1", "1+2", "1.3+1.4" or "none".
	AudioTracks string
	// AudioLanguage has an ISO 639-2 code for each track of the output.
	AudioLanguage []string
	// AudioFile is the path of audio that replaces the source's.
	AudioFile string
	// AudioFiles takes the place of AudioFile for several files. AudioTracks counts through them in this order.
	AudioFiles []string
	// Loudness is what each track is normalised to.
	Loudness media.Loudness

	// Captions is the path of an SCC or MCC file that replaces the source's captions.
	Captions        string
	CaptionLanguage string
	// Cues is the path of a list of ad breaks.
	Cues string
	// TimecodeStart is the time code of the source's first picture, for From, To, Captions and Cues.
	TimecodeStart string
	// EBP is the time between segment boundaries.
	EBP media.Ticks

	// Copy carries the video without encoding it again.
	Copy bool
	// LowDelay is the mode of SCTE 215-2 6.6.1.
	LowDelay bool
	// Still is the mode of SCTE 215-2 6.6.2, and Duration the length of such a stream.
	Still    bool
	Duration media.Ticks
	// TemporalLayers puts the upper temporal sub-layers on their own PIDs.
	TemporalLayers bool
	// HRDManaged sets hrd_management_valid_flag, and schedules for it.
	HRDManaged bool
	// Conceal goes on past damage and lost programme, and reports them.
	Conceal bool

	// Format is "ts" for a transport stream, or "ps" for a program stream.
	Format        string
	ProgramNumber uint16
	PMTPID        media.PID
	VideoPID      media.PID
	// AudioPID is that of the first track. The others follow.
	AudioPID media.PID
	CuePID   media.PID
	// ServiceName goes in the SDT of the dvb profile.
	ServiceName string
	// StartPTS is that of the first picture. It is a pointer since zero is a valid PTS.
	StartPTS *media.Ticks
}
