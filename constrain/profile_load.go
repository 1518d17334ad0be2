package constrain

import (
	"embed"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"pack/internal/fault"
	"pack/internal/parse"
	"pack/internal/textfile"
	"pack/media"
)

//go:embed profiles/*.toml
var builtIn embed.FS

// ProfileText returns a built-in profile in the form that LoadProfile reads.
func ProfileText(name string) (string, error) {
	b, err := builtIn.ReadFile("profiles/" + parse.Profile(name) + ".toml")
	if err != nil {
		return "", fault.Usage.Errorf("unknown profile %q: choose scte215, dvb or h222, or name a profile file", name)
	}
	return string(b), nil
}

// LoadProfile returns the built-in profile of this name, or reads the profile file at this path.
func LoadProfile(nameOrPath string) (Profile, error) {
	text, err := ProfileText(nameOrPath)
	if err == nil {
		p, err := parseProfile(text)
		p.stated = nil
		return p, err
	}
	if !looksLikeFile(nameOrPath) {
		return Profile{}, err
	}
	text, err = textfile.Read(nameOrPath)
	var p Profile
	if err == nil {
		p, err = parseSaved(text)
	}
	if err != nil {
		return Profile{}, fault.Usage.Errorf("profile %q: %w", nameOrPath, err)
	}
	return p, nil
}

// parseSaved is parseProfile for text that may be in a Windows code page.
func parseSaved(saved string) (Profile, error) {
	text, guessed := textfile.FromCodePage(saved)
	p, err := parseProfile(text)
	// The name is the only free text, and so the only value that a wrong guess could change.
	if guessed && !strings.Contains(saved, p.ServiceName) {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the profile is not UTF-8, so service_name is read as %s: %q",
			textfile.CodePage, p.ServiceName))
	}
	return p, err
}

// looksLikeFile tells a path, whether or not it exists, from a misspelt profile name.
func looksLikeFile(name string) bool {
	_, err := os.Stat(name)
	return err == nil || strings.ContainsAny(name, "./")
}

// parseProfile lays a profile file over the built-in profile that it extends.
func parseProfile(text string) (Profile, error) {
	file, err := decodeProfile(text)
	if err != nil {
		return Profile{}, err
	}
	if file.Extends == "" {
		return Profile{}, errors.New(`line 1: it must name the profile that it extends, as in: extends = "scte215"`)
	}
	baseName := parse.ProfileName(file.Extends)
	baseText, err := ProfileText(baseName)
	if err != nil {
		return Profile{}, fmt.Errorf("line %d: extends must be scte215, dvb or h222, not %q",
			lineOf(text, "", "extends"), file.Extends)
	}
	baseFile, err := decodeProfile(baseText)
	if err != nil {
		return Profile{}, err
	}
	base := Profile{Base: baseName}
	if err := baseFile.apply(&base, baseText); err != nil {
		return Profile{}, err
	}
	p := base
	if err := file.apply(&p, text); err != nil {
		return Profile{}, err
	}
	if err := checkLimits(p, base, text); err != nil {
		return Profile{}, err
	}
	return p, nil
}

// checkLimits lets an operator tighten the standard's limits. To loosen one, its rule must be waived.
func checkLimits(p, base Profile, text string) error {
	if p.Base == H222 {
		return nil
	}
	limits := []struct {
		table, key, rule string
		own, base        media.Ticks
	}{
		{"transport", "pat_interval", "psi.pat-interval", p.PATInterval, base.PATInterval},
		{"transport", "pmt_interval", "psi.pmt-interval", p.PMTInterval, base.PMTInterval},
		{"video", "max_gop", "shrap.interval", p.MaxGOP, base.MaxGOP},
		{"video", "max_buffer", "shrap.initial-delay", p.MaxBuffer, base.MaxBuffer},
	}
	for _, limit := range limits {
		if limit.own > limit.base && !slices.Contains(p.Waive, limit.rule) {
			return fmt.Errorf("line %d: %s is above the %g s that %s allows: lower it, or waive %s",
				lineOf(text, limit.table, limit.key), limit.key, limit.base.Seconds(), p.Base, limit.rule)
		}
	}
	return nil
}
