package job

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/parse"
	"pack/internal/timecode"
	"pack/media"
)

// Settings is everything that decides the bytes of the output. Zero values follow the profile or the source.
type Settings struct {
	Profile string
	Ignore  []string
	// overrides holds the flags that stand for a profile's values.
	overrides constrain.Profile
	start     *media.Ticks

	Size      media.Size
	FrameRate media.FrameRate
	BitDepth  int

	Encoder, Preset, X265Params string

	AudioTracks    string
	AudioLanguages []string
	AudioFile      string

	Captions, CaptionLanguage string
	Cues                      string
	TimecodeStart             string
	EBP                       media.Ticks
	Duration                  media.Ticks

	Copy, Conceal, LowDelay, Still, TemporalLayers, HRDManaged bool
}

// FileFlags name the flags whose values are paths.
var FileFlags = []string{"profile", "captions", "cues", "audio-file"}

// value is a flag of any type. It keeps its text, which is the form in which settings are stored.
type value[T any] struct {
	field *T
	parse func(string) (T, error)
	kind  string
	text  string
}

func (v *value[T]) Set(s string) (err error) {
	v.text = s
	*v.field, err = v.parse(strings.TrimSpace(s))
	return err
}
func (v *value[T]) String() string { return v.text }
func (v *value[T]) Type() string   { return v.kind }

// Flag declares a flag that parse reads into field.
func Flag[T any](fs *pflag.FlagSet, field *T, name, kind string, parse func(string) (T, error), usage string) {
	fs.Var(&value[T]{field: field, parse: parse, kind: kind}, name, usage)
}

