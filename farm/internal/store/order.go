package store

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/setting"
	"pack/job"
)

// Order is one job as it is stored, with every path absolute.
type Order struct {
	Input  Path `json:"input"`
	Output Path `json:"output"`
	Report Path `json:"report,omitempty"`
	Force  bool `json:"force"`
	// Settings holds the text of those that were given, by name.
	Settings map[string]Path `json:"settings"`
}

// OrderOf takes relative paths from the working folder.
func OrderOf(j job.Job) Order {
	o := Order{
		Input:    Resolve("", j.Input),
		Output:   Resolve("", j.Output),
		Report:   Resolve("", j.Report),
		Force:    j.Force,
		Settings: map[string]Path{},
	}
	for name, text := range setting.Texts(j.Settings) {
		o.Set("", name, text)
	}
	return o
}

// Set stores a setting's text. A relative path is taken from the folder dir.
func (o Order) Set(dir, name, text string) {
	o.Settings[name] = Path(text)
	if NamesFile(name, text) {
		paths := setting.SplitFiles(text)
		for i, path := range paths {
			paths[i] = string(Resolve(dir, path))
		}
		o.Settings[name] = Path(setting.JoinFiles(paths...))
	}
}

// SpeltAs returns o with the texts of an order from which it does not differ. Whether to decode is still o's choice.
func (o Order) SpeltAs(earlier Order) Order {
	settings := map[string]Path{}
	maps.Copy(settings, earlier.Settings)
	delete(settings, setting.Decode)
	if text, given := o.Settings[setting.Decode]; given {
		settings[setting.Decode] = text
	}
	o.Settings = settings
	return o
}

// Naming returns an earlier order as one that names the preset it had by default, if the later one does so.
// The two then do not differ in it.
func (o Order) Naming(defaultPreset string, later Order) Order {
	preset := Path(cmp.Or(defaultPreset, setting.FirstPreset))
	if o.Settings[setting.Preset] != "" || later.Settings[setting.Preset] != preset {
		return o
	}
	settings := map[string]Path{setting.Preset: preset}
	maps.Copy(settings, o.Settings)
	o.Settings = settings
	return o
}

// NamesFile reports whether a setting's text is a path.
func NamesFile(name, text string) bool {
	if _, err := constrain.ProfileText(text); name == "profile" && err == nil {
		return false // it is built in
	}
	s, _ := setting.Find(name)
	return s.Kind == setting.File
}

// Job is the order, ready to run.
func (o Order) Job() (job.Job, error) {
	j := job.Job{Input: string(o.Input), Output: string(o.Output), Report: string(o.Report), Force: o.Force}
	texts := map[string]string{}
	for name, text := range o.Settings {
		texts[name] = string(text)
	}
	err := setting.Apply(&j.Settings, texts)
	return j, fault.Usage.Wrap(err)
}

// Fingerprints takes those of the source, and of every file that the settings name.
func (o Order) Fingerprints() ([]Fingerprint, error) {
	j, err := o.Job()
	if err != nil {
		return nil, err
	}
	var list []Fingerprint
	for i, path := range filesOf(j) {
		take := TakeFingerprint
		if i == 0 && !j.Settings.Still {
			take = sourceFingerprint
		}
		p, err := take(path)
		if err != nil {
			return nil, err
		}
		list = append(list, p)
	}
	return list, nil
}

// CheckFiles fails unless the order reads the files that it had these fingerprints of, and they are as they were.
func (o Order) CheckFiles(planned []Fingerprint) error {
	j, err := o.Job()
	if err != nil {
		return err
	}
	for _, p := range planned {
		if err := p.Check(); err != nil {
			return err
		}
	}
	for i, path := range filesOf(j) {
		if i >= len(planned) || planned[i].Path != Path(path) {
			return fault.Input.Errorf("%q is not a file that the job was planned with", path)
		}
	}
	return nil
}

// filesOf lists what has a fingerprint, the source first.
func filesOf(j job.Job) []string {
	paths := j.Files()
	if j.Settings.Still {
		return append(filesAt(j.Input), paths[1:]...)
	}
	return paths
}

// filesAt is path itself, or the files in it if it is the folder of a slide show.
func filesAt(path string) []string {
	entries, err := os.ReadDir(path)
	if err != nil {
		return []string{path}
	}
	var files []string
	for _, entry := range entries {
		if entry.Type().IsRegular() {
			files = append(files, filepath.Join(path, entry.Name()))
		}
	}
	return files
}

// Differs says how o would give other bytes than earlier did from these files, or returns nil.
func (o Order) Differs(earlier Order, files []Fingerprint) error {
	if o.Input != earlier.Input {
		return fmt.Errorf("its source was %q", earlier.Input)
	}
	if err := o.settingsDiffer(earlier); err != nil {
		return err
	}
	for _, f := range files {
		if err := f.Check(); err != nil {
			return err
		}
	}
	return nil
}

// settingsDiffer compares values and not their spelling, so 3.75M is 3750k.
func (o Order) settingsDiffer(earlier Order) error {
	now, err := o.Job()
	if err != nil {
		return err
	}
	then, err := earlier.Job()
	if err != nil {
		return err
	}
	for _, s := range setting.All() {
		if s.Name == setting.Decode {
			continue
		}
		switch was := s.Text(then.Settings); was {
		case s.Text(now.Settings):
		case "":
			return fmt.Errorf("it did not have [%s]", s.Field)
		default:
			return fmt.Errorf("it had [%s] %q", s.Field, earlier.Settings[s.Name])
		}
	}
	return nil
}
