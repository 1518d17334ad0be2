// Package ranges writes lists of numbers briefly.
package ranges

import (
	"fmt"
	"strings"
)

// Format writes rising indices as "0-3,7", which is also how Slurm takes an array.
func Format(indices []int) string {
	var parts []string
	for i := 0; i < len(indices); i++ {
		first := indices[i]
		for i+1 < len(indices) && indices[i+1] == indices[i]+1 {
			i++
		}
		if indices[i] > first {
			parts = append(parts, fmt.Sprintf("%d-%d", first, indices[i]))
		} else {
			parts = append(parts, fmt.Sprint(first))
		}
	}
	return strings.Join(parts, ",")
}
