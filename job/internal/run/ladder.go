//go:build cgo

package run

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"pack/decode"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/job/internal/plan"
	"pack/verify"
)

// ladder is one attempt at all the rungs of a title. Each has a pipeline and a packager on goroutines of its own,
// and they share the readers of the source.
//
// It cannot deadlock, since no rung waits for another except through the decoder. That waits only for a rung whose
// queues are full, and such a rung has all that it needs to go on: it makes the next frame of audio itself. So the
// rungs stay within their queues and lookaheads of each other, which bounds the audio that is kept. In a join there
// is no decoder, and the audio is the one thing to wait for.
type ladder struct {
	rungs []*multiplexer
	// top is the rung that has every picture. It reports the progress, and owns the readers of the audio.
	top    *pipeline
	master fanOut
	tracks []*sharedTrack
}

// WriteLadder makes one attempt at the outputs, of which top has every picture. chunks is nil, or has each one's.
// The caller publishes the streams, or discards them.
func (r *Runner) WriteLadder(ctx context.Context, outputs []plan.Output, top int, chunks []*Chunks) ([]*Stream, error) {
	l := &ladder{}
	for i, output := range outputs {
		own := *r
		own.Observer = rungObserver{Observer: r.Observer, counts: i == top}
		if chunks != nil {
			own.Chunks = chunks[i]
		}
		m := newMultiplexer(output, []*Runner{&own})
		m.pipelines[0].ladder = l
		l.rungs = append(l.rungs, m)
	}
	l.top = l.rungs[top].pipelines[0]

	streams, err := l.write(ctx)
	if err != nil {
		for _, stream := range streams {
			stream.Discard()
		}
		return nil, err
	}
	return streams, nil
}

// rungObserver passes on the progress of only one rung, since they all go through the title together.
type rungObserver struct {
	Observer
	counts bool
}

func (o rungObserver) Stage(name string, total int64) {
	if o.counts {
		o.Observer.Stage(name, total)
	}
}

func (o rungObserver) Advance(pictures int64) {
	if o.counts {
		o.Observer.Advance(pictures)
	}
}

// write returns the streams that it has begun, also with an error.
func (l *ladder) write(ctx context.Context) (streams []*Stream, err error) {
	for _, m := range l.rungs {
		stream, err := createStream(m.output)
		if err != nil {
			return streams, err
		}
		streams = append(streams, stream)
	}
	if err := l.record(ctx, streams); err != nil {
		return streams, err
	}
	for i, m := range l.rungs {
		if err := streams[i].settle(ctx, m); err != nil {
			return streams, err
		}
	}
	return streams, nil
}

// record runs every rung to its end. The first that fails stops the others.
func (l *ladder) record(ctx context.Context, streams []*Stream) error {
	running, stop := context.WithCancelCause(ctx)
	defer l.close()
	defer stop(nil)

	// A pipe's readers must all exist before the decoder starts to draw on it.
	if err := l.start(running); err != nil {
		stop(err)
	}
	var group sync.WaitGroup
	group.Go(func() { l.master.run(running) })
	if running.Err() == nil {
		for i, stream := range streams {
			group.Go(func() { l.recordRung(running, i, stream, stop) })
		}
	}
	group.Wait()
	if err := context.Cause(running); err != nil {
		return err
	}
	return l.finish(ctx)
}

func (l *ladder) start(ctx context.Context) error {
	// Only chunks let a rung run ahead without bound.
	mostKept := 0
	if l.top.Chunks != nil {
		mostKept = mostFramesAhead
	}
	for _, track := range l.top.program.Audio {
		stream, err := l.top.startAudio(track)
		if err != nil {
			return err
		}
		l.tracks = append(l.tracks, newSharedTrack(stream, mostKept))
	}
	for _, m := range l.rungs {
		if err := m.start(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (l *ladder) recordRung(ctx context.Context, index int, stream *Stream, stop context.CancelCauseFunc) {
	m := l.rungs[index]
	err := stream.record(m, func(w io.Writer) error { return m.pack(ctx, w) })
	if err != nil {
		stop(&plan.RungError{Index: index, Err: err})
	}
	for _, track := range l.tracks {
		track.leave(index)
	}
}

func (l *ladder) finish(ctx context.Context) error {
	for _, m := range l.rungs {
		if err := m.pipelines[0].collect(ctx); err != nil {
			return err
		}
	}
	// The sound is the same in all, and to listen to it may take a pass.
	if err := l.top.checkOverhang(ctx, &l.top.ledger.overhang); err != nil {
		return err
	}
	for _, m := range l.rungs {
		m.pipelines[0].ledger.overhang = l.top.ledger.overhang
	}
	return nil
}

func (l *ladder) close() {
	for _, m := range l.rungs {
		m.close()
	}
	l.master.close()
}

// branch gives a rung the master's pictures, and the reader that keeps their tally.
func (l *ladder) branch() (_ pictureSource, _ *decode.Pictures, err error) {
	if l.master.pictures == nil {
		video := l.top.program.Video
		if l.master.pictures, err = l.top.Sources.Video.Pictures(video.Master(), 0, video.Seeks); err != nil {
			return nil, nil, err
		}
	}
	return l.master.newBranch(), l.master.pictures, nil
}

// Set is the streams of a ladder, with what holding them against each other has found.
type Set struct {
	Streams []*Stream
	// Alignment is nil for a single stream.
	Alignment *verify.Alignment
	Verdict   verify.Verdict
}

// Publish gives the streams their names if each has passed and they are aligned. If not, all are kept as rejected, and
// the error is of the kind Nonconforming. After any other error none is kept.
func Publish(streams []*Stream, replace bool) (Set, error) {
	var files []*outfile.File
	for _, s := range streams {
		s.Report.File = s.path
		files = append(files, s.file)
	}
	set := Set{Streams: streams, Alignment: align(streams), Verdict: verify.Pass}
	failed := slices.IndexFunc(streams, func(s *Stream) bool { return s.Report.Verdict != verify.Pass })
	var cause string
	switch {
	case failed >= 0:
		set.Verdict = streams[failed].Report.Verdict
		cause = fmt.Sprintf("%q did not pass verification", streams[failed].path)
	case set.Alignment != nil && set.Alignment.Verdict != verify.Pass:
		set.Verdict = set.Alignment.Verdict
		cause = "the rungs did not pass the check of their alignment"
	default:
		return set, outfile.KeepAll(files, "", replace)
	}

	for _, s := range streams {
		s.Report.File = s.file.Path() + outfile.Rejected
	}
	set.Alignment = align(streams) // its findings name the files
	if err := outfile.KeepAll(files, outfile.Rejected, true); err != nil {
		return set, err
	}
	return set, fault.Nonconforming.Errorf("%s, so each is kept with %s added to its name", cause, outfile.Rejected)
}

func align(streams []*Stream) *verify.Alignment {
	if len(streams) < 2 {
		return nil
	}
	var reports []*verify.Report
	for _, s := range streams {
		reports = append(reports, s.Report)
	}
	return verify.Align(reports...)
}
