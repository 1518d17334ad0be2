// Package sequence finds the numbered frames of a folder, and reads their headers to see that each is whole.
//
// A header is followed for at most a million entries, and a number may have 18 digits.
package sequence

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pack/internal/fault"
)

// extensions gives each spelling its usual one.
var extensions = map[string]string{".dpx": ".dpx", ".exr": ".exr", ".png": ".png", ".tif": ".tif", ".tiff": ".tif"}

var soundExtensions = []string{".wav", ".bwf", ".w64", ".aif", ".aiff", ".flac", ".ac3", ".ec3", ".eac3"}

// Folder is what a folder of frames holds.
type Folder struct {
	// Frames has the paths, in the order of their numbers.
	Frames []string
	// Unnumbered and Sound have the names of the images and the sound files that are no part of the sequence.
	Unnumbered, Sound []string
}

// ErrNoFrames means that a folder holds no sequence at all.
var ErrNoFrames = errors.New("it has no numbered DPX, EXR, TIFF or PNG frames")

// List fails unless the folder has one sequence, with each number once. Its errors read on from the folder's name.
func List(dir string) (Folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return Folder{}, fmt.Errorf("it cannot be read: %w", fault.Cause(err))
	}
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	folder, err := sortNames(names)
	for i, name := range folder.Frames {
		folder.Frames[i] = filepath.Join(dir, name)
	}
	return folder, err
}

var digits = regexp.MustCompile(`[0-9]+`)

// frameName is a file's name, parted at its runs of digits.
type frameName struct {
	text string
	// shape is the name without them, and runs has where each starts and ends.
	shape string
	runs  [][]int
	// number is set once it is known which of the runs counts the frames.
	number int64
}

func (n frameName) run(i int) string { return n.text[n.runs[i][0]:n.runs[i][1]] }

// sortNames is List for names.
func sortNames(names []string) (Folder, error) {
	var folder Folder
	var frames []frameName
	for _, name := range names {
		extension := strings.ToLower(filepath.Ext(name))
		switch {
		case strings.HasPrefix(name, "."):
			continue
		case slices.Contains(soundExtensions, extension):
			folder.Sound = append(folder.Sound, name)
		case extensions[extension] == "":
			continue
		case !digits.MatchString(name):
			folder.Unnumbered = append(folder.Unnumbered, name)
		default:
			stem := strings.TrimSuffix(name, filepath.Ext(name))
			frames = append(frames, frameName{
				text:  name,
				shape: digits.ReplaceAllString(stem, "/") + extensions[extension],
				runs:  digits.FindAllStringIndex(stem, -1),
			})
		}
	}
	if len(frames) == 0 {
		return Folder{}, ErrNoFrames
	}
	if err := putInOrder(frames); err != nil {
		return Folder{}, err
	}
	for _, frame := range frames {
		folder.Frames = append(folder.Frames, frame.text)
	}
	return folder, nil
}

func putInOrder(frames []frameName) error {
	counter, err := findCounter(frames)
	if err != nil {
		return err
	}
	for i, frame := range frames {
		if frames[i].number, err = strconv.ParseInt(frame.run(counter), 10, 64); err != nil {
			return fmt.Errorf("the number of %q is too large", frame.text)
		}
	}
	slices.SortStableFunc(frames, func(a, b frameName) int { return cmp.Compare(a.number, b.number) })
	for i := 1; i < len(frames); i++ {
		before, frame := frames[i-1], frames[i]
		switch frame.number - before.number {
		case 0:
			return fmt.Errorf("frame %d is there twice, as %q and %q: remove one",
				frame.number, before.text, frame.text)
		case 1:
		default:
			return missing(frames, i, counter)
		}
	}
	return nil
}

// findCounter returns which run of digits counts the frames. The others, as in "ep2_0001_v3", must stay the same.
func findCounter(frames []frameName) (int, error) {
	first := frames[0]
	for _, frame := range frames {
		if frame.shape != first.shape {
			return 0, twoSequences(first, frame)
		}
	}
	counter, most := 0, 0
	for run := range first.runs {
		values := map[string]bool{}
		for _, frame := range frames {
			values[frame.run(run)] = true
		}
		if len(values) >= most {
			counter = run
			most = len(values)
		}
	}
	for _, frame := range frames {
		for run := range frame.runs {
			if run != counter && frame.run(run) != first.run(run) {
				return 0, twoSequences(first, frame)
			}
		}
	}
	return counter, nil
}

func twoSequences(a, b frameName) error {
	return fmt.Errorf("it has more than one sequence, as %q and %q show: give each a folder of its own", a.text, b.text)
}

// missing describes the gap before the frame at this index.
func missing(frames []frameName, index, counter int) error {
	before, after := frames[index-1], frames[index]
	from, to := before.runs[counter][0], before.runs[counter][1]
	name := fmt.Sprintf("%s%0*d%s", before.text[:from], to-from, before.number+1, before.text[to:])
	what := fmt.Sprintf("frame %d (%q) is missing", before.number+1, name)
	gap := after.number - before.number - 1
	if gap > 1 {
		what = fmt.Sprintf("frames %d (%q) to %d are missing", before.number+1, name, after.number-1)
	}
	total := frames[len(frames)-1].number - frames[0].number - int64(len(frames)-1)
	if total > gap {
		what += fmt.Sprintf(", and %d more after that", total-gap)
	}
	return fmt.Errorf("%s: check that the copy or render has finished", what)
}