// Flags returns the flags that fill in s.
func (s *Settings) Flags() *pflag.FlagSet {
	fs, o := pflag.NewFlagSet("settings", pflag.ContinueOnError), &s.overrides
	fs.SortFlags = false
	fs.StringVar(&s.Profile, "profile", constrain.SCTE215, "scte215, dvb, h222, or a profile `FILE`")
	Flag(fs, &o.MuxRate, "mux-rate", "RATE", media.ParseBitRate, "constant rate of the stream: 3750000, 3.75M, 3750k, qam64 or qam256")
	Flag(fs, &o.VideoRate, "video-rate", "RATE", media.ParseBitRate, "rate of the video; given one rate, the other is the tightest that fits")
	Flag(fs, &o.GOP, "gop", "TIME", parse.Duration, "time between random access points (default 1s)")
	Flag(fs, &o.Buffer, "buffer", "TIME", parse.Duration, "longest initial buffering delay (default 1s; 200ms with --low-delay)")
	Flag(fs, &s.Size, "size", "WxH", media.ParseSize, "fit the picture into this size, and pad it")
	Flag(fs, &s.FrameRate, "frame-rate", "FPS", media.ParseFrameRate, "25, 29.97, 30000/1001 and so on (default: the nearest broadcast rate)")
	Flag(fs, &s.BitDepth, "bit-depth", "BITS", parseBitDepth, "8 for Main or 10 for Main 10 (default: 10 for HDR and for deeper sources)")
	fs.StringVar(&s.Encoder, "encoder", "x265", "`NAME`: x265, nvenc, qsv, vaapi or auto")
	fs.StringVar(&s.Preset, "preset", "medium", "`NAME`: from ultrafast to placebo")
	fs.StringVar(&s.X265Params, "x265-params", "", "further x265 settings, as `NAME=VALUE:...`")

	Flag(fs, &o.AudioCodec, "audio-codec", "CODEC", parse.AudioCodec, "ac3, eac3 or aac (default ac3)")
	Flag(fs, &o.AudioRate, "audio-rate", "RATE", media.ParseBitRate, "rate of each audio track (default 192k for stereo AC-3, 384k for 5.1)")
	fs.StringVar(&s.AudioTracks, "audio-tracks", "", "`LIST` of tracks from 1: 2,1 or 1+2,3+4 or channels 1.1+1.2, or none (default: all)")
	Flag(fs, &s.AudioLanguages, "audio-language", "LIST", parseLanguages, "language of each output track: eng,spa")
	fs.StringVar(&s.AudioFile, "audio-file", "", "take the audio from this `FILE` instead")
	Flag(fs, &o.Loudness, "loudness", "LKFS", parse.Loudness, "normalise each track to this loudness, such as -24")

	fs.StringVar(&s.Captions, "captions", "", "CEA-608 captions from this SCC `FILE`")
	Flag(fs, &s.CaptionLanguage, "caption-language", "CODE", parseLanguage, "language of the captions (default: that of the first audio track, or eng)")
	fs.StringVar(&s.Cues, "cues", "", "ad cues from this CSV `FILE`, with columns time, duration and event_id")
	Flag(fs, &s.TimecodeStart, "timecode-start", "CODE", parseTimecode, "time code of the first picture, for --cues and --captions (default: the source's)")
	Flag(fs, &s.EBP, "ebp", "TIME", parse.Duration, "mark a segment boundary this often")

	fs.BoolVar(&s.Copy, "copy", false, "carry the video without encoding it again")
	fs.BoolVar(&s.LowDelay, "low-delay", false, "no picture reordering, and a short buffer (SCTE 215-2 6.6.1)")
	fs.BoolVar(&s.Still, "still", false, "still pictures from an image, a folder of images, or a slide show (SCTE 215-2 6.6.2)")
	Flag(fs, &s.Duration, "duration", "TIME", parse.Duration, "length of the --still stream")
	fs.BoolVar(&s.TemporalLayers, "temporal-layers", false, "put the upper temporal sub-layers on their own PIDs")
	fs.BoolVar(&s.HRDManaged, "hrd-managed", false, "set hrd_management_valid_flag, and schedule for it")
	fs.BoolVar(&s.Conceal, "conceal", false, "go on past damage in the source, and report it")

	Flag(fs, &o.Program, "program-number", "N", parse.Program, "program number (default 1)")
	Flag(fs, &o.PMTPID, "pmt-pid", "PID", parse.PID, "PID of the PMT (default 480)")
	Flag(fs, &o.VideoPID, "video-pid", "PID", parse.PID, "PID of the video and the PCR (default 481)")
	Flag(fs, &o.AudioPID, "audio-pid", "PID", parse.PID, "PID of the first audio track; the rest follow (default 482)")
	Flag(fs, &o.CuePID, "cue-pid", "PID", parse.PID, "PID of the cues (default: after the audio)")
	Flag(fs, &o.ServiceName, "service-name", "NAME", parse.ServiceName, "name in the SDT of --profile dvb")
	Flag(fs, &s.start, "start-pts", "TIME", parseStart, "PTS of the first picture, in seconds or HH:MM:SS.mmm (default: a second more than the buffer)")
	fs.StringSliceVar(&s.Ignore, "ignore", nil, "waive this `RULE`; pack rules lists them")
	return fs
}

// Stored returns the flags of s that were given in fs, as text.
func Stored(fs *pflag.FlagSet) map[string]string {
	stored := map[string]string{}
	new(Settings).Flags().VisitAll(func(own *pflag.Flag) {
		f := fs.Lookup(own.Name)
		if f == nil || !f.Changed {
			return
		}
		if stored[f.Name] = f.Value.String(); f.Name == "ignore" {
			list, _ := fs.GetStringSlice(f.Name) // it is declared as one above
			stored[f.Name] = strings.Join(list, ",")
		}
	})
	return stored
}

// Restore is the reverse of Stored.
func Restore(stored map[string]string) (Settings, error) {
	var s Settings
	fs := s.Flags()
	for name, text := range stored {
		if err := fs.Set(name, text); err != nil {
			return s, fault.Usage.Wrap(FlagError(err))
		}
	}
	return s, nil
}

// FlagError drops pflag's repetition of the value, which our own messages quote.
func FlagError(err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s: %w", bad.GetFlag().Name, bad.Unwrap())
	}
	return err
}

func parseBitDepth(s string) (int, error) {
	if depth := map[string]int{"8": 8, "10": 10}[s]; depth != 0 {
		return depth, nil
	}
	return 0, fmt.Errorf("%q is not 8 or 10", s)
}

var languageSyntax = regexp.MustCompile(`^[A-Za-z]{3}$`)

func parseLanguage(s string) (string, error) {
	if !languageSyntax.MatchString(s) {
		return "", fmt.Errorf("%q is not a three-letter ISO 639-2 code such as eng", s)
	}
	return strings.ToLower(s), nil
}

