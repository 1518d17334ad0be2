package constrain

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"pack/internal/hevc"
	"pack/internal/parse"
	"pack/internal/spelling"
	"pack/media"
)

// profileFile gives the keys of the format. Values are read by setters, so that numbers and strings both work.
type profileFile struct {
	Extends   string
	Waive     []string
	Transport struct {
		MuxRate     any `toml:"mux_rate"`
		Program     any `toml:"program_number"`
		PMTPID      any `toml:"pmt_pid"`
		VideoPID    any `toml:"video_pid"`
		AudioPID    any `toml:"audio_pid"`
		CuePID      any `toml:"cue_pid"`
		PATInterval any `toml:"pat_interval"`
		PMTInterval any `toml:"pmt_interval"`
		ServiceName any `toml:"service_name"`
	}
	Video struct {
		Rate, GOP, Buffer any
		Size              any
		FrameRate         any `toml:"frame_rate"`
		MaxGOP            any `toml:"max_gop"`
		MaxBuffer         any `toml:"max_buffer"`
		HDLevel           any `toml:"hd_level"`
		UHDLevel          any `toml:"uhd_level"`
	}
	Audio    struct{ Codec, Rate, Loudness, Language, Languages any }
	Captions struct{ Language any }
}

func decodeProfile(text string) (*profileFile, error) {
	file := new(profileFile)
	err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(file)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		key := strings.Join(unknown.Errors[0].Key(), ".")
		return nil, fmt.Errorf("line %d: unknown key %q: `pack profiles scte215` prints the keys", line, key)
	}
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := syntax.Position()
		cause := strings.TrimPrefix(syntax.Error(), "toml: ")
		return nil, fmt.Errorf("line %d: %s%s", line, cause, quotingHint(text, line))
	}
	return file, err
}

var unquotedValue = regexp.MustCompile(`^\s*([\w.]+)\s*=\s*([^\s"'\[{#][^"#]*)`)

// quotingHint helps with a line such as: size = 1080p.
func quotingHint(text string, line int) string {
	lines := strings.Split(text, "\n")
	if line < 1 || line > len(lines) {
		return ""
	}
	m := unquotedValue.FindStringSubmatch(lines[line-1])
	if m == nil {
		return ""
	}
	return fmt.Sprintf("; text needs straight quotation marks, as in %s = %q", m[1], strings.Trim(m[2], " \t“”‘’"))
}

// lineOf finds a key for an error message, or gives 1.
func lineOf(text, table, key string) int {
	// The key may be dotted, quoted or in an inline table.
	assignment := regexp.MustCompile(`(?i)(^|[\s.{,"])` + key + `"?\s*=`)
	inTable := table == ""
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		if strings.Contains(strings.ToLower(line), table) {
			inTable = true
		}
		if inTable && assignment.MatchString(line) {
			return i + 1
		}
	}
	return 1
}

// into returns a setter that parses its text into field.
func into[T any](field *T, parse func(string) (T, error)) func(string) error {
	return func(s string) (err error) {
		*field, err = parse(s)
		return err
	}
}

// apply sets in p what the file states. text is the file, for the line numbers in errors.
func (f *profileFile) apply(p *Profile, text string) error {
	p.Waive = f.Waive
	p.stated = nil
	t, v, a := &f.Transport, &f.Video, &f.Audio
	if a.Language != nil && a.Languages != nil {
		return fmt.Errorf("line %d: language and languages are one key: keep one", lineOf(text, "audio", "languages"))
	}
	settings := []struct {
		table, key string
		value      any
		set        func(string) error
	}{
		{"transport", "mux_rate", t.MuxRate, into(&p.MuxRate, media.ParseBitRate)},
		{"transport", "program_number", t.Program, into(&p.Program, parse.Program)},
		{"transport", "pmt_pid", t.PMTPID, into(&p.PMTPID, parse.PID)},
		{"transport", "video_pid", t.VideoPID, into(&p.VideoPID, parse.PID)},
		{"transport", "audio_pid", t.AudioPID, into(&p.AudioPID, parse.PID)},
		{"transport", "cue_pid", t.CuePID, into(&p.CuePID, parse.PID)},
		{"transport", "pat_interval", t.PATInterval, into(&p.PATInterval, parse.Duration)},
		{"transport", "pmt_interval", t.PMTInterval, into(&p.PMTInterval, parse.Duration)},
		{"transport", "service_name", t.ServiceName, into(&p.ServiceName, parse.ServiceName)},
		{"video", "size", v.Size, into(&p.Size, media.ParseSize)},
		{"video", "frame_rate", v.FrameRate, into(&p.FrameRate, media.ParseFrameRate)},
		{"video", "rate", v.Rate, into(&p.VideoRate, media.ParseBitRate)},
		{"video", "gop", v.GOP, into(&p.GOP, parse.Duration)},
		{"video", "max_gop", v.MaxGOP, into(&p.MaxGOP, parse.Duration)},
		{"video", "buffer", v.Buffer, into(&p.Buffer, parse.Duration)},
		{"video", "max_buffer", v.MaxBuffer, into(&p.MaxBuffer, parse.Duration)},
		{"video", "hd_level", v.HDLevel, into(&p.hdLevel, parseLevel)},
		{"video", "uhd_level", v.UHDLevel, into(&p.uhdLevel, parseLevel)},
		{"audio", "codec", a.Codec, into(&p.AudioCodec, parse.AudioCodec)},
		{"audio", "rate", a.Rate, into(&p.AudioRate, media.ParseBitRate)},
		{"audio", "loudness", a.Loudness, into(&p.Loudness, parse.Loudness)},
		{"audio", "language", a.Language, into(&p.AudioLanguages, parse.Languages)},
		{"audio", "languages", a.Languages, into(&p.AudioLanguages, parse.Languages)},
		{"captions", "language", f.Captions.Language, into(&p.CaptionLanguage, parse.Language)},
	}
	for _, setting := range settings {
		if setting.value == nil {
			continue
		}
		if err := setting.set(valueText(setting.value)); err != nil {
			return fmt.Errorf("line %d: %s: %w", lineOf(text, setting.table, setting.key), setting.key, err)
		}
		p.stated = append(p.stated, setting.table+"."+setting.key)
	}
	return nil
}

// valueText writes a TOML value as the setters read it.
func valueText(value any) string {
	if number, ok := value.(float64); ok {
		return strconv.FormatFloat(number, 'f', -1, 64) // never with an exponent
	}
	if list, ok := value.([]any); ok {
		var texts []string
		for _, entry := range list {
			texts = append(texts, valueText(entry))
		}
		return strings.Join(texts, ";") // a comma could join two numbers into one
	}
	return strings.TrimSpace(fmt.Sprint(value))
}

func parseLevel(s string) (level, error) {
	name := strings.TrimSuffix(spelling.Point(s), ".0")
	for _, l := range hevc.Levels {
		if l.IDC.String() == name {
			return l.IDC, nil
		}
	}
	return 0, fmt.Errorf("%q is not an HEVC level such as 4.1", s)
}
