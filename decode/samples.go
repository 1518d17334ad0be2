//go:build cgo

package decode

import (
	"context"
	"fmt"

	"pack/internal/account"
	"pack/media"
)

// Samples delivers one track at 48 kHz, in step with the pictures. After the track ends it delivers silence.
type Samples struct {
	parts []*resampler
	// group is nil if the parts fill the channels in order.
	group *groupMixer
}

// Samples starts at the first picture.
func (s *Source) Samples(t Track) (*Samples, error) { return newSamples(t) }

func newSamples(t Track) (*Samples, error) {
	r := new(Samples)
	if t.matrix != nil {
		r.group = &groupMixer{
			matrix:   t.matrix,
			planes:   make([][]float32, len(t.parts)),
			position: samplesIn(t.inputs[0].source.window.From, media.SampleRate),
		}
	}
	for _, part := range t.parts {
		p, err := newResampler(t.inputs, part)
		if err != nil {
			r.Close()
			return nil, err
		}
		r.parts = append(r.parts, p)
	}
	return r, nil
}

// Read fills one plane for each channel.
func (r *Samples) Read(planes [][]float32) error {
	if r.group == nil {
		return r.readParts(planes)
	}
	if err := r.readParts(r.group.inputs(len(planes[0]))); err != nil {
		return err
	}
	r.group.mix(planes)
	return nil
}

func (r *Samples) readParts(planes [][]float32) error {
	for _, p := range r.parts {
		channels := p.part.Channels
		if err := p.read(planes[:channels]); err != nil {
			return err
		}
		planes = planes[channels:]
	}
	return nil
}

// Tally is [Samples.Tally], with what was decoded in place of any pair that holds coded sound.
func (s *Sound) Tally(ctx context.Context, r *Samples) ([]account.Sound, error) {
	bursts := r.parts[0].bursts // a program is a track by itself
	if bursts == nil {
		return r.Tally(ctx)
	}
	bursts.finish(ctx)
	sounds, err := r.Tally(ctx)
	bursts.amend(&sounds[0])
	return sounds, err
}

// ended reports whether only silence is left.
func (r *Samples) ended() bool {
	for _, p := range r.parts {
		if !p.finished || p.hasReady() {
			return false
		}
	}
	return true
}

// Notes lists what was made good, for pictures that end at this time.
func (r *Samples) Notes(end media.Ticks) (lines []string) {
	for _, p := range r.parts {
		lines = append(lines, p.notes(end)...)
	}
	if r.group != nil && r.group.limited && r.group.firstLimited < end {
		lines = append(lines, fmt.Sprintf("the mix of %s and others has peaks that would clip, and are limited, "+
			"first at %v", r.parts[0].name, r.group.firstLimited))
	}
	return lines
}

// Close releases the reader.
func (r *Samples) Close() {
	for _, p := range r.parts {
		p.close()
	}
}