func parseLanguages(s string) (list []string, err error) {
	for _, item := range strings.Split(s, ",") {
		code, err := parseLanguage(strings.TrimSpace(item))
		if err != nil {
			return nil, err
		}
		list = append(list, code)
	}
	return list, nil
}

func parseTimecode(s string) (string, error) {
	if !timecode.IsSMPTE(s) {
		return "", fmt.Errorf("%q is not a time code such as 01:00:00:00", s)
	}
	return s, nil
}

func parseStart(s string) (*media.Ticks, error) {
	t, err := timecode.Clock(s)
	if err == nil && t >= mpegts.StampSpan {
		err = fmt.Errorf("%q is beyond the 33-bit clock, which wraps at 95443.717 s", s)
	}
	return &t, err
}

func (s *Settings) request() constrain.Request {
	return constrain.Request{LowDelay: s.LowDelay, Still: s.Still, TemporalLayers: s.TemporalLayers, HRDManaged: s.HRDManaged}
}

// profile loads the profile, and lays the flags over it.
func (s *Settings) profile() (constrain.Profile, error) {
	p, err := constrain.LoadProfile(s.Profile)
	if err != nil {
		return p, err
	}
	if s.LowDelay {
		p = p.WithLowDelay()
	}
	if s.Copy {
		p.VideoRate = 0
	}
	o := s.overrides
	p.MuxRate, p.VideoRate = cmp.Or(o.MuxRate, p.MuxRate), cmp.Or(o.VideoRate, p.VideoRate)
	p.GOP, p.Buffer = cmp.Or(o.GOP, p.GOP), cmp.Or(o.Buffer, p.Buffer)
	p.AudioCodec, p.AudioRate, p.Loudness = cmp.Or(o.AudioCodec, p.AudioCodec), cmp.Or(o.AudioRate, p.AudioRate), cmp.Or(o.Loudness, p.Loudness)
	p.Program, p.PMTPID, p.VideoPID = cmp.Or(o.Program, p.Program), cmp.Or(o.PMTPID, p.PMTPID), cmp.Or(o.VideoPID, p.VideoPID)
	p.AudioPID, p.CuePID, p.ServiceName = cmp.Or(o.AudioPID, p.AudioPID), cmp.Or(o.CuePID, p.CuePID), cmp.Or(o.ServiceName, p.ServiceName)
	if p.Waive = slices.Concat(p.Waive, s.Ignore); slices.Contains(p.Waive, "shrap.interval") && s.Copy {
		p.MaxGOP = 0
	}
	return p, s.check(p)
}

// check refuses flags that would have no effect, so that none is ignored silently.
func (s *Settings) check(p constrain.Profile) error {
	o := s.overrides
	for _, c := range []struct {
		clash bool
		text  string
	}{
		{s.Copy && (o.VideoRate != 0 || o.GOP != 0 || s.Size != media.Size{} || s.BitDepth != 0 || s.X265Params != "" || s.Encoder != "x265"),
			"[Copy] does not encode, so it does not go with [VideoRate], [GOP], [Size], [BitDepth], [Encoder] or [X265Params]"},
		{s.Copy && s.Still, "[Copy] does not go with [Still]"},
		{s.Duration != 0 && !s.Still, "[Duration] is for [Still]"},
		{s.Still && (s.FrameRate != media.FrameRate{} || o.GOP != 0 || s.Captions != "" || s.LowDelay),
			"[Still] sends one picture a second, so it does not go with [FrameRate], [GOP], [Captions] or [LowDelay]"},
		{o.ServiceName != "" && p.Base != constrain.DVB, "[ServiceName] is for [Profile] dvb, which has an SDT"},
	} {
		if c.clash {
			return fault.Usage.Errorf("%s", c.text)
		}
	}
	return nil
}

// Files lists the files that the settings name.
func (s *Settings) Files() []string {
	files := []string{s.Captions, s.Cues, s.AudioFile}
	if _, err := constrain.ProfileText(s.Profile); err != nil {
		files = append(files, s.Profile)
	}
	return slices.DeleteFunc(files, func(path string) bool { return path == "" })
}
