// Command pack turns a master into an HEVC transport stream for cable, and proves that it conforms.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"pack/internal/fault"
	"pack/internal/memory"
	"pack/internal/outfile"
)

// interrupted is the cause of a context that a signal has ended.
type interrupted struct{ signal syscall.Signal }

func (i interrupted) Error() string {
	return fmt.Sprintf("stopped by a signal (%v); no unfinished output was kept", i.signal)
}

// reported is a failure that the output has already explained.
type reported fault.Kind

func (reported) Error() string { return "see above" }

// grace is how long work gets to stop by itself. An encoder or a stalled pipe can take much longer.
const grace = 2 * time.Second

func main() {
	// Go ends a crash with 2, which here means wrong usage. This makes it SIGABRT.
	debug.SetTraceback("crash")
	// A closed pipe is then an error from Write, with its own exit code.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)

	ctx, cancel := context.WithCancelCause(context.Background())
	a := newApp(os.Stdout, os.Stderr)
	done := make(chan error, 1)
	command := a.command(os.Args[1:])
	a.prepareForRefusal()
	short := memory.Watch()
	go func() { done <- command.ExecuteContext(ctx) }()

	var err error
	select {
	case err = <-done:
	case err = <-short:
		outfile.RemoveLeftovers() // the work cannot be waited for, since it goes on taking memory
	case s := <-signals:
		number, _ := s.(syscall.Signal)
		err = interrupted{number}
		cancel(err)
		select {
		case late := <-done:
			if late == nil {
				err = nil // the work was already done
			}
		case <-time.After(time.Duration(a.patience.Load()) + grace):
			outfile.RemoveLeftovers()
		}
	}
	os.Exit(a.exit(err))
}

// exit reports err, and returns the exit code.
func (a *app) exit(err error) int {
	a.progress.finish()
	if err == nil {
		return 0
	}
	if r, ok := errors.AsType[reported](err); ok {
		return int(r)
	}
	if !a.running.Load() {
		err = fault.Usage.Errorf("%w", err) // cobra has refused the command line
	}
	f := failureOf(err)
	a.log.Error(f.Error)
	a.printFailure(f)
	return f.ExitCode
}
