package main

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"pack/internal/setting"
	"pack/job"
)

const (
	decodeHelp         = "decode every picture and audio frame too: find errors, black, freezes, silence and loudness"
	judgingProfileHelp = "the `PROFILE`: scte215, dvb, h222, or a file (default scte215; h222 for a program stream)"
)

// settingHelp has the help line of each setting's flag.
var settingHelp = map[string]string{
	"profile":       "the `PROFILE`: scte215, dvb, h222, or a file (default scte215)",
	"mux-rate":      "constant rate of the stream: 3750000, 3.75M, 3750k, qam64 or qam256",
	"video-rate":    "rate of the video; given this or --mux-rate, the other is the tightest that fits",
	"gop":           "time between random access points (default 1s)",
	"buffer":        "longest initial buffering delay (default 1s; 200ms with --low-delay)",
	"from":          "first picture to keep: seconds, HH:MM:SS.mmm, or the source's time code",
	"to":            "first picture to leave out, written like --from",
	"crop":          "keep only this part of the source's picture",
	"scan":          "what the source really is: auto, progressive, tff, bff or telecine (default auto)",
	"source-colour": "what the source really is: bt601, bt709, bt2020, pq or hlg (default: as it is flagged)",
	"size":          "fit the picture into this size, and pad it: 1280x720, 1080p, UHD",
	"frame-rate":    "25, 29.97, 30000/1001 and so on (default: the nearest broadcast rate)",
	"bit-depth":     "8 for Main or 10 for Main 10 (default: 10 for HDR and for deeper sources)",
	"encoder":       "x265, nvenc, qsv, vaapi or auto (default x265)",
	"preset":        "cable, for medium's quality in less time, or x265's ultrafast to placebo (default cable)",
	"x265-params":   "further x265 settings",

	"audio-codec":    "ac3, eac3 or aac, or one for each track: eac3,aac (default ac3)",
	"audio-rate":     "rate of every audio track, or one for each: 384k,192k (AC-3: 96k mono, 192k stereo, 384k 5.1)",
	"audio-tracks":   "tracks from 1: 2,1 or 1+2,3+4 or channels 1.1+1.2, or none (default: all)",
	"audio-language": "language of each output track: eng,spa or en,es",
	"audio-file":     "take the audio from this file instead; repeat it for more files",
	"loudness":       "normalise each track to this loudness, such as -24",

	"captions":         "captions from this SCC or MCC file",
	"caption-language": "language of the captions (default: that of the first audio track, or eng)",
	"cues":             "ad cues from this CSV file, with columns time, duration and event_id",
	"timecode-start":   "time code of the source's first picture (default: what the source says)",
	"ebp":              "mark a segment boundary this often",

	"copy":            "carry the video without encoding it again",
	"low-delay":       "no picture reordering, and a short buffer (SCTE 215-2 6.6.1)",
	"still":           "still pictures from an image, a folder of images, or a slide show (SCTE 215-2 6.6.2)",
	"duration":        "length of the --still stream",
	"temporal-layers": "put the upper temporal sub-layers on their own PIDs",
	"hrd-managed":     "set hrd_management_valid_flag, and schedule for it",
	"conceal":         "go on past damage and lost programme, and report them",

	"format":         "ts or ps (default ts; ps for AVC to a name that ends in .mpg)",
	"program-number": "program number (default 1)",
	"pmt-pid":        "PID of the PMT (default 480)",
	"video-pid":      "PID of the video and the PCR (default 481)",
	"audio-pid":      "PID of the first audio track; the rest follow (default 482)",
	"cue-pid":        "PID of the cues (default: after the audio)",
	"service-name":   "name in the SDT of --profile dvb",
	"start-pts":      "PTS of the first picture, in seconds or HH:MM:SS.mmm (default: a second more than the buffer)",
	"ignore":         "waive this `RULE`; pack rules lists them",
	"decode":         decodeHelp,
}

// declareSettings gives each field of s its flag.
func declareSettings(fs *pflag.FlagSet, s *job.Settings) {
	for _, each := range setting.All() {
		help := settingHelp[each.Name]
		if each.Name == "ignore" { // it may be repeated
			fs.StringSliceVar(&s.Ignore, each.Name, nil, help)
			continue
		}
		set := func(text string) error { return each.Set(s, text) }
		if each.Name == setting.AudioFile {
			set = func(path string) error {
				if earlier := each.Text(s); earlier != "" {
					path = setting.JoinFiles(earlier, path)
				}
				return each.Set(s, path)
			}
		}
		get := func() string { return each.Text(s) }
		flag := fs.VarPF(textFlag{kind: each.Kind, set: set, get: get}, each.Name, "", help)
		if each.Kind == setting.Switch {
			flag.NoOptDefVal = "true"
		}
	}
}

// textFlag is a flag of any type, which has no default to show.
type textFlag struct {
	kind setting.Kind
	set  func(string) error
	// get gives "" until the flag is set.
	get func() string
}

func (f textFlag) Set(text string) error { return f.set(text) }
func (f textFlag) Type() string          { return string(f.kind) }
func (f textFlag) String() string        { return f.get() }

// flagError drops pflag's repetition of the value, which our own messages quote.
func flagError(err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s: %w", bad.GetFlag().Name, bad.Unwrap())
	}
	return err
}
