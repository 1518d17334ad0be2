package memory

import (
	"math"
	"syscall"
)

// ProcessLimits gives the limits that make an allocation fail.
func ProcessLimits() Limits {
	return Limits{
		AddressSpace: softLimit(syscall.RLIMIT_AS),
		Data:         softLimit(syscall.RLIMIT_DATA),
	}
}

func softLimit(resource int) Bytes {
	var limit syscall.Rlimit
	if syscall.Getrlimit(resource, &limit) != nil || limit.Cur > math.MaxInt64 {
		return 0
	}
	return Bytes(limit.Cur)
}
