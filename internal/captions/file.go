package captions

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pack/internal/notes"
	"pack/internal/timecode"
	"pack/internal/window"
	"pack/media"
)

// fileLine is a time code, and the cc_data that is sent from then on.
type fileLine struct {
	number int
	code   timecode.Code
	data   []byte
}

func (l fileLine) hasText() bool { return Characters(l.data) > 0 }

// File is a caption file.
type File struct {
	Languages Languages

	lines []fileLine
	// rate is what the time codes count at.
	rate media.FrameRate
	// byFrame says that a line holds one frame's captions, as in MCC. A line of SCC runs on, at a pair a frame.
	byFrame bool
	// mended counts the bytes whose parity was wrong.
	mended int
	// damaged lists the lines whose checksum is wrong.
	damaged []int
	// spare counts the characters of CEA-608 packets that have given way to other captions in CDPs.
	spare int
	// warnings name what is in the file, and is not carried.
	warnings []string
}

// ParseFile reads the text of an SCC or an MCC file, which its first line tells apart.
func ParseFile(text string) (File, error) {
	var file File
	var read func(number int, line string) error
	var mcc *mccReader
	number := 0
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		var err error
		switch {
		case line == "" || strings.HasPrefix(line, "//"):
		case read != nil:
			err = read(number, line)
		case strings.EqualFold(strings.Fields(line)[0], sccSignature):
			file.rate = SCCRate
			read = file.addSCCLine
		default:
			mcc, err = newMCCReader(&file, line)
			read = mcc.addLine
		}
		if err != nil {
			return File{}, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if len(file.lines) == 0 {
		return File{}, errors.New("the file holds no captions")
	}
	if mcc != nil {
		mcc.finish()
	}
	return file, nil
}

// add takes a line whose time code exists, and corrects the parity of its CEA-608 bytes.
func (f *File) add(line fileLine) error {
	if n := len(f.lines); n > 0 && !line.code.Follows(f.lines[n-1].code) {
		return fmt.Errorf("%v is earlier than the line before", line.code)
	}
	for pair := range slices.Chunk(line.data, tripletLen) {
		if !triplet(pair).line21() {
			continue
		}
		for i := 1; i < tripletLen; i++ {
			if withParity(pair[i]) != pair[i] {
				pair[i] = withParity(pair[i])
				f.mended++
			}
		}
	}
	if len(line.data) > 0 {
		f.lines = append(f.lines, line)
	}
	return nil
}

// codeTolerance is how far apart two readings of a time code may be, in frames, before a viewer would notice.
const codeTolerance = 6

// Place makes a script whose times count from the source's first picture. Only what w holds can be a loss.
func (f File) Place(start timecode.Start, w window.Window) ([]Pair, notes.List, error) {
	if f.byFrame {
		f.rate = f.mccRate(start.VideoRate)
	}
	// Many files open with a clear-screen at zero, whatever they count from. Only the text says where they start.
	opening := max(slices.IndexFunc(f.lines, fileLine.hasText), 0)
	first := f.lines[opening]
	var codes []timecode.Code
	for _, line := range f.lines[opening:] {
		if line.hasText() || line.number == first.number {
			codes = append(codes, line.code)
		}
	}
	reading, err := start.Read(codes, f.rate)
	if err != nil {
		return nil, notes.List{}, fmt.Errorf("line %d: %w", first.number, err)
	}
	whole, err := f.script(reading, opening)
	if err != nil {
		return nil, notes.List{}, err
	}
	script, cut := Trim(whole)
	firstAt := f.rate.Time(reading.Elapsed(first.code))
	switch {
	case reading.Elapsed(codes[len(codes)-1]) < 0 && Characters(Data(script)) == 0:
		return nil, notes.List{}, fmt.Errorf("line %d: %w", first.number, reading.Early(first.code))
	case start.Length > 0 && firstAt >= start.Length:
		return nil, notes.List{}, fmt.Errorf("line %d: the first caption, at %v, comes after the video ends, "+
			"counting from %s: give the first picture's time code with [TimecodeStart]",
			first.number, first.code, reading.Origin())
	}

	list := reading.Notes("the captions'", codes)
	switch n := Characters(Data(cut)); {
	case w.CutsStart && n > 0:
		list.Add(LeftOutside)
	case n > 0:
		list.Lose(Loss(n, 0, fmt.Sprintf("in the caption file, line %d: %v", first.number, reading.Early(first.code))))
	case firstAt < 0 && w.From == 0:
		list.Warnf("the caption on line %d starts before the first picture, and is sent at once", first.number)
	}
	f.damaged = slices.DeleteFunc(slices.Clone(f.damaged), func(line int) bool { return !w.Holds(timeOf(line, whole)) })
	f.report(&list, whole)
	return script, list, nil
}

func (f File) report(list *notes.List, script []Pair) {
	if f.mended > 0 {
		list.Addf("corrected the parity of %d bytes of the caption file", f.mended)
	}
	list.Warn(f.warnings...)
	if f.spare > 0 {
		list.Lose(Loss(f.spare, 0, "the CEA-608 and CEA-708 packets of the caption file have different captions "+
			"in one channel, and only one can be carried"))
	}
	if len(f.damaged) == 0 {
		return
	}
	list.Lose(notes.Loss{
		Stream: "the caption file",
		At:     timeOf(f.damaged[0], script),
		Amount: fmt.Sprintf("the captions of %d lines", len(f.damaged)),
		Cause:  fmt.Sprintf("the checksum of line %d shows that it is damaged: get a good copy", f.damaged[0]),
	})
}

// timeOf is that of the last pair up to a line of the file.
func timeOf(line int, script []Pair) (at media.Ticks) {
	for _, pair := range script {
		if pair.Line <= line {
			at = pair.At
		}
	}
	return at
}

func (f File) script(reading timecode.Reading, opening int) ([]Pair, error) {
	var script frameScript
	firstText := reading.Elapsed(f.lines[opening].code)
	for i, line := range f.lines {
		frame := reading.Elapsed(line.code)
		switch {
		case i < opening && frame > firstText: // at zero, in a file that starts before midnight
			continue
		case line.hasText():
			if _, err := reading.Frame(line.code, codeTolerance); err != nil {
				return nil, fmt.Errorf("line %d: %w", line.number, err)
			}
		}
		if f.byFrame {
			script.add(line.data, f.rate.Time(frame), line.number)
		} else {
			script.pairs = appendSCCLine(script.pairs, line, frame)
		}
	}
	return script.sorted(), nil
}
