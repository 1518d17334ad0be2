package cgroup

import (
	"io/fs"
	"os"
	"strings"
)

// Cores is processor time for each unit of real time: 1.5 for Docker's --cpus 1.5.
type Cores float64

// CPU gives the smallest quota of this process's group and its ancestors, if any has one.
func CPU() (quota Cores, limited bool) {
	return cpu(os.DirFS("/"))
}

func cpu(root fs.FS) (smallest Cores, limited bool) {
	for _, g := range groups(root, "cpu") {
		quota, period := g.bandwidth()
		if quota == 0 || period == 0 {
			continue
		}
		cores := Cores(quota) / Cores(period)
		if !limited || cores < smallest {
			smallest = cores
			limited = true
		}
	}
	return smallest, limited
}

// bandwidth is in microseconds.
func (g group) bandwidth() (quota, period int64) {
	if g.unified {
		first, second, _ := strings.Cut(g.read("cpu.max"), " ")
		return count(first), count(second)
	}
	return count(g.read("cpu.cfs_quota_us")), count(g.read("cpu.cfs_period_us"))
}
