package verify

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/plot"
	"pack/internal/service"
	"pack/media"
)

const (
	// lastTablePID ends the PIDs that are kept for tables (H.222.0 Table 2-3; EN 300 468 Table 1).
	lastTablePID media.PID = 0x1F
	// maxSharedBands bounds memory. Further sets of programs that share a PID go into one band.
	maxSharedBands = 32
)

// bandKind says what the packets of a band carry. Bands are stacked in this order.
type bandKind int

const (
	programBand bandKind = iota
	sharedBand
	unlistedBand
	tableBand
	nullBand
)

func (k bandKind) String() string {
	return [...]string{"program", "shared", "unlisted", "tables", "null"}[k]
}

// rateBand counts the packets of one program, of one set of programs, or of one kind.
type rateBand struct {
	*plot.Band
	kind     bandKind
	programs []int // in rising order
}

// programRates divides the stream's rate among its programs. Each packet counts once, by the tables that are in force
// when it comes, so the bands add up to the mux rate.
type programRates struct {
	stack  *plot.Stack
	bands  map[string]*rateBand // by kind and programs
	shared int                  // how many bands are of that kind

	// These are made again after each change of the tables.
	users map[media.PID][]int // nil until the next packet
	byPID [mpegts.PIDNull + 1]*rateBand
}

func newProgramRates() *programRates {
	return &programRates{
		stack: plot.NewStack(rateWindow.seconds()),
		bands: map[string]*rateBand{},
	}
}

// tablesChanged may be called on nil.
func (r *programRates) tablesChanged() {
	if r != nil {
		r.users = nil
	}
}

// count takes a packet that arrives now.
func (r *programRates) count(ts *tables, pid media.PID, now instant) {
	if r.users == nil {
		clear(r.byPID[:])
		r.users = usersOfPIDs(ts.programs)
	}
	band := r.byPID[pid]
	if band == nil {
		band = r.bandOf(ts, pid)
		r.byPID[pid] = band
	}
	r.stack.Count(band.Band, now.seconds())
}

func (r *programRates) bandOf(ts *tables, pid media.PID) *rateBand {
	users := r.users[pid]
	sections := ts.pid(pid).sections
	switch {
	case pid == mpegts.PIDNull:
		return r.band(nullBand, nil)
	case len(users) == 1:
		return r.band(programBand, users)
	case len(users) > 1:
		return r.band(sharedBand, users)
	case pid <= lastTablePID, pid == service.PIDPSIP, sections != nil:
		return r.band(tableBand, nil)
	}
	return r.band(unlistedBand, nil)
}

// band makes the band at first use.
func (r *programRates) band(kind bandKind, programs []int) *rateBand {
	key := fmt.Sprint(kind, programs)
	if band := r.bands[key]; band != nil {
		return band
	}
	if kind == sharedBand && programs != nil {
		if r.shared == maxSharedBands {
			return r.band(sharedBand, nil)
		}
		r.shared++
	}
	r.bands[key] = &rateBand{
		Band:     r.stack.NewBand(),
		kind:     kind,
		programs: programs,
	}
	return r.bands[key]
}

// finish gives a band to each program that had no packet of its own.
func (r *programRates) finish(programs []Program) {
	for _, p := range programs {
		r.band(programBand, []int{p.Number})
	}
}

// stacked lists the bands from the bottom up.
func (r *programRates) stacked() []*rateBand {
	return slices.SortedFunc(maps.Values(r.bands), func(a, b *rateBand) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), slices.Compare(a.programs, b.programs))
	})
}

// usersOfPIDs gives the numbers of the programs that list each PID, in rising order. As in claimClockPIDs, a program
// that takes its PCR from another's stream is no user of that stream.
func usersOfPIDs(programs []*program) map[media.PID][]int {
	users := map[media.PID][]int{}
	clocks := map[media.PID][]int{}
	for _, p := range programs {
		for _, pid := range p.listedPIDs() {
			users[pid] = append(users[pid], int(p.number))
		}
		if p.hasPMT() {
			clocks[p.pmt.PCRPID] = append(clocks[p.pmt.PCRPID], int(p.number))
		}
	}
	maps.Copy(clocks, users)
	for pid, numbers := range clocks {
		slices.Sort(numbers)
		users[pid] = slices.Compact(numbers)
	}
	return users
}
