package captions

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"pack/internal/timecode"
)

// ParseSCC reads a Scenarist caption file. A line that starts before the last has finished follows it directly.
func ParseSCC(text string) ([]Pair, error) {
	var pairs []Pair
	var headed bool
	var lastStart, next int64
	for i, line := range strings.Split(text, "\n") {
		fields := strings.Fields(line)
		switch {
		case len(fields) == 0:
			continue
		case !headed:
			if headed = strings.EqualFold(fields[0], "Scenarist_SCC"); !headed {
				return nil, fmt.Errorf("line %d: an SCC file begins with \"Scenarist_SCC V1.0\"", i+1)
			}
			continue
		}
		start, err := timecode.Frames(fields[0], SCCRate)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		if start < lastStart {
			return nil, fmt.Errorf("line %d: %s is earlier than the line before", i+1, fields[0])
		}
		lastStart, next = start, max(next, start)
		for _, word := range fields[1:] {
			b, err := hex.DecodeString(word)
			if err != nil || len(b) != 2 {
				return nil, fmt.Errorf("line %d: %q is not four hexadecimal digits", i+1, word)
			}
			pairs = append(pairs, Pair{Frame: next, Line: i + 1, Data: [2]byte(b)})
			next++
		}
	}
	if len(pairs) == 0 {
		return nil, errors.New("the file holds no captions")
	}
	return pairs, nil
}
