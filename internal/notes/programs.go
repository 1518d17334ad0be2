package notes

import (
	"fmt"
	"slices"

	"pack/internal/ranges"
)

// OfPrograms says which programs of a multiplex a line is about.
func OfPrograms(line string, numbers ...uint16) string {
	if len(numbers) == 1 {
		return fmt.Sprintf("program %d: %s", numbers[0], line)
	}
	var rising []int
	for _, number := range slices.Sorted(slices.Values(numbers)) {
		rising = append(rising, int(number))
	}
	return fmt.Sprintf("programs %s: %s", ranges.Format(rising), line)
}

// Gather makes one list from those of the programs with these numbers. A line that several have stands once.
func Gather(numbers []uint16, lists []List) List {
	var all, gathered List
	owners := map[string][]uint16{}
	for i, list := range lists {
		all.Add(list.All...)
		all.Warn(list.Warnings...)
		for _, line := range list.All {
			owners[line] = append(owners[line], numbers[i])
		}
		for _, loss := range list.Losses {
			loss.Program = numbers[i]
			gathered.Losses = append(gathered.Losses, loss)
		}
	}
	for _, line := range all.All {
		gathered.Add(OfPrograms(line, owners[line]...))
	}
	for _, line := range all.Warnings {
		gathered.Warn(OfPrograms(line, owners[line]...))
	}
	return gathered
}
