//go:build cgo

package decode

import (
	"fmt"
	"slices"
	"sync"

	"pack/media"
)

// noteList collects, from any goroutine, one line for each thing that was changed.
type noteList struct {
	mu    sync.Mutex
	lines []string
}

func (n *noteList) add(format string, args ...any) {
	n.addLines(fmt.Sprintf(format, args...))
}

// addLines leaves out those that the list already has.
func (n *noteList) addLines(lines ...string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, line := range lines {
		if !slices.Contains(n.lines, line) {
			n.lines = append(n.lines, line)
		}
	}
}

func (n *noteList) list() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Clone(n.lines)
}

// edgeTolerance is how far sound may start or end from the picture without a note. Less is the rounding of frames.
const edgeTolerance = 50 * media.Millisecond

// edgeNotes compares sound that runs from soundStart to soundEnd with pictures that run from zero to pictureEnd.
func edgeNotes(track string, soundStart, soundEnd, pictureEnd media.Ticks) []string {
	var lines []string
	add := func(format string, arg any) { lines = append(lines, track+" "+fmt.Sprintf(format, arg)) }
	switch {
	case soundStart < -edgeTolerance:
		add("starts %.3f s before the picture; that part is cut", -soundStart.Seconds())
	case soundStart > edgeTolerance:
		add("starts %.3f s after the picture; silence comes first", soundStart.Seconds())
	}
	switch {
	case soundEnd > pictureEnd+edgeTolerance:
		add("goes on after the picture ends at %v; that part is cut", pictureEnd)
	case soundEnd < pictureEnd-edgeTolerance:
		add("ends %.3f s before the picture; silence fills the rest", (pictureEnd - soundEnd).Seconds())
	}
	return lines
}
