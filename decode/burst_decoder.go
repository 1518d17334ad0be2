//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/account"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/sound"
	"pack/internal/st337"
	"pack/media"
)

const (
	// longestBurstPeriod is just above a frame of Dolby E at 23.976 Hz.
	longestBurstPeriod = 43 * media.Millisecond
	// guardBand is the most by which a burst of Dolby E starts after the picture that its sound starts with.
	guardBand = 4 * media.Millisecond
)

// burstDecoder gives one program of the coded sound in a pair of PCM channels. Where the pair is plain PCM, that is
// the first program and the others are silent. Data is never given as sound.
type burstDecoder struct {
	source  *Source
	name    string // for messages
	data    *sound.Data
	program int
	pair    *pairReader
	codec   burstCodec

	// held is what has been read since the latest good burst, and is too recent to be judged.
	held []timedPiece
	// ready is to be delivered, and current has been.
	ready   []soundFrame
	current *astiav.Frame
	ended   bool

	// covered is where the sound of the latest good burst ends, and stream is its number. started says there was one.
	covered media.Ticks
	stream  int
	started bool
	// flaw is the broken data since that burst, or nil.
	flaw *burstFlaw

	damage damageLog
	// pastPicture is set once damage harms nothing.
	pastPicture bool
	tally       frameTally
	// When the pair has plain sound, has broken data, and has nothing for this program after it has started.
	plain, broken, silent account.Coverage
}

type timedPiece struct {
	st337.Piece
	account.Span
	sampleRate int // in Hz
	// cause is what is wrong with a burst.
	cause error
}

type burstFlaw struct {
	account.Span
	cause error
	// follows says that it comes right after a good burst, and reported that it has counted as damage.
	follows, reported bool
}

func newBurstDecoder(inputs []soundInput, part sound.Part) (*burstDecoder, error) {
	name := partName(part)
	pair, err := openPair(inputs, part.Data.Pair, name)
	if err != nil {
		return nil, err
	}
	source := inputs[part.Stream].source
	return &burstDecoder{
		source:  source,
		name:    name,
		data:    part.Data,
		program: part.Program,
		pair:    pair,
		covered: distantPast,
		damage:  damageLog{source: source, stream: name},
	}, nil
}

func (b *burstDecoder) close() {
	for _, f := range b.ready {
		f.Free()
	}
	b.freeCurrent()
	b.codec.close()
	b.pair.close()
}

func (b *burstDecoder) freeCurrent() {
	if b.current != nil {
		b.current.Free()
		b.current = nil
	}
}

// next returns a frame that is valid until the call after.
func (b *burstDecoder) next() (soundFrame, error) {
	for len(b.ready) == 0 {
		if b.ended {
			return soundFrame{}, io.EOF
		}
		if err := b.step(); err != nil {
			return soundFrame{}, err
		}
	}
	b.freeCurrent()
	f := b.ready[0]
	b.ready = b.ready[1:]
	b.current = f.Frame
	b.tally.addSound(f.Frame, account.Span{Start: f.start, End: f.end})
	return f, nil
}

// step takes one piece of the pair.
func (b *burstDecoder) step() error {
	piece, anchor, err := b.pair.next()
	if errors.Is(err, io.EOF) {
		b.ended = true
		return b.release(distantFuture, false)
	}
	if err != nil {
		return err
	}
	timed := timedPiece{
		Piece:      piece,
		Span:       account.Span{Start: anchor.timeOf(piece.At), End: anchor.timeOf(piece.End())},
		sampleRate: anchor.sampleRate,
	}
	if piece.Burst != nil && piece.Burst.Type.IsSound() {
		timed.cause = b.takeBurst(timed)
		if !isDamage(timed.cause) {
			return timed.cause
		}
	}
	b.held = append(b.held, timed)
	return b.release(timed.Start-longestBurstPeriod, false)
}

