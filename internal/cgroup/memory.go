package cgroup

import (
	"io/fs"
	"os"
	"strings"
)

// Bytes is an amount of memory.
type Bytes int64

// unlimited is below what version 1 shows for no limit: the largest int64, rounded down to a page.
const unlimited Bytes = 1 << 62

// Allowance is one group's memory. Swap is not counted.
type Allowance struct {
	Limit Bytes
	// Used is what all of the group's processes hold, less the file cache, which the kernel gives up before it kills.
	Used Bytes
}

// Free is how much more the group's processes may take.
func (a Allowance) Free() Bytes {
	return max(a.Limit-a.Used, 0)
}

// Memory gives the allowance with the least free, of this process's group and its ancestors, if any has a limit.
func Memory() (tightest Allowance, limited bool) {
	return memory(os.DirFS("/"))
}

func memory(root fs.FS) (tightest Allowance, limited bool) {
	for _, g := range groups(root, "memory") {
		a, ok := g.allowance()
		if ok && (!limited || a.Free() < tightest.Free()) {
			tightest = a
			limited = true
		}
	}
	return tightest, limited
}

func (g group) allowance() (a Allowance, limited bool) {
	limitFile, usageFile, statPrefix := "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
	if g.unified {
		limitFile, usageFile, statPrefix = "memory.max", "memory.current", ""
	}
	a.Limit = Bytes(count(g.read(limitFile)))
	if a.Limit == 0 || a.Limit >= unlimited {
		return Allowance{}, false
	}
	a.Used = Bytes(count(g.read(usageFile)))
	for line := range strings.SplitSeq(g.read("memory.stat"), "\n") {
		key, value, _ := strings.Cut(line, " ")
		if key == statPrefix+"active_file" || key == statPrefix+"inactive_file" {
			a.Used = max(a.Used-Bytes(count(value)), 0)
		}
	}
	return a, true
}
