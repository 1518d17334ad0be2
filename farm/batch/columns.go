package batch

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pack/internal/setting"
	"pack/internal/spelling"
	"pack/internal/textfile"
)

var (
	remarkColumns = []string{"note", "notes", "comment", "comments", "remark", "remarks"}
	// listFlags are those of the command that hold for a whole list. A column of one must not pass for a remark.
	listFlags = []string{
		"dry-run", "json", "farm", "work-dir", "chunk", "workers", "quiet", "verbose", "log-format",
		"slurm-partition", "slurm-account", "slurm-cpus", "slurm-mem", "slurm-time", "slurm-option",
	}

	audioFileColumn = regexp.MustCompile(`^audio-file-?(\d{0,3})$`)
)

// headings is what one kind of list calls its columns, beside the settings.
type headings struct {
	// rowsAre is what messages call the rows.
	rowsAre  string
	required []string
	optional []string
	// refused are for the command line, as listFlags are.
	refused []string
	// misnomers gives the heading that was probably meant, before otherNames does.
	misnomers map[string]string
}

var batchHeadings = headings{
	rowsAre:  "jobs",
	required: []string{"input", "output"},
	optional: []string{"report", "force"},
}

// columns sorts the columns of a list by their use.
type columns struct {
	// values has one value each, and audioFiles one file each, in the order of their tracks.
	values     []string
	audioFiles []string
	// own are the user's, other than those for remarks.
	own []string
}

func (h headings) valueColumns() []string {
	names := slices.Concat(h.required, h.optional)
	for _, s := range setting.All() {
		names = append(names, s.Name)
	}
	return names
}

// mayRepeat reports whether two columns may have this heading.
func (h headings) mayRepeat(name string) bool {
	return name == setting.AudioFile || !slices.Contains(h.valueColumns(), name) && !audioFileColumn.MatchString(name)
}

func (h headings) sort(keys []string) (c columns, err error) {
	known := h.valueColumns()
	for _, key := range keys {
		name := textfile.HeadingOf(key)
		switch {
		case name == "" || slices.Contains(remarkColumns, name):
		case audioFileColumn.MatchString(name):
			c.audioFiles = append(c.audioFiles, key)
		case slices.Contains(known, name):
			c.values = append(c.values, key)
		case slices.Contains(listFlags, name) || slices.Contains(h.refused, name):
			return c, fmt.Errorf("%q cannot be set for one row: remove the column", name)
		default:
			if meant := h.nearMiss(name, known); meant != "" {
				return c, misnamed(name, meant)
			}
			c.own = append(c.own, name)
		}
	}
	slices.SortStableFunc(c.audioFiles, func(a, b string) int { return cmp.Compare(fileNumber(a), fileNumber(b)) })
	return c, nil
}

func misnamed(heading, meant string) error {
	return fmt.Errorf("the column %q is not one of pack's settings: name it %s, "+
		"or if it is your own, give it a heading that is less alike", heading, meant)
}

// fileNumber is 0 for a column without a number.
func fileNumber(key string) int {
	number, _ := strconv.Atoi(audioFileColumn.FindStringSubmatch(textfile.HeadingOf(key))[1])
	return number
}

func (c columns) notes() []string {
	var notes []string
	for _, name := range c.own {
		note := fmt.Sprintf("the column %q is not one of pack's settings, and is passed over", name)
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

var (
	// trimming is a unit, a number or a word that adds nothing, as in "mux rate (Mbps)" or "cue file".
	trimming = regexp.MustCompile(`-?[(\[].*$|-?\d+$|-(?:file|path|list|[km]bps|[km]bit/s|lkfs|lufs|s|ms|seconds)$`)
	synonyms = strings.NewReplacer("bit-rate", "rate", "bitrate", "rate", "color", "colour")
	// otherNames are what other tools call a setting.
	otherNames = map[string]string{
		"rate":         "mux-rate",
		"ts-rate":      "mux-rate",
		"audio-lang":   "audio-language",
		"caption-lang": "caption-language",
		"gop-length":   "gop",
		"gop-size":     "gop",
		"overwrite":    "force",
		"scc":          "captions",
		"mcc":          "captions",
	}
)

// nearMiss gives the known name that a heading was probably meant to be, or "".
func (h headings) nearMiss(heading string, known []string) string {
	heading = synonyms.Replace(heading)
	words := strings.Split(heading, "-")
	slices.Reverse(words)
	for _, form := range []string{heading, trimming.ReplaceAllString(heading, ""), strings.Join(words, "-")} {
		if meant := cmp.Or(h.misnomers[form], otherNames[form]); slices.Contains(known, meant) {
			return meant
		}
		if meant := spelling.Nearest(form, known, spelling.Name, maxSlips); meant != "" {
			return meant
		}
	}
	return ""
}

// maxSlips allows a longer name more slips. Most short words are one letter from another, as "no" is from "to".
func maxSlips(typed, want string) int {
	const shortest, long, most = 3, 8, 2
	switch {
	case typed == "" || len(typed) > len(want)+most: // which also bounds the work
		return -1
	case len(want) < shortest:
		return 0
	case len(want) < long || typed[0] != want[0]:
		return 1
	}
	return most
}
