//go:build cgo

package decode

import (
	"fmt"
	"sync"

	"pack/internal/notes"
	"pack/media"
)

// noteList collects, from any goroutine, one line for each thing that was changed.
type noteList struct {
	mu    sync.Mutex
	lines notes.List
}

// add takes a routine note.
func (n *noteList) add(format string, args ...any) { n.addLines(fmt.Sprintf(format, args...)) }

func (n *noteList) addLines(lines ...string) { n.merge(notes.List{All: lines}) }

// warn takes something that alters the programme.
func (n *noteList) warn(format string, args ...any) {
	n.merge(notes.List{Warnings: []string{fmt.Sprintf(format, args...)}})
}

// lose takes programme that cannot be carried. The job decides whether to go on.
func (n *noteList) lose(loss notes.Loss) { n.merge(notes.List{Losses: []notes.Loss{loss}}) }

func (n *noteList) merge(other notes.List) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.lines.Merge(other)
}

// Notes lists what is changed or left out, one line for each thing.
func (s *Source) Notes() []string { return s.Report().All }

// Report is Notes with the warnings and the losses told apart.
func (s *Source) Report() notes.List {
	s.notes.mu.Lock()
	defer s.notes.mu.Unlock()
	var list notes.List
	list.Merge(s.notes.lines)
	return list
}

// edgeTolerance is how far sound may start or end from the picture without a note. Less is the rounding of frames.
const edgeTolerance = 50 * media.Millisecond

// edgeNotes compares sound that runs from soundStart to soundEnd with the window's pictures, which end at pictureEnd.
func (s *Source) edgeNotes(track string, soundStart, soundEnd, pictureEnd media.Ticks) []string {
	wanted := s.window.Span()
	soundStart = max(soundStart, wanted.Start) - s.window.From
	soundEnd = min(soundEnd, wanted.End)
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
