//go:build cgo

package decode

import (
	"errors"
	"io"
	"slices"

	"pack/internal/libav"
	"pack/internal/sound"
	"pack/internal/st337"
	"pack/media"
)

// pairReader cuts two channels of PCM, of one track or of two, into bursts and plain samples.
type pairReader struct {
	// decoders has one for each track.
	decoders []*decoder
	sides    [2]pairSide
	splitter st337.Splitter
	ended    bool

	// anchors has one for the latest piece, and one for each later break in the time stamps.
	anchors []anchor
	// position counts the samples that have been read of the first side.
	position int64
}

type pairSide struct {
	decoder *decoder
	channel int
	// pending waits for the samples of the other side.
	pending []st337.Sample
	// toDrop counts samples that lie before the start of the other side.
	toDrop int
}

// anchor gives one sample its time.
type anchor struct {
	position   int64
	time       media.Ticks
	sampleRate int // in Hz
}

func (a anchor) timeOf(position int64) media.Ticks {
	return a.time + media.Ticks(position-a.position)*media.Second/media.Ticks(a.sampleRate)
}

func openPair(inputs []soundInput, pair [2]sound.Channel, name string) (*pairReader, error) {
	r := new(pairReader)
	for i, channel := range pair {
		if i == 0 || channel.Stream != pair[0].Stream {
			d, err := inputs[channel.Stream].open(name)
			if err != nil {
				r.close()
				return nil, err
			}
			r.decoders = append(r.decoders, d)
		}
		r.sides[i] = pairSide{decoder: r.decoders[len(r.decoders)-1], channel: channel.Index}
	}
	return r, nil
}

func (r *pairReader) close() {
	for _, d := range r.decoders {
		d.close()
	}
}

// ignoreDamage is for reading that is not part of the programme.
func (r *pairReader) ignoreDamage() {
	for _, d := range r.decoders {
		d.reportFrom = distantFuture
	}
}

// next returns a piece, and the anchor that gives its samples their times.
func (r *pairReader) next() (st337.Piece, anchor, error) {
	for {
		if piece, ok := r.splitter.Next(); ok {
			for len(r.anchors) > 1 && r.anchors[1].position <= piece.At {
				r.anchors = r.anchors[1:]
			}
			return piece, r.anchors[0], nil
		}
		if r.ended {
			return st337.Piece{}, anchor{}, io.EOF
		}
		if err := r.fill(); err != nil {
			return st337.Piece{}, anchor{}, err
		}
	}
}

// fill reads a frame of the side that is behind. The pair ends with the shorter.
func (r *pairReader) fill() error {
	left, right := &r.sides[0], &r.sides[1]
	d := left.decoder
	if len(right.pending) < len(left.pending) {
		d = right.decoder
	}
	frame, err := d.next()
	if errors.Is(err, io.EOF) {
		r.splitter.End()
		r.ended = true
		return d.checkSoundEnd()
	}
	if err != nil {
		return err
	}
	if d == left.decoder {
		r.noteTime(d)
	} else if d.frames == 1 {
		right.lineUp(d.time-r.anchors[0].time, frame.SampleRate())
	}
	for _, side := range []*pairSide{left, right} {
		if side.decoder == d {
			side.pending = libav.AppendIntegers(side.pending, frame, side.channel)
			dropped := min(side.toDrop, len(side.pending))
			side.pending = slices.Delete(side.pending, 0, dropped)
			side.toDrop -= dropped
		}
	}
	both := min(len(left.pending), len(right.pending))
	r.splitter.Add(left.pending[:both], right.pending[:both])
	left.pending = slices.Delete(left.pending, 0, both)
	right.pending = slices.Delete(right.pending, 0, both)
	return nil
}

// lineUp takes how much later than the first side this one starts.
func (s *pairSide) lineUp(lead media.Ticks, sampleRate int) {
	samples := int(samplesIn(min(lead, maxResampledGap), sampleRate))
	s.pending = make([]st337.Sample, max(samples, 0))
	s.toDrop = max(-samples, 0)
}

// noteTime takes the first side's decoder, with a new frame.
func (r *pairReader) noteTime(d *decoder) {
	const rounding = 2 * media.Millisecond // of the coarsest time stamps
	now := anchor{
		position:   r.position,
		time:       d.time,
		sampleRate: d.frame.SampleRate(),
	}
	r.position += int64(d.frame.NbSamples())
	if len(r.anchors) > 0 {
		latest := r.anchors[len(r.anchors)-1]
		if latest.sampleRate == now.sampleRate && abs(latest.timeOf(now.position)-now.time) <= rounding {
			return
		}
	}
	r.anchors = append(r.anchors, now)
}
