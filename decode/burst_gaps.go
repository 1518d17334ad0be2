//go:build cgo

package decode

import (
	"fmt"
	"slices"

	"pack/internal/account"
	"pack/internal/st337"
	"pack/media"
)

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
	if flaw.reported || b.pastPicture || flaw.End <= b.source.window.From {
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
		times = times.Within(account.Span{Start: b.source.window.From, End: end}).AtLeast(shortest)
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
