package spelling

import "math"

// Nearest gives the first of the names that takes the fewest slips to reach from typed, or "". Both are compared as
// fold leaves them, and a name counts only within the slips that maxSlips allows the folded pair.
func Nearest(typed string, names []string, fold func(string) string, maxSlips func(typed, want string) int) string {
	typed = fold(typed)
	nearest := ""
	least := math.MaxInt
	for _, name := range names {
		want := fold(name)
		allowed := maxSlips(typed, want)
		if allowed < 0 {
			continue
		}
		if slips := Distance(typed, want); slips <= allowed && slips < least {
			nearest = name
			least = slips
		}
	}
	return nearest
}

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
