package farm

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/job"
	"pack/internal/outfile"
)

// Path is a file name or a flag's text. JSON would change one that is not UTF-8, so that is stored as bytes.
type Path string

type pathBytes struct {
	Bytes []byte `json:"base64"`
}

// MarshalJSON gives a string, or an object for bytes.
func (p Path) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(p)) {
		return json.Marshal(string(p))
	}
	return json.Marshal(pathBytes{[]byte(p)})
}

// UnmarshalJSON reads either form.
func (p *Path) UnmarshalJSON(b []byte) error {
	var raw pathBytes
	if json.Unmarshal(b, &raw) == nil {
		*p = Path(raw.Bytes)
		return nil
	}
	return json.Unmarshal(b, (*string)(p))
}

// Order is one job as it is stored, with every path absolute.
type Order struct {
	Input  Path `json:"input"`
	Output Path `json:"output"`
	Report Path `json:"report,omitempty"`
	Force  bool `json:"force"`
	// Settings holds the flags that were given, by name.
	Settings map[string]Path `json:"settings"`
}

// NewOrder takes relative paths from the folder dir.
func NewOrder(dir, input, output, report string, force bool, flags map[string]string) Order {
	o := Order{Input: Resolve(dir, input), Output: Resolve(dir, output), Report: Resolve(dir, report), Force: force, Settings: map[string]Path{}}
	for name, text := range flags {
		o.Settings[name] = Path(text)
		if _, err := constrain.ProfileText(text); slices.Contains(job.FileFlags, name) && (name != "profile" || err != nil) {
			o.Settings[name] = Resolve(dir, text)
		}
	}
	return o
}

// Resolve makes a path absolute, from the folder dir. It leaves "" and "-" alone.
func Resolve(dir, path string) Path {
	if path == "" || path == "-" || filepath.IsAbs(path) {
		return Path(path)
	}
	if abs, err := filepath.Abs(filepath.Join(dir, path)); err == nil {
		return Path(abs)
	}
	return Path(filepath.Join(dir, path))
}

// Host is what the running command adds to a stored job.
type Host struct {
	Verbose  bool
	Observer job.Observer
}

// Job is the order, ready to run.
func (o Order) Job(h Host) (job.Job, error) {
	flags := map[string]string{}
	for name, text := range o.Settings {
		flags[name] = string(text)
	}
	settings, err := job.Restore(flags)
	return job.Job{
		Input: string(o.Input), Output: string(o.Output), Report: string(o.Report), Force: o.Force, Settings: settings, Verbose: h.Verbose, Observer: h.Observer,
	}, err
}

// Fingerprints takes those of the source, and of every file that the settings name.
func (o Order) Fingerprints() (list []Fingerprint, err error) {
	j, err := o.Job(Host{})
	if err != nil {
		return nil, err
	}
	for _, path := range append([]string{j.Input}, j.Settings.Files()...) {
		paths := []string{path}
		if entries, err := os.ReadDir(path); err == nil { // the images of a slide show
			paths = nil
			for _, e := range entries {
				if e.Type().IsRegular() {
					paths = append(paths, filepath.Join(path, e.Name()))
				}
			}
		}
		for _, path := range paths {
			p, err := TakeFingerprint(path)
			if err != nil {
				return nil, err
			}
			list = append(list, p)
		}
	}
	return list, nil
}

// Differs says how o would give other bytes than earlier did from these files, or returns nil.
func (o Order) Differs(earlier Order, files []Fingerprint) error {
	if o.Input != earlier.Input {
		return fmt.Errorf("its source was %q", earlier.Input)
	}
	for _, name := range slices.Sorted(maps.Keys(mergeKeys(o.Settings, earlier.Settings))) {
		if was, had := earlier.Settings[name]; !had {
			return fmt.Errorf("it did not have --%s", name)
		} else if was != o.Settings[name] {
			return fmt.Errorf("it had --%s %s", name, was)
		}
	}
	for _, f := range files {
		if err := f.Check(); err != nil {
			return err
		}
	}
	return nil
}

func mergeKeys(a, b map[string]Path) map[string]Path {
	both := map[string]Path{}
	maps.Copy(both, a)
	maps.Copy(both, b)
	return both
}

// Format is the version of what job folders hold. A later release reads every earlier one.
const Format = 1

// Save writes v as JSON, whole or not at all.
func Save(path string, v any) error {
	b, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	return outfile.WriteFile(path, append(b, '\n'))
}

// Load reads a file that Save wrote. An error for one that is not there is os.ErrNotExist.
func Load(path string, v any) error {
	b, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return err
	} else if err != nil {
		return fault.Environment.Errorf("%q cannot be read: %w", path, fault.Cause(err))
	}
	var version struct{ Format int }
	if json.Unmarshal(b, &version) == nil && version.Format > Format {
		return fault.Input.Errorf("%q has format %d, and this pack reads up to %d: use a newer pack", path, version.Format, Format)
	}
	if err := json.Unmarshal(b, v); err != nil {
		return fault.Input.Errorf("%q is damaged: %w", path, err)
	}
	return nil
}
