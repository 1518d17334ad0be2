package farm

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"pack/farm/internal/store"
	"pack/internal/chunk"
	"pack/internal/setting"
	"pack/media"
)

// manifest is the content of the job file.
type manifest struct {
	Format int `json:"format"`
	// ID is in every chunk, so that none from another job is mixed in.
	ID string `json:"id"`
	// Order is that of the whole job. A multiplex's has no input, and a ladder's output is its folder.
	store.Order
	// Files and Split are those of a single title. Other jobs have Parts instead.
	Files       []store.Fingerprint `json:"files,omitempty"`
	ChunkLength media.Ticks         `json:"chunk_ticks"`
	Split       chunk.Split         `json:"split,omitzero"`
	Multiplex   *multiplexOrder     `json:"multiplex,omitempty"`
	Ladder      *ladderOrder        `json:"ladder,omitempty"`
	Parts       []part              `json:"parts,omitempty"`
	// Check is the SHA-256 of what decides the output.
	Check string `json:"check"`
}

// part is a title, a program or a rung, as its tasks see it.
type part struct {
	store.Order
	Files []store.Fingerprint `json:"files"`
	// Split has no chunks if the join does the work.
	Split chunk.Split `json:"split"`
}

func (m *manifest) isTitle() bool { return m.Multiplex == nil && m.Ladder == nil }

func (m *manifest) kind() string {
	switch {
	case m.Multiplex != nil:
		return "a multiplex"
	case m.Ladder != nil:
		return "a ladder"
	}
	return "a single title"
}

func (m *manifest) parts() []part {
	if !m.isTitle() {
		return m.Parts
	}
	return []part{{
		Order: m.Order,
		Files: m.Files,
		Split: m.Split,
	}}
}

// setParts numbers the tasks through all the parts.
func (m *manifest) setParts(parts []part) {
	if m.isTitle() {
		m.Format = store.Format
		m.Files = parts[0].Files
		m.Split = parts[0].Split
		return
	}
	m.Format = store.PartsFormat
	m.Parts = parts
	tasks := 0
	for i := range parts {
		parts[i].Split.FirstTask = tasks
		tasks += len(parts[i].Split.Starts)
	}
}

func (m *manifest) splits() []chunk.Split {
	var splits []chunk.Split
	for _, p := range m.parts() {
		splits = append(splits, p.Split)
	}
	return splits
}

// locate returns the part that a task belongs to, and the chunk's index there. The task must exist.
func (m *manifest) locate(task int) (part, int) {
	parts := m.parts()
	for task >= len(parts[0].Split.Starts) {
		task -= len(parts[0].Split.Starts)
		parts = parts[1:]
	}
	return parts[0], task
}

// length is how many pictures a task encodes.
func (m *manifest) length(task int) int64 {
	p, index := m.locate(task)
	return p.Split.Length(index)
}

// differs says how the job that m asks for would give other bytes than an earlier one, or returns nil.
func (m *manifest) differs(earlier *manifest) error {
	if m.kind() != earlier.kind() {
		return fmt.Errorf("it was %s", earlier.kind())
	}
	if err := m.Differs(earlier.Naming(earlier.Split.Preset, m.Order), nil); err != nil {
		return err
	}
	if m.Multiplex != nil {
		if err := m.Multiplex.differs(earlier.Multiplex); err != nil {
			return err
		}
	}
	if m.Ladder != nil {
		if err := m.Ladder.differs(earlier.Ladder); err != nil {
			return err
		}
	}
	if err := earlier.checkFiles(); err != nil {
		return err
	}
	if m.ChunkLength != earlier.ChunkLength {
		return fmt.Errorf("it had [Chunk] %gs", earlier.ChunkLength.Seconds())
	}
	return nil
}

// takeUp adopts what may change when a job is resumed, such as the name of the output.
func (m *manifest) takeUp(asked *manifest) {
	m.Order = asked.SpeltAs(m.Order)
	if m.Multiplex != nil {
		m.Multiplex.takeUp(asked.Multiplex)
	}
}

// checkFiles fails if a file of any part has changed.
func (m *manifest) checkFiles() error {
	for _, p := range m.parts() {
		if err := p.CheckFiles(p.Files); err != nil {
			return err
		}
	}
	return nil
}

// checksum works on the text, so that it holds whatever fields a later release adds. It leaves out the names of
// files, which have their fingerprints instead.
func checksum(file []byte) (string, error) {
	var version struct{ Format int }
	if err := json.Unmarshal(file, &version); err != nil {
		return "", err
	}
	covered := coveredOfTitle
	if version.Format >= store.PartsFormat {
		covered = coveredOfParts
	}
	value, err := covered(file)
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(value)
	return fmt.Sprintf("%x", sha256.Sum256(text)), err
}

// coveredOfTitle is the settings and the split.
func coveredOfTitle(file []byte) (any, error) {
	var covered struct {
		Settings map[string]json.RawMessage
		Split    json.RawMessage
	}
	if err := json.Unmarshal(file, &covered); err != nil {
		return nil, err
	}
	for name, text := range covered.Settings {
		if isPathSetting(name, text) {
			covered.Settings[name] = []byte("null")
		}
	}
	return covered, nil
}

// coveredOfParts is everything but the names of files, and whether to replace them.
func coveredOfParts(file []byte) (any, error) {
	decoder := json.NewDecoder(bytes.NewReader(file))
	decoder.UseNumber()
	var covered any
	if err := decoder.Decode(&covered); err != nil {
		return nil, err
	}
	dropNames(covered)
	return covered, nil
}

func dropNames(value any) {
	switch value := value.(type) {
	case []any:
		for _, element := range value {
			dropNames(element)
		}
	case map[string]any:
		for _, name := range []string{"check", "input", "output", "report", "force", "path"} {
			delete(value, name)
		}
		for name, field := range value {
			if text, _ := json.Marshal(field); isPathSetting(name, text) {
				value[name] = nil
			}
			dropNames(field)
		}
	}
}

// isPathSetting takes a setting's JSON. A path has a slash, or is an object of bytes.
func isPathSetting(name string, text []byte) bool {
	s, _ := setting.Find(name)
	return s.Kind == setting.File && bytes.ContainsAny(text, "/{")
}
