package main

import (
	"math"
	"os"
	"runtime"
	"strconv"

	"pack/internal/cgroup"
)

// Every thread count follows GOMAXPROCS. Go takes that from the CPU quota, but never makes it less than 2, and
// does not see a quota on an ancestor of the process's group.
func init() {
	if asked, err := strconv.Atoi(os.Getenv("GOMAXPROCS")); err == nil && asked > 0 {
		return
	}
	quota, limited := cgroup.CPU()
	cores := int(math.Ceil(float64(quota)))
	if limited && cores < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(cores)
	}
}
