//go:build cgo

package encode

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// values is what one x265 parameter may be set to.
type values struct {
	// description reads on from "must be".
	description string
	allow       func(value string) bool
	// extremes are the values that the tests encode with.
	extremes []string
}

// The words that x265 takes for a switch.
var (
	onWords  = []string{"1", "true", "yes"}
	offWords = []string{"0", "false", "no"}
)

var onOrOff = values{
	description: "0 or 1",
	allow:       oneOf(slices.Concat(onWords, offWords)...).allow,
	extremes:    []string{"0", "1"},
}

func oneOf(words ...string) values {
	return values{
		description: "one of " + strings.Join(words, ", "),
		allow:       func(value string) bool { return slices.Contains(words, value) },
		extremes:    words,
	}
}

// whole takes plain decimal numbers only, since x265 reads a leading zero as octal.
func whole(lowest, highest int) values {
	return values{
		description: fmt.Sprintf("a whole number from %d to %d", lowest, highest),
		allow: func(value string) bool {
			n, err := strconv.Atoi(value)
			plain := err == nil && strconv.Itoa(n) == strings.TrimPrefix(value, "+")
			return plain && n >= lowest && n <= highest
		},
		extremes: []string{strconv.Itoa(lowest), strconv.Itoa(highest)},
	}
}

func decimal(lowest, highest float64) values {
	return values{
		description: fmt.Sprintf("a number from %g to %g", lowest, highest),
		allow: func(value string) bool {
			x, err := strconv.ParseFloat(value, 64)
			return err == nil && x >= lowest && x <= highest
		},
		extremes: []string{fmt.Sprint(lowest), fmt.Sprint(highest)},
	}
}

func (v values) or(other values) values {
	return values{
		description: v.description + ", or " + other.description,
		allow:       func(value string) bool { return v.allow(value) || other.allow(value) },
		extremes:    slices.Concat(v.extremes, other.extremes),
	}
}

// orOff is for a number that also has a "no-" form.
func (v values) orOff() values {
	number := v.allow
	v.allow = func(value string) bool { return number(value) || slices.Contains(offWords, value) }
	return v
}

// list is count values, with commas between them.
func (v values) list(count int) values {
	var extremes []string
	for _, value := range v.extremes {
		extremes = append(extremes, strings.Join(slices.Repeat([]string{value}, count), ","))
	}
	return values{
		description: fmt.Sprintf("%d values with commas between them, each %s", count, v.description),
		allow: func(value string) bool {
			parts := strings.Split(value, ",")
			return len(parts) == count && !slices.ContainsFunc(parts, func(part string) bool { return !v.allow(part) })
		},
		extremes: extremes,
	}
}

// threadPools has an entry for each NUMA node.
var threadPools = values{
	description: "none, or for each node +, -, * or up to 199 threads",
	allow:       regexp.MustCompile(`^(none|([-+*]|1?\d?\d)(,([-+*]|1?\d?\d)){0,7})$`).MatchString,
	extremes:    []string{"none", "-", "+", "*", "0", "1", "199", "-,2"},
}
