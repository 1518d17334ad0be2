package captions

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pack/internal/notes"
	"pack/internal/timecode"
)

// sccLine is a time code, and the pairs that are sent from then on.
type sccLine struct {
	number int
	code   timecode.Code
	pairs  []Pair
}

func (l sccLine) hasText() bool { return Characters(Data(l.pairs)) > 0 }

// SCC is a Scenarist caption file.
type SCC struct {
	lines []sccLine
	// mended counts the bytes whose parity was wrong.
	mended int
}

// ParseSCC reads the text of a file.
func ParseSCC(text string) (SCC, error) {
	var file SCC
	headed := false
	for i, line := range strings.Split(text, "\n") {
		fields := strings.Fields(line)
		switch {
		case len(fields) == 0:
		case headed:
			if err := file.addLine(i+1, fields); err != nil {
				return SCC{}, fmt.Errorf("line %d: %w", i+1, err)
			}
		case strings.EqualFold(fields[0], "Scenarist_SCC"):
			headed = true
		default:
			return SCC{}, fmt.Errorf("line %d: an SCC file begins with \"Scenarist_SCC V1.0\"", i+1)
		}
	}
	if len(file.lines) == 0 {
		return SCC{}, errors.New("the file holds no captions")
	}
	return file, nil
}

func (f *SCC) addLine(number int, fields []string) error {
	code, err := timecode.Parse(fields[0])
	if err != nil {
		return err
	}
	if err := code.Check(SCCRate); err != nil {
		return fmt.Errorf("%w, and SCC files count at %v", err, SCCRate)
	}
	if n := len(f.lines); n > 0 && !code.Follows(f.lines[n-1].code) {
		return fmt.Errorf("%s is earlier than the line before", fields[0])
	}
	line := sccLine{number: number, code: code}
	for _, word := range fields[1:] {
		b, err := hex.DecodeString(word)
		if err != nil || len(b) != 2 {
			return fmt.Errorf("%q is not four hexadecimal digits", word)
		}
		for i := range b {
			if withParity(b[i]) != b[i] {
				b[i] = withParity(b[i])
				f.mended++
			}
		}
		line.pairs = append(line.pairs, Pair{Line: number, Data: [2]byte(b)})
	}
	if len(line.pairs) > 0 {
		f.lines = append(f.lines, line)
	}
	return nil
}

// sccTolerance is how far apart two readings of a time code may be, in frames, before a viewer would notice.
const sccTolerance = 6

// Place makes a script whose frames count from the first picture.
func (f SCC) Place(start timecode.Start) ([]Pair, notes.List, error) {
	// Many files open with a clear-screen at zero, whatever they count from. Only the text says where they start.
	opening := max(slices.IndexFunc(f.lines, sccLine.hasText), 0)
	first := f.lines[opening]
	var codes []timecode.Code
	for _, line := range f.lines[opening:] {
		if line.hasText() || line.number == first.number {
			codes = append(codes, line.code)
		}
	}
	reading, err := start.Read(codes, SCCRate)
	if err != nil {
		return nil, notes.List{}, fmt.Errorf("line %d: %w", first.number, err)
	}
	whole, err := f.script(reading, opening)
	if err != nil {
		return nil, notes.List{}, err
	}
	script, cut := Trim(whole)
	firstAt := SCCRate.Time(reading.Elapsed(first.code))
	switch {
	case reading.Elapsed(codes[len(codes)-1]) < 0 && Characters(Data(script)) == 0:
		return nil, notes.List{}, fmt.Errorf("line %d: %w", first.number, reading.Early(first.code))
	case start.Length > 0 && firstAt >= start.Length:
		return nil, notes.List{}, fmt.Errorf("line %d: the first caption, at %v, comes after the video ends, "+
			"counting from %s: give the first picture's time code with [TimecodeStart]",
			first.number, first.code, reading.Origin())
	}

	list := reading.Notes("the captions'", codes)
	if n := Characters(Data(cut)); n > 0 {
		list.Lose(Loss(n, 0, fmt.Sprintf("in the caption file, line %d: %v", first.number, reading.Early(first.code))))
	} else if firstAt < 0 {
		list.Warnf("the caption on line %d starts before the first picture, and is sent at once", first.number)
	}
	if f.mended > 0 {
		list.Addf("corrected the parity of %d bytes of the caption file", f.mended)
	}
	return script, list, nil
}

// script sends one pair in each frame. A line that starts before the last has finished follows it directly.
func (f SCC) script(reading timecode.Reading, opening int) (script []Pair, err error) {
	firstText := reading.Elapsed(f.lines[opening].code)
	for i, line := range f.lines {
		frame := reading.Elapsed(line.code)
		switch {
		case i < opening && frame > firstText: // at zero, in a file that starts before midnight
			continue
		case line.hasText():
			if _, err := reading.Frame(line.code, sccTolerance); err != nil {
				return nil, fmt.Errorf("line %d: %w", line.number, err)
			}
		}
		if n := len(script); n > 0 {
			frame = max(frame, script[n-1].Frame+1)
		}
		for _, pair := range line.pairs {
			pair.Frame = frame
			script = append(script, pair)
			frame++
		}
	}
	return script, nil
}
