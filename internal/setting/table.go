package setting

import (
	"fmt"
	"strconv"
	"strings"

	"pack/internal/cues"
	"pack/internal/mpegts"
	"pack/internal/parse"
	"pack/internal/picture"
	"pack/internal/spelling"
	"pack/internal/timecode"
	"pack/media"
)

// Decode names the one setting that changes no byte of the output, so jobs that differ only in it are the same.
const Decode = "decode"

// AudioFile names the setting that may be repeated, to give several files.
const AudioFile = "audio-file"

// Preset names the setting whose default depends on the release.
const Preset = "preset"

// DefaultPreset is for new work. FirstPreset was the first release's, which did not store it, and stays with that work.
const (
	DefaultPreset = "cable"
	FirstPreset   = "medium"
)

// The names are stored in job folders and batch records, so none is ever changed.
var table = []Setting{
	respelt("profile", "Profile", File, parse.Profile),
	rate("mux-rate", "MuxRate"),
	rate("video-rate", "VideoRate"),
	duration("gop", "GOP"),
	duration("buffer", "Buffer"),
	define("from", "From", Time, parsePlace, plain),
	define("to", "To", Time, parsePlace, plain),
	checked("crop", "Crop", "WxH+X+Y", picture.ParseCrop),
	checked("scan", "Scan", "SCAN", picture.ParseScan),
	checked("source-colour", "SourceColour", "NAME", picture.ParseColour),
	define("size", "Size", "WxH", media.ParseSize, media.Size.String),
	define("frame-rate", "FrameRate", FPS, media.ParseFrameRate, fraction),
	define("bit-depth", "BitDepth", "BITS", parseBitDepth, strconv.Itoa),
	respelt("encoder", "Encoder", "NAME", strings.ToLower),
	respelt(Preset, "Preset", "NAME", strings.ToLower),
	verbatim("x265-params", "X265Params", "NAME=VALUE:..."),

	oneOrMore("audio-codec", "AudioCodec", "CODEC", parse.AudioCodecs, plain, ","),
	oneOrMore("audio-rate", "AudioRate", Rate, parse.AudioRates, bitsPerSecond, ","),
	verbatim("audio-tracks", "AudioTracks", "LIST"),
	define("audio-language", "AudioLanguage", "LIST", parse.Languages, commaList),
	oneOrMore(AudioFile, "AudioFile", File, parseFiles, plain, fileSeparator),
	define("loudness", "Loudness", Loudness, parse.Loudness, plain),

	verbatim("captions", "Captions", File),
	define("caption-language", "CaptionLanguage", "CODE", parse.Language, plain),
	verbatim("cues", "Cues", File),
	define("timecode-start", "TimecodeStart", "CODE", parseTimecode, plain),
	duration("ebp", "EBP"),

	onOff("copy", "Copy"),
	onOff("low-delay", "LowDelay"),
	onOff("still", "Still"),
	duration("duration", "Duration"),
	onOff("temporal-layers", "TemporalLayers"),
	onOff("hrd-managed", "HRDManaged"),
	onOff("conceal", "Conceal"),

	checked("format", "Format", "FORMAT", parseFormat),
	define("program-number", "ProgramNumber", "N", parse.Program, plain),
	pid("pmt-pid", "PMTPID"),
	pid("video-pid", "VideoPID"),
	pid("audio-pid", "AudioPID"),
	pid("cue-pid", "CuePID"),
	define("service-name", "ServiceName", "NAME", parse.ServiceName, plain),
	define("start-pts", "StartPTS", Time, parseStart, func(t *media.Ticks) string { return seconds(*t) }),
	define("ignore", "Ignore", "RULE", parseRules, commaList),
	onOff(Decode, "Decode"),
}

func verbatim(name, field string, kind Kind) Setting {
	return define(name, field, kind, func(text string) (string, error) { return text, nil }, plain)
}

func respelt(name, field string, kind Kind, spell func(string) string) Setting {
	return define(name, field, kind, func(text string) (string, error) { return spell(text), nil }, plain)
}

// checked is for a field that holds text, which it keeps in the one spelling that its value has.
func checked[T any](name, field string, kind Kind, parse func(string) (T, error)) Setting {
	spell := func(text string) (string, error) {
		value, err := parse(text)
		return plain(value), err
	}
	return define(name, field, kind, spell, plain)
}

func rate(name, field string) Setting {
	return define(name, field, Rate, media.ParseBitRate, bitsPerSecond)
}

func duration(name, field string) Setting { return define(name, field, Time, parse.Duration, seconds) }
func pid(name, field string) Setting      { return define(name, field, "PID", parse.PID, plain) }

func onOff(name, field string) Setting {
	return define(name, field, Switch, strconv.ParseBool, strconv.FormatBool)
}

func plain[T any](value T) string          { return fmt.Sprint(value) }
func bitsPerSecond(r media.BitRate) string { return plain(int64(r)) }
func commaList(list []string) string       { return strings.Join(list, ",") }
func fraction(r media.FrameRate) string    { return fmt.Sprintf("%d/%d", r.Num, r.Den) }
func seconds(t media.Ticks) string         { return strconv.FormatFloat(t.Seconds(), 'f', -1, 64) + "s" }

func parseBitDepth(text string) (int, error) {
	bits := spelling.CutUnit(spelling.Fold(text), "-bit", "bits", "bit", ".0")
	if bits != "8" && bits != "10" {
		return 0, fmt.Errorf("%q is not 8 or 10", text)
	}
	return strconv.Atoi(bits)
}

func parseFormat(text string) (string, error) {
	format := strings.ToLower(text)
	if format != "ts" && format != "ps" {
		return "", fmt.Errorf("%q is not ts or ps", text)
	}
	return format, nil
}

// parseRules leaves it to the verifier to say which rules exist.
func parseRules(text string) ([]string, error) {
	if text == "" {
		return nil, nil
	}
	rules := strings.Split(text, ",")
	for i := range rules {
		rules[i] = strings.TrimSpace(rules[i])
	}
	return rules, nil
}

// parsePlace keeps the text, since what a time code means depends on the source.
func parsePlace(text string) (string, error) { return text, cues.CheckTime(text) }

func parseTimecode(text string) (string, error) {
	if !timecode.IsSMPTE(text) {
		return "", fmt.Errorf("%q is not a time code such as 01:00:00:00", text)
	}
	return text, nil
}

func parseStart(text string) (*media.Ticks, error) {
	t, err := parse.Time(text)
	if err != nil {
		return nil, err
	}
	if t >= mpegts.StampSpan {
		return nil, fmt.Errorf("%q is beyond the 33-bit clock, which wraps at 95443.717 s", text)
	}
	return &t, nil
}
