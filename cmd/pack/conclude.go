package main

import (
	"cmp"
	"slices"
	"strings"

	"pack/job"
)

// remark says at once what reading the command's own files has found, and keeps it for the result.
func (a *app) remark(notes, warnings []string) {
	for _, note := range notes {
		a.logNote(note)
	}
	for _, warning := range warnings {
		a.progress.Warn(warning)
	}
	a.notes = append(a.notes, notes...)
	a.warnings = append(a.warnings, warnings...)
}

func (a *app) logNote(note string) { a.log.WithField(routineField, true).Warn(spell(note)) }

// completeNotes words a job's notes for the command line, and adds those about that line.
func (a *app) completeNotes(p *job.Planned) {
	p.Notes = spellAll(slices.Concat(a.notes, a.warnings, p.Notes))
	p.Warnings = spellAll(slices.Concat(a.warnings, p.Warnings))
	p.Losses = spellLosses(p.Losses)
}

// logNotes takes the place of a summary, so that nothing changes silently even when all else is quiet.
func (a *app) logNotes(p *job.Planned) {
	for _, note := range p.Notes {
		if slices.Contains(p.Warnings, note) {
			a.progress.warnOnce(note)
		} else {
			a.logNote(note)
		}
	}
}

// conclude prints a job's result, if it has one, and passes on its error.
func (a *app) conclude(result *job.Result, err error, asJSON, streamOnStdout bool) error {
	if result == nil {
		return err
	}
	if a.quiet && !asJSON && err == nil {
		a.logNotes(&result.Planned)
		return nil
	}
	a.completeNotes(&result.Planned)
	result.Reword(spell)
	w := a.stdout
	if streamOnStdout {
		w = a.stderr
	}
	var printErr error
	switch {
	case asJSON:
		printErr = a.printResult(w, result, err)
	case streamOnStdout && a.logFormat == "json":
		for line := range strings.Lines(summaryText(result)) {
			a.log.Info(strings.TrimSpace(line))
		}
	default:
		printErr = a.print(w, summaryText(result))
	}
	return cmp.Or(err, printErr)
}