// takeBurst returns a damageError for a burst that gives no sound.
func (b *burstDecoder) takeBurst(piece timedPiece) error {
	coded, err := piece.Burst.Frame()
	switch {
	case errors.Is(err, st337.ErrNotRead):
		return damageError("it has " + err.Error())
	case err != nil:
		return damageError(err.Error())
	case !coded.Intact && !b.data.Unchecked:
		return damageError(fmt.Sprintf("a frame of %s fails its CRC", coded.Codec))
	case b.started && piece.Burst.Stream != b.stream && piece.Start < b.covered-guardBand:
		return fault.Input.Errorf("%q: %s has several streams of data in one pair (SMPTE ST 337), which pack does "+
			"not decode: leave it out with [AudioTracks], or give decoded sound with [AudioFile]", b.source.name, b.name)
	}
	start := startOfSound(piece.Start, coded.Rate)
	if start-b.covered > maxDrift {
		b.codec.close()
	}
	frames, err := b.codec.decode(coded)
	defer func() {
		for _, frame := range frames {
			frame.Free()
		}
	}()
	if err != nil {
		return err
	}
	if err := b.resumeAt(start); err != nil {
		return err
	}
	b.started = true
	b.stream = piece.Burst.Stream
	b.covered = start
	for _, frame := range frames {
		if err := b.addProgram(frame, coded); err != nil {
			return err
		}
	}
	return nil
}

// startOfSound takes the time of a burst, and the rate of the pictures that it keeps step with, if any.
func startOfSound(burst media.Ticks, rate media.FrameRate) media.Ticks {
	if rate == (media.FrameRate{}) || burst < 0 {
		return burst
	}
	if picture := rate.Time(rate.Frame(burst)); burst >= picture && burst-picture <= guardBand {
		return picture
	}
	return burst
}

// addProgram takes this program's channels from a decoded frame, which starts where the last has ended.
func (b *burstDecoder) addProgram(frame *astiav.Frame, coded st337.Frame) error {
	span := account.Span{Start: b.covered}
	span.End = span.Start + media.Ticks(frame.NbSamples())*media.Second/media.Ticks(frame.SampleRate())
	b.covered = span.End
	planes := libav.Planes(frame, nil)
	mask := libav.ChannelMask(frame.ChannelLayout())
	switch {
	case b.program >= len(coded.Programs):
		b.silent.Add(span)
		planes = [][]float32{make([]float32, frame.NbSamples())}
	case coded.Codec == st337.CodecDolbyE:
		for _, channels := range coded.Programs[:b.program] {
			planes = planes[channels:]
		}
		planes = planes[:coded.Programs[b.program]]
		mask = coded.Mask(b.program)
	}
	return b.add(planes, frame.SampleRate(), span, mask)
}

func (b *burstDecoder) add(planes [][]float32, sampleRate int, span account.Span, mask uint64) error {
	frame, err := libav.NewSamples(planes, sampleRate)
	if err != nil {
		return err
	}
	b.ready = append(b.ready, soundFrame{
		Frame: frame,
		start: span.Start,
		end:   span.End,
		mask:  mask,
	})
	return nil
}

// resumeAt judges what lies between the latest good burst and one that starts at this time.
func (b *burstDecoder) resumeAt(start media.Ticks) error {
	if start-b.covered <= guardBand { // only the padding of the last
		b.held = b.held[:0]
	}
	if err := b.release(distantFuture, true); err != nil {
		return err
	}
	flaw := b.flaw
	b.flaw = nil
	if flaw != nil && flaw.follows && start-flaw.End <= longestBurstPeriod {
		return b.report(flaw)
	}
	return nil
}

// release delivers the held pieces that end by a time. beforeBurst says that a good burst comes right after them all.
func (b *burstDecoder) release(until media.Ticks, beforeBurst bool) error {
	for len(b.held) > 0 && b.held[0].Span.End <= until {
		piece := b.held[0]
		// The rest of a broken burst may be too quiet to tell from sound by itself.
		besideBursts := beforeBurst || piece.Start < b.covered+longestBurstPeriod ||
			b.flaw != nil && piece.Start < b.flaw.End+maxDrift || slices.ContainsFunc(b.held, isBurst)
		b.held = b.held[1:]
		if piece.Burst == nil && piece.LooksLikeData(besideBursts) {
			piece.cause = damageError("it has data without a preamble")
		}
		if err := b.deliver(piece); err != nil {
			return err
		}
	}
	return nil
}

