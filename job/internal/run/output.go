//go:build cgo

package run

import (
	"cmp"
	"context"
	"io"

	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/outfile"
	"pack/internal/player"
	"pack/internal/relay"
	"pack/job/internal/plan"
	"pack/job/internal/survey"
	"pack/verify"
)

// Observer is told how the run goes. It may be called from any goroutine.
type Observer interface {
	survey.Progress
	Warn(text string)
}

// Runner makes streams from one title's sources.
type Runner struct {
	Sources  *survey.Sources
	Observer Observer
	Spec     plan.Spec
	// Plots keeps what an HTML report draws.
	Plots bool
	// Chunks holds the pictures, if a farm has encoded them. Otherwise it is nil.
	Chunks *Chunks

	hooks hooks
}

// Stream is an output that has been written and judged, but has no name yet.
type Stream struct {
	Report *verify.Report
	Digest *relay.Digest
	// Notes has the losses too.
	Notes   notes.List
	Account []Entry
	path    string
	file    *outfile.File
}

// Write makes one attempt at an output of one program. The caller publishes the stream, or discards it.
func (r *Runner) Write(ctx context.Context, o plan.Output) (*Stream, error) {
	return newStream(ctx, newMultiplexer(o, []*Runner{r}))
}

// WriteMultiplex is [Runner.Write] for an output with a runner for each program.
func WriteMultiplex(ctx context.Context, o plan.Output, runners []*Runner) (*Stream, error) {
	m := newMultiplexer(o, runners)
	m.numbered = true
	return newStream(ctx, m)
}

func newStream(ctx context.Context, m *multiplexer) (*Stream, error) {
	s, err := createStream(m.output)
	if err != nil {
		return nil, err
	}
	err = s.record(m, func(w io.Writer) error { return m.write(ctx, w) })
	if err == nil {
		err = s.settle(ctx, m)
	}
	if err != nil {
		s.Discard()
		return nil, err
	}
	return s, nil
}

func createStream(o plan.Output) (*Stream, error) {
	file, err := outfile.Create(o.Path)
	if err != nil {
		return nil, err
	}
	return &Stream{
		Digest: relay.NewDigest(),
		path:   o.Path,
		file:   file,
	}, nil
}

// record keeps what write gives, and has it verified.
func (s *Stream) record(m *multiplexer, write func(io.Writer) error) error {
	verifier, err := newVerifier(m.output.Judge, m.pipelines[0].Plots)
	if err != nil {
		return err
	}
	w := relay.New(io.MultiWriter(s.file, verifier), s.Digest)
	err = write(w)
	if err := cmp.Or(err, w.Close()); err != nil {
		return err
	}
	s.Report, err = verifier.Report()
	return err
}

// settle draws up the account, once the pipelines have finished.
func (s *Stream) settle(ctx context.Context, m *multiplexer) (err error) {
	s.Account, s.Notes = m.settle(s.Report)
	// The counts of a stream that fails may be wrong for that reason, and its findings say more.
	if s.Report.Verdict == verify.Pass {
		err = m.checkLosses()
	}
	return cmp.Or(context.Cause(ctx), err)
}

func newVerifier(judge plan.Judge, plots bool) (*verify.Verifier, error) {
	options := verify.Options{
		Profile: judge.Profile,
		Ignore:  judge.Waive,
		Plots:   plots,
		Limits:  judge.Limits,
		Aligned: judge.Aligned,
	}
	if judge.Decode {
		decoder, err := player.New()
		if err != nil {
			return nil, err
		}
		options.Decoder = decoder
	}
	return verify.New(options)
}

// Publish gives the stream its name if it has passed. If it has not, the error is of the kind Nonconforming.
func (s *Stream) Publish(replace bool) error {
	s.Report.File = s.path
	switch {
	case s.Report.Verdict == verify.Pass:
		return s.file.Keep("", replace)
	case s.file.Direct():
		return fault.Nonconforming.Errorf("the stream did not pass verification")
	}
	s.Report.File = s.file.Path() + outfile.Rejected
	if err := s.file.Keep(outfile.Rejected, true); err != nil {
		return err
	}
	return fault.Nonconforming.Errorf("the stream did not pass verification, and is kept as %q", s.Report.File)
}

// Discard drops the stream, unless it has been published.
func (s *Stream) Discard() { s.file.Discard() }
