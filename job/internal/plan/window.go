package plan

import (
	"fmt"

	"pack/internal/cues"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/timecode"
	"pack/internal/window"
	"pack/job/internal/facts"
	"pack/media"
)

// Trims reports whether only a part of the source is wanted.
func (s Spec) Trims() bool { return s.From != "" || s.To != "" }

// ReadWindow gives the times that the user has written. It comes before the rest of the plan, since the survey looks
// only at the window, and it needs only the source's length, rate and time code.
func (s Spec) ReadWindow(f facts.Title) (window.Window, notes.List, error) {
	w, list, err := cues.ParseWindow(s.From, s.To, s.timecodeStart(f))
	if err != nil {
		return w, list, fault.Usage.Errorf("%w%s", err, lengthClause(f))
	}
	return w, list, nil
}

// FitWindow moves the edges to the nearest pictures at this rate, and fails unless the source has some between them.
// How long a pipe is shows only when it ends.
func FitWindow(f facts.Title, asked window.Window, rate media.FrameRate) (window.Window, error) {
	w := asked.Snap(rate)
	pictures := rate.Frame(f.SourceLength)
	known := f.SourceLength > 0 && !f.Pipe
	switch {
	case known && (rate.Frame(w.From) >= pictures || rate.Frame(w.To) > pictures):
		if rate.Frame(w.From) >= pictures {
			asked.CutsEnd = false
		}
		return w, fault.Usage.Wrap(asked.BeyondEnd(f.SourceLength))
	case w.CutsEnd && w.To <= w.From:
		return w, fault.Usage.Errorf("no picture lies from [From] at %v up to [To] at %v, which is the first that is "+
			"left out%s", asked.From, asked.To, lengthClause(f))
	}
	return w, nil
}

func lengthClause(f facts.Title) string {
	if f.SourceLength == 0 {
		return ""
	}
	return fmt.Sprintf("; the source is %v long", f.SourceLength)
}

func (s Spec) timecodeStart(f facts.Title) timecode.Start {
	start := timecode.Start{
		Track:     f.TimeCode,
		VideoRate: f.FrameRate,
		Length:    f.SourceLength,
	}
	if s.TimecodeStart != "" {
		start.Track = timecode.Track{Code: s.TimecodeStart}
		start.Stated = true
	}
	return start
}

// timecodeStart is for caption files and cue lists, whose times are the source's.
func (p *planner) timecodeStart() timecode.Start {
	start := p.spec.timecodeStart(p.facts)
	if !p.program.Window.Cuts() {
		start.Length = p.program.Length
	}
	return start
}

// Kept is what the user is told of a window.
type Kept struct {
	// SourceLength is 0 if it is not known.
	SourceLength media.Ticks
	// FromCode and ToCode are the source's time codes for the edges, or "".
	FromCode, ToCode string
}

func (p *planner) describeWindow() Kept {
	w := p.program.Window
	if !w.Cuts() {
		return Kept{}
	}
	start := p.timecodeStart()
	kept := Kept{SourceLength: p.facts.SourceLength, FromCode: start.CodeAt(w.From)}
	if p.program.Length > 0 {
		kept.ToCode = start.CodeAt(w.From + p.program.Length)
	}
	return kept
}
