// Package spelling folds the ways in which people type a value into one.
package spelling

import (
	"strings"
	"unicode"
)

// Fold gives s in lower case and trimmed, with ASCII for the signs and spaces that word processors put in.
func Fold(s string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '−' || unicode.Is(unicode.Dash, r):
			return '-'
		case r == '×':
			return 'x'
		case unicode.IsSpace(r):
			return ' '
		}
		return unicode.ToLower(r)
	}, s))
}

// Name is Fold without the spaces and marks that may stand inside a name: "E-AC-3" is "eac3".
func Name(s string) string { return nameMarks.Replace(Fold(s)) }

var nameMarks = strings.NewReplacer(" ", "", "-", "", "_", "", ".", "")

// CutUnit removes the first of the units that s ends in, and the space before it.
func CutUnit(s string, units ...string) string {
	for _, unit := range units {
		if number, found := strings.CutSuffix(s, unit); found {
			return strings.TrimSpace(number)
		}
	}
	return s
}

// Point turns a decimal comma into a point. It is for values that never reach a thousand.
func Point(s string) string { return strings.Replace(s, ",", ".", 1) }

// Distance counts the letters to add, remove, change or swap with a neighbour to turn a into b.
func Distance(a, b string) int {
	x, y := []rune(a), []rune(b)
	// Each row holds the distances from one prefix of x to every prefix of y.
	var twoBack, previous []int
	for i := range len(x) + 1 {
		row := make([]int, len(y)+1)
		for j := range row {
			if i == 0 || j == 0 {
				row[j] = i + j
				continue
			}
			change := previous[j-1]
			if x[i-1] != y[j-1] {
				change++
			}
			row[j] = min(change, previous[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && x[i-1] == y[j-2] && x[i-2] == y[j-1] {
				row[j] = min(row[j], twoBack[j-2]+1)
			}
		}
		twoBack, previous = previous, row
	}
	return previous[len(y)]
}
