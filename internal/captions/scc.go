package captions

import (
	"encoding/hex"
	"fmt"
	"strings"

	"pack/internal/timecode"
)

// sccSignature is the first word of a Scenarist caption file.
const sccSignature = "Scenarist_SCC"

func (f *File) addSCCLine(number int, text string) error {
	fields := strings.Fields(text)
	code, err := timecode.Parse(fields[0])
	if err != nil {
		return err
	}
	if err := code.Check(SCCRate); err != nil {
		return fmt.Errorf("%w, and SCC files count at %v", err, SCCRate)
	}
	line := fileLine{number: number, code: code}
	for _, word := range fields[1:] {
		b, err := hex.DecodeString(word)
		if err != nil || len(b) != 2 {
			return fmt.Errorf("%q is not four hexadecimal digits", word)
		}
		t := newTriplet(field1, b[0], b[1])
		line.data = append(line.data, t[:]...)
	}
	return f.add(line)
}

// appendSCCLine sends one pair in each frame. A line that starts before the last has finished follows it directly.
func appendSCCLine(script []Pair, line fileLine, frame int64) []Pair {
	if n := len(script); n > 0 {
		frame = max(frame, SCCRate.Frame(script[n-1].At)+1)
	}
	for t := range triplets(line.data) {
		script = append(script, Pair{At: SCCRate.Time(frame), Line: line.number, Data: [2]byte(t[1:])})
		frame++
	}
	return script
}
