//go:build cgo

package job

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"pack/constrain"
	"pack/decode"
	"pack/encode"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/outfile"
	"pack/verify"
)

// Encoders calls report for each HEVC encoder, with nil or with why it cannot be used here.
func Encoders(report func(name string, err error)) error { return encode.Try(report) }

// LibavVersion is that of the linked libraries.
func LibavVersion() string { return libav.Version() }

// DryRun makes the plan and writes nothing.
func DryRun(ctx context.Context, j Job) (*Result, error) {
	t, err := prepare(ctx, j)
	if err != nil {
		return nil, err
	}
	defer t.close()
	if tr, ok := t.video.(*transcoder); ok {
		if err := tr.tryEncoder(); err != nil {
			return nil, err
		}
	}
	return t.result(t.plan), nil
}

// Run makes the output. It returns a result with its error when the stream was made but does not conform.
func Run(ctx context.Context, j Job) (*Result, error) {
	if err := j.CheckOutput(); err != nil {
		return nil, err
	}
	// A copy at a given rate costs less to start again than to check beforehand.
	j.trusting = j.Settings.Copy && j.Settings.overrides.MuxRate != 0 && !isStream(j.Input) && !isStream(j.Output)
	result, err := j.run(ctx)
	if j.trusting && (errors.Is(err, decode.ErrUnsuitable) || overshot(err)) {
		j.trusting = false
		return j.run(ctx)
	}
	return result, err
}

func (j Job) run(ctx context.Context) (*Result, error) {
	t, err := prepare(ctx, j)
	if err != nil {
		return nil, err
	}
	defer t.close()
	return t.deliver(ctx)
}

func isStream(output string) bool {
	info, err := os.Stat(output)
	return output == "-" || err == nil && !info.Mode().IsRegular()
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// deliver makes attempts until one gives a stream, or nothing more can be tried.
func (t *title) deliver(ctx context.Context) (*Result, error) {
	// A missing device or a bad parameter should not wait for the audio to be measured.
	if tr, ok := t.video.(*transcoder); ok && tr.chunks == nil && (tr.encoder != "x265" || t.Settings.X265Params != "") {
		if err := tr.tryEncoder(); err != nil {
			return nil, err
		}
	}
	if err := t.measureAudio(ctx); err != nil {
		return nil, err
	}
	for plan := t.plan; ; {
		result, err := t.write(ctx, plan)
		if err == nil || result != nil || ctx.Err() != nil {
			return result, err
		}
		if isStream(t.Output) && overshot(err) {
			return nil, fmt.Errorf("%w: raise the rate, or write to a file so that pack can try again", err)
		}
		if plan, err = t.video.rescue(ctx, plan, err); err != nil {
			return nil, err
		}
	}
}

func (t *title) write(ctx context.Context, plan constrain.Plan) (*Result, error) {
	out, err := outfile.Create(t.Output)
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	// The length is only the container's word, so this stops only what is plainly too large.
	if free, known := out.Free(); known && !t.source.Pipe() && t.source.Exact() && plan.MuxRate.Over(t.length).Bytes()*9/10 > free {
		return nil, fault.Environment.Errorf("%q needs about %d MB, and its disk has %d MB of space left: free some or write to another disk",
			t.Output, plan.MuxRate.Over(t.length).Bytes()/1e6+1, free/1e6)
	}
	verifier, err := verify.New(verify.Options{Profile: t.profile.Base, Ignore: t.profile.Waive, Plots: t.Report != ""})
	if err != nil {
		return nil, err
	}
	sink := newSink(io.MultiWriter(out, verifier))
	notes, err := t.multiplex(ctx, plan, sink)
	if err = sink.close(err); err != nil {
		return nil, err
	}
	if plan.Strain > 0 {
		notes = append(notes, fmt.Sprintf("held the encoder to %v and smoothed noise, because it overshot the planned rate on these pictures", plan.EncoderRate))
	}
	result := t.result(plan, notes...)
	if result.Report, err = verifier.Report(); err != nil {
		return nil, err
	}
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return t.publish(out, result)
}

func (t *title) publish(out *outfile.File, result *Result) (*Result, error) {
	suffix, verdict := "", error(nil)
	if result.Verdict != verify.Pass {
		verdict = fault.Nonconforming.Errorf("the stream did not pass verification")
		if !out.Direct() {
			suffix, verdict = rejected, fmt.Errorf("%w, and is kept as %q", verdict, t.Output+rejected)
		}
	}
	result.File = t.Output + suffix
	if err := out.Keep(suffix, t.Force || suffix != ""); err != nil {
		return nil, err
	}
	if t.Report != "" {
		var page bytes.Buffer
		if err := errors.Join(result.WriteHTML(&page), outfile.WriteFile(t.Report, page.Bytes())); err != nil {
			return result, err
		}
	}
	return result, verdict
}
