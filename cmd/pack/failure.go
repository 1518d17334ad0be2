package main

import (
	"encoding/json"
	"errors"
	"io"

	"pack/internal/fault"
	"pack/job"
)

// failure is what --json prints in place of a result. Like a result, it gains fields but never loses or changes one.
type failure struct {
	// File is set by a command that gives a result for each file.
	File     string     `json:"file,omitempty"`
	Error    string     `json:"error"`
	ExitCode int        `json:"exit_code"`
	Kind     string     `json:"kind"`
	Losses   []job.Loss `json:"losses"`
}

func failureOf(err error) failure {
	kind := fault.KindOf(err)
	f := failure{
		Error:    spell(err.Error()) + containerAdvice(err),
		ExitCode: int(kind),
		Kind:     kind.Name(),
		Losses:   spellLosses(job.LossesOf(err)),
	}
	if i, ok := errors.AsType[interrupted](err); ok {
		f.ExitCode = 128 + int(i.signal)
		f.Kind = "interrupted"
	}
	return f
}

// printFailure gives the failure as JSON, if that was asked for and no result has been printed.
func (a *app) printFailure(f failure) {
	if !a.line.asksForJSON() || a.answered.Load() {
		return
	}
	w := a.stdout
	if a.line.writesToStdout() {
		w = a.stderr
	}
	_ = a.printJSON(w, f) // the log and the exit code tell of the failure too
}

// printResult prints a report. If something other than its verdict has failed, such as writing its page,
// the same object says so.
func (a *app) printResult(w io.Writer, report any, failed error) error {
	if failed == nil || fault.KindOf(failed) == fault.Nonconforming {
		return a.printJSON(w, report)
	}
	fields := map[string]json.RawMessage{}
	for _, part := range []any{failureOf(failed), report} {
		text, err := json.Marshal(part)
		if err != nil {
			return err
		}
		if err := json.Unmarshal(text, &fields); err != nil {
			return err
		}
	}
	return a.printJSON(w, fields)
}
