// Package memory estimates what a job needs, and holds that against what the host allows. docs/memory.md has the
// measurements behind its constants.
package memory

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// Bytes is an amount of memory.
type Bytes int64

// MiB is the unit of messages, as it is of Docker's and Slurm's "M".
const MiB Bytes = 1 << 20

func (b Bytes) String() string { return fmt.Sprintf("%d MiB", (b+MiB/2)/MiB) }

func (b Bytes) times(factor float64) Bytes { return Bytes(float64(b) * factor) }

// figures are the sizes in a file such as /proc/meminfo, by name. One that cannot be read is 0.
type figures map[string]Bytes

func readFigures(path string) figures {
	text, _ := os.ReadFile(path) // other systems have no such file
	found := figures{}
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(line, ":")
		digits, isSize := strings.CutSuffix(strings.TrimSpace(value), " kB")
		if kibibytes, err := strconv.ParseInt(digits, 10, 64); isSize && err == nil {
			found[name] = Bytes(kibibytes) << 10
		}
	}
	return found
}

func ownFigures() figures  { return readFigures("/proc/self/status") }
func hostFigures() figures { return readFigures("/proc/meminfo") }
