package main

import (
	"bytes"
	"encoding/json"

	"github.com/sirupsen/logrus"

	"pack/internal/libav/alloc"
	"pack/internal/memory"
	"pack/internal/outfile"
)

// prepareForRefusal words the failures that end pack if the system refuses it memory or a thread.
func (a *app) prepareForRefusal() {
	limits := memory.ProcessLimits()
	alloc.Prepare(a.farewell(limits.NoMemory()), a.farewell(limits.NoThread()))
	alloc.OnRefusal(outfile.RemoveLeftovers)
}

// farewell is what exit would write for err.
func (a *app) farewell(err error) alloc.Farewell {
	f := failureOf(err)
	var stdout, stderr bytes.Buffer
	log := logrus.New()
	log.SetOutput(&stderr)
	log.SetFormatter(a.log.Formatter)
	log.Error(f.Error)
	if a.line.asksForJSON() {
		w := &stdout
		if a.line.writesToStdout() {
			w = &stderr
		}
		_ = json.NewEncoder(w).Encode(f) // it has only strings and numbers, and a buffer takes any write
	}
	return alloc.Farewell{
		Stdout: stdout.Bytes(),
		Stderr: stderr.Bytes(),
	}
}