func isBurst(p timedPiece) bool { return p.Burst != nil }

// deliver gives a piece as the sound that it is, or as silence.
func (b *burstDecoder) deliver(piece timedPiece) error {
	skipped := 0
	if piece.Start < b.covered {
		skipped = int(samplesIn(b.covered-piece.Start, piece.sampleRate))
		piece.Start = b.covered
	}
	if skipped >= len(piece.Left) {
		return nil
	}
	isPlain := piece.Burst == nil && piece.cause == nil && !piece.IsSilent()
	planes := [][]float32{make([]float32, len(piece.Left)-skipped)}
	switch {
	case isPlain && b.program == 0:
		b.plain.Add(piece.Span)
		planes = [][]float32{toFloats(piece.Left[skipped:]), toFloats(piece.Right[skipped:])}
	case piece.cause != nil:
		if err := b.addFlaw(piece); err != nil {
			return err
		}
	case b.started:
		b.silent.Add(piece.Span)
	}
	return b.add(planes, piece.sampleRate, piece.Span, 0)
}

func toFloats(samples []st337.Sample) []float32 {
	floats := make([]float32, len(samples))
	for i, sample := range samples {
		floats[i] = float32(int32(sample)) / (1 << 31)
	}
	return floats
}

// addFlaw lets one incomplete frame pass where the bursts start or stop, as they do at an edit. More is damage.
func (b *burstDecoder) addFlaw(piece timedPiece) error {
	b.broken.Add(piece.Span)
	if b.flaw == nil || piece.Start-b.flaw.End > longestBurstPeriod {
		b.flaw = &burstFlaw{
			Span:    piece.Span,
			cause:   piece.cause,
			follows: piece.Start-b.covered <= longestBurstPeriod,
		}
	}
	b.flaw.End = piece.Span.End
	if b.flaw.Length() > longestBurstPeriod {
		return b.report(b.flaw)
	}
	return nil
}

func (b *burstDecoder) report(flaw *burstFlaw) error {
	if flaw.reported || b.pastPicture || flaw.End <= 0 {
		return nil
	}
	flaw.reported = true
	return b.damage.conceal(flaw.Start, flaw.cause)
}

// notes lists where the pair was not coded sound, during pictures that end at this time.
func (b *burstDecoder) notes(end media.Ticks) []string {
	lines := b.damage.notes()
	for _, d := range b.pair.decoders {
		lines = append(lines, d.damage.notes()...)
	}
	add := func(times account.Coverage, shortest media.Ticks, what string) {
		times = times.Within(account.Span{End: end}).AtLeast(shortest)
		if len(times) > 0 {
			lines = append(lines, fmt.Sprintf("%s %s for %.3f s, first at %v",
				b.name, what, times.Length().Seconds(), times[0].Start))
		}
	}
	add(b.plain, 0, "is plain PCM instead of "+b.data.Codec+", and is carried as that,")
	add(b.broken, 0, "has incomplete "+b.data.Codec+", for which silence stands in,")
	add(b.silent, maxDrift, "has no "+b.data.Codec+", and is silent,")
	return lines
}

// finish reads what is left, which is past the picture.
func (b *burstDecoder) finish(ctx context.Context) {
	b.pastPicture = true
	b.pair.ignoreDamage()
	for ctx.Err() == nil {
		if _, err := b.next(); err != nil {
			return
		}
	}
}

// amend turns the account of the pair into that of the program.
func (b *burstDecoder) amend(pair *account.Sound) {
	pair.Audible = b.tally.sound.Audible
	pair.Channels = b.data.Programs[b.program]
	pair.Damage = slices.Concat(pair.Damage, b.damage.times)
	for _, d := range b.pair.decoders[1:] {
		pair.Damage = append(pair.Damage, d.damage.times...)
	}
}
