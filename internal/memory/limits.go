package memory

import (
	"fmt"
	"strings"

	"pack/internal/cgroup"
	"pack/internal/fault"
)

// Limits is what a host allows this process. Zero is no limit, or none that is known.
type Limits struct {
	// Group is the limit of the control group.
	Group Bytes
	// AddressSpace and Data are RLIMIT_AS and RLIMIT_DATA.
	AddressSpace Bytes
	Data         Bytes
	// Available is what this process could hold beside the others of its host and its group, as they stand.
	Available Bytes
}

// HostLimits reads the limits as they are now.
func HostLimits() Limits {
	limits := ProcessLimits()
	held := ownFigures()["RssAnon"]
	if free := hostFigures()["MemAvailable"]; free > 0 {
		limits.Available = held + free
	}
	group, limited := cgroup.Memory()
	if !limited {
		return limits
	}
	limits.Group = Bytes(group.Limit)
	if room := held + Bytes(group.Free()); room < limits.Available {
		limits.Available = room
	}
	return limits
}

// bound is one limit, with the part of a need that counts against it.
type bound struct {
	need, limit Bytes
	// what is limited, and by whom.
	what, by string
}

func (b bound) exceeded() bool { return b.limit > 0 && b.need > b.limit }

func (b bound) String() string {
	return fmt.Sprintf("about %v of %s, and %s %v", b.need, b.what, b.by, b.limit)
}

// fixed lists the limits that hold whatever else runs.
func (l Limits) fixed(n Need) []bound {
	return []bound{{
		need:  n.Resident,
		limit: l.Group,
		what:  "memory",
		by:    "the limit of its container or job (cgroup) is",
	}, {
		need:  n.AddressSpace(),
		limit: l.AddressSpace,
		what:  "address space",
		by:    "ulimit -v allows",
	}, {
		need:  n.Data(),
		limit: l.Data,
		what:  "data space",
		by:    "ulimit -d allows",
	}}
}

// Shortage says what is short for this need, as in "about 9 MiB of memory, and …". It is "" if the need fits.
func (l Limits) Shortage(n Need) string {
	available := bound{
		need:  n.Resident,
		limit: l.Available,
		what:  "memory",
		by:    "other programs leave",
	}
	for _, b := range append(l.fixed(n), available) {
		if b.exceeded() {
			return b.String()
		}
	}
	return ""
}

// Check fails for jobs that cannot fit together, and gives a warning for those that may not.
func (l Limits) Check(jobs ...Job) (warning string, err error) {
	need := Together(jobs...)
	sure := l.fixed(least(jobs))
	for i, b := range l.fixed(need) {
		if sure[i].exceeded() {
			return "", fault.Environment.Errorf("this job needs %v: raise the limit%s", b, jobs[0].savings())
		}
	}
	if shortage := l.Shortage(need); shortage != "" {
		return "this job may run out of memory: it needs " + shortage, nil
	}
	return "", nil
}

// anySavings is for a failure that may come from any command.
const anySavings = "; an encode needs less with a faster [Preset], a smaller [Size] or fewer [Workers]"

// NoMemory is the failure of a process that has been refused memory.
func (l Limits) NoMemory() error {
	if names := l.ulimits(); names != nil {
		return fault.Environment.Errorf("out of memory: raise %s%s", strings.Join(names, " or "), anySavings)
	}
	return fault.Environment.Errorf("out of memory: the system has no more to give%s", anySavings)
}

// NoThread is the failure of a process that has been refused a thread, which needs memory for its stack.
func (l Limits) NoThread() error {
	const processes = "the limit on processes (ulimit -u, or a container's)"
	return fault.Environment.Errorf("cannot start a thread, for lack of memory or of processes: "+
		"raise %s, or set GOMAXPROCS to use fewer", strings.Join(append(l.ulimits(), processes), " or "))
}

func (l Limits) ulimits() (names []string) {
	if l.AddressSpace > 0 {
		names = append(names, fmt.Sprintf("ulimit -v (now %v)", l.AddressSpace))
	}
	if l.Data > 0 {
		names = append(names, fmt.Sprintf("ulimit -d (now %v)", l.Data))
	}
	return names
}
