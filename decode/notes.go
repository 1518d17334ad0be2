//go:build cgo

package decode

import (
	"fmt"
	"slices"
	"sync"

	"pack/internal/fault"
	"pack/media"
)

// notebook collects, from any goroutine, one line for each thing that was changed.
type notebook struct {
	mu    sync.Mutex
	lines []string
}

func (n *notebook) add(format string, args ...any) {
	n.addLines(fmt.Sprintf(format, args...))
}

// addLines leaves out those that the notebook already has.
func (n *notebook) addLines(lines ...string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, line := range lines {
		if !slices.Contains(n.lines, line) {
			n.lines = append(n.lines, line)
		}
	}
}

func (n *notebook) list() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.lines)
}

// repairs decides what to do about damage in one stream, and remembers what was done.
type repairs struct {
	source *Source
	what   string // "the video"

	cutStart, cutEnd bool
	count            int
	times            []media.Ticks // of the first few places
	last             media.Ticks
}

// damaged returns an error unless the damage is to be concealed.
func (r *repairs) damaged(at media.Ticks, cause error) error {
	at = max(at, 0)
	if !r.source.options.Conceal {
		return fault.Input.Errorf("%q: %s is damaged at %v (%v): get a good copy, or use [Conceal] to go on", r.source.path, r.what, at, cause)
	}
	const listed = 10
	if r.count == 0 || at-r.last > media.Second/2 {
		if r.count++; len(r.times) < listed {
			r.times = append(r.times, at)
		}
	}
	r.last = at
	return nil
}

func (r *repairs) notes() (lines []string) {
	if r.cutStart {
		lines = append(lines, r.what+" starts in the middle, as captures do; what comes before its first entry point is left out")
	}
	if r.cutEnd {
		lines = append(lines, r.what+" ends in the middle, as captures do; what is incomplete is left out")
	}
	if r.count > 0 {
		more := ""
		if r.count > len(r.times) {
			more = fmt.Sprintf(" and %d more places", r.count-len(r.times))
		}
		lines = append(lines, fmt.Sprintf("concealed damage in %s at %v%s", r.what, r.times, more))
	}
	return lines
}
