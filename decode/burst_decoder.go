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
	b.tally.addSound(f.Frame, account.Span{Start: f.start, End: f.end}, b.source.window)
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
	case len(coded.Programs) > len(b.data.Programs) && !b.pastPicture: // only the start of a pipe is searched
		return fault.Input.Errorf("%q: %s has more programs from %v than at its start, which a pipe cannot allow for: "+
			"use a file", b.source.name, b.name, piece.Start)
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
