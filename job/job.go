// Package job turns a master into a verified transport stream. It is the front door of pack: the command
// does nothing that a Go program cannot do through [Plan] and [Run], or a [Multiplex] or [Ladder].
//
// A job goes through four steps. The survey finds out facts about the sources. The plan makes every decision
// from those facts and the [Settings]. The run writes and verifies the stream. The account compares it with the
// sources, and only then does it get its name.
//
// Messages and notes name a field of [Settings] or [Job] in brackets, as in "raise [MuxRate]".
//
// The package needs cgo and libav. Without cgo it builds, and every job fails with [ErrSetting].
package job

import (
	"context"

	"pack/internal/fault"
)

// Job is one source and what to make of it.
type Job struct {
	// Input and Output are local paths, or "-" for standard input and output.
	Input  string
	Output string

	Settings Settings
	// Force replaces an existing output.
	Force bool
	// Report is where to write the HTML report, or "".
	Report string
	// Verbose lets libav and x265 print to standard error. libav has one such switch for the whole process.
	Verbose bool
	// Observer may be nil.
	Observer Observer
}

// Observer is told how a job goes. It may be called from any goroutine.
type Observer interface {
	// Stage starts a part of the work that counts up to total pictures, or to an unknown number if that is 0.
	Stage(name string, total int64)
	Advance(pictures int64)
	Warn(text string)
}

// Speller is an Observer that has its own names for the settings, which messages give in brackets.
// The HTML report then uses them.
type Speller interface {
	Spell(message string) string
}

// An error of this package matches exactly one of these with [errors.Is]. A job that its context has
// stopped returns the context's cause instead.
var (
	// ErrNonconforming means that the stream was made, and did not pass verification.
	ErrNonconforming = fault.ErrNonconforming
	// ErrSetting means that a setting or a path to write is wrong, or that the settings cannot be met.
	ErrSetting = fault.ErrSetting
	// ErrInput means that the source, a cue list or a caption file cannot be used, or that programme would be lost.
	ErrInput = fault.ErrInput
	// ErrEnvironment means that a disk or a device failed. Only this kind is worth another try.
	ErrEnvironment = fault.ErrEnvironment
)

// Plan says what [Run] would make, and writes nothing. It fails wherever Run would fail before it starts on
// the pictures. It reads audio that is to be encoded through, to measure its loudness.
func Plan(ctx context.Context, j Job) (*Planned, error) {
	planned, err := j.plan(ctx)
	return planned, fault.Public(ctx, err)
}

// Run makes the output. With [ErrNonconforming] it also returns the result, which says what is wrong.
func Run(ctx context.Context, j Job) (*Result, error) {
	result, err := j.run(ctx)
	return result, fault.Public(ctx, err)
}
