package constrain

import (
	"embed"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/parse"
	"pack/internal/textfile"
	"pack/media"
)

//go:embed profiles/*.toml
var builtIn embed.FS

// ProfileText returns a built-in profile in the form that LoadProfile reads.
func ProfileText(name string) (string, error) {
	b, err := builtIn.ReadFile("profiles/" + name + ".toml")
	if err != nil {
		return "", fault.Usage.Errorf("unknown profile %q: choose scte215, dvb or h222, or name a profile file", name)
	}
	return string(b), nil
}

// LoadProfile returns the built-in profile of this name, or reads the profile file at this path.
func LoadProfile(nameOrPath string) (Profile, error) {
	text, err := ProfileText(nameOrPath)
	if err != nil {
		if _, missing := os.Stat(nameOrPath); missing != nil && !strings.ContainsAny(nameOrPath, "./") {
			return Profile{}, err
		}
		text, err = textfile.Read(nameOrPath)
	}
	var p Profile
	if err == nil {
		p, err = parseProfile(text)
	}
	if err != nil {
		return Profile{}, fault.Usage.Errorf("profile %q: %w", nameOrPath, err)
	}
	return p, nil
}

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
		MaxGOP            any `toml:"max_gop"`
		MaxBuffer         any `toml:"max_buffer"`
		HDLevel           any `toml:"hd_level"`
		UHDLevel          any `toml:"uhd_level"`
	}
	Audio struct{ Codec, Rate, Loudness any }
}

func parseProfile(text string) (Profile, error) {
	file, err := decodeProfile(text)
	if err != nil {
		return Profile{}, err
	}
	if file.Extends == "" {
		return Profile{}, errors.New(`line 1: it must name the profile that it extends, as in: extends = "scte215"`)
	}
	baseText, err := ProfileText(file.Extends)
	if err != nil {
		return Profile{}, fmt.Errorf("line %d: extends must be scte215, dvb or h222, not %q", lineOf(text, "", "extends"), file.Extends)
	}
	baseFile, err := decodeProfile(baseText)
	base := Profile{Base: file.Extends}
	if err = errors.Join(err, baseFile.apply(&base, baseText)); err != nil {
		return Profile{}, err
	}
	p := base
	if err := file.apply(&p, text); err != nil {
		return Profile{}, err
	}
	p.statesAudioPID = p.AudioPID != base.AudioPID
	p.statesBuffer = p.Buffer != base.Buffer
	// An operator may tighten the standard's limits. To loosen one, the rule must be waived.
	for _, limit := range []struct {
		table, key, rule string
		own, base        media.Ticks
	}{
		{"transport", "pat_interval", "psi.pat-interval", p.PATInterval, base.PATInterval},
		{"transport", "pmt_interval", "psi.pmt-interval", p.PMTInterval, base.PMTInterval},
		{"video", "max_gop", "shrap.interval", p.MaxGOP, base.MaxGOP},
		{"video", "max_buffer", "shrap.initial-delay", p.MaxBuffer, base.MaxBuffer},
	} {
		if limit.own > limit.base && p.Base != H222 && !slices.Contains(p.Waive, limit.rule) {
			return Profile{}, fmt.Errorf("line %d: %s is above the %g s that %s allows: lower it, or waive %s",
				lineOf(text, limit.table, limit.key), limit.key, limit.base.Seconds(), p.Base, limit.rule)
		}
	}
	return p, nil
}

func decodeProfile(text string) (*profileFile, error) {
	file := new(profileFile)
	err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(file)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		return nil, fmt.Errorf("line %d: unknown key %q: `pack profiles scte215` prints the keys", line, strings.Join(unknown.Errors[0].Key(), "."))
	}
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := syntax.Position()
		return nil, fmt.Errorf("line %d: %s", line, strings.TrimPrefix(syntax.Error(), "toml: "))
	}
	return file, err
}

// lineOf finds a key for an error message, or gives 1.
func lineOf(text, table, key string) int {
	pattern, inTable := regexp.MustCompile(`(?i)(^|[\s.{,"])`+key+`"?\s*=`), table == ""
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		if inTable = inTable || strings.Contains(strings.ToLower(line), table); inTable && pattern.MatchString(line) {
			return i + 1
		}
	}
	return 1
}

func into[T any](field *T, parse func(string) (T, error)) func(string) error {
	return func(s string) (err error) {
		*field, err = parse(s)
		return err
	}
}

func (f *profileFile) apply(p *Profile, text string) error {
	p.Waive = f.Waive
	t, v, a := &f.Transport, &f.Video, &f.Audio
	for _, setting := range []struct {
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
	} {
		value := fmt.Sprint(setting.value)
		if number, ok := setting.value.(float64); ok {
			value = strconv.FormatFloat(number, 'f', -1, 64)
		}
		if setting.value == nil {
			continue
		}
		if err := setting.set(strings.TrimSpace(value)); err != nil {
			return fmt.Errorf("line %d: %s: %w", lineOf(text, setting.table, setting.key), setting.key, err)
		}
	}
	return nil
}

func parseLevel(s string) (level, error) {
	i := slices.IndexFunc(hevc.Levels, func(l hevc.Level) bool { return l.IDC.String() == strings.TrimSuffix(s, ".0") })
	if i < 0 {
		return 0, fmt.Errorf("%q is not an HEVC level such as 4.1", s)
	}
	return hevc.Levels[i].IDC, nil
}
