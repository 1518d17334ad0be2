//go:build cgo

package run

import (
	"errors"
	"fmt"
	"io"

	"pack/decode"
	"pack/encode"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/media"
)

// startAudio returns a track's frames, which go on for ever.
func (p *pipeline) startAudio(track plan.Track) (elementaryStream, error) {
	if track.Copied {
		return p.startCopiedAudio(track)
	}
	source := p.Sources.Sound
	samples, err := source.Samples(source.TrackOf(track.Source))
	if err != nil {
		return elementaryStream{}, err
	}
	p.onClose(samples.Close)
	heard := &soundTap{
		source:   through[encode.SampleReader](p.hooks.samples, samples),
		position: samplesIn(p.program.Window.From),
	}
	options := encode.AudioOptions{Dialnorm: track.Dialnorm, GainDB: track.GainDB}
	encoder, err := encode.NewAudio(track.Format, heard, options)
	if err != nil {
		return elementaryStream{}, err
	}
	p.onClose(encoder.Close)
	report := func(list *notes.List, end media.Ticks) { list.Warn(samples.Notes(end)...) }
	return elementaryStream{units: encoder, report: report, tally: p.tallySamples(track, samples, heard)}, nil
}

func (p *pipeline) startCopiedAudio(track plan.Track) (elementaryStream, error) {
	silence, err := silentFrame(track)
	if err != nil {
		return elementaryStream{}, err
	}
	source := p.Sources.Sound
	frames, err := source.Frames(source.TrackOf(track.Source))
	if err != nil {
		return elementaryStream{}, err
	}
	p.onClose(frames.Close)

	padded := &paddedTrack{
		frames:   frames,
		silence:  silence,
		duration: media.Ticks(track.Format.Codec.FrameSamples()) * media.Second / media.SampleRate,
	}
	if err := padded.readAhead(); err != nil {
		return elementaryStream{}, err
	}
	// The silence in front keeps to the grid of the track's own frames.
	silentFrames := max(padded.ahead.PTS, 0) / padded.duration
	padded.next = padded.ahead.PTS - silentFrames*padded.duration
	report := func(list *notes.List, end media.Ticks) { list.Warn(frames.Notes(end)...) }
	return elementaryStream{units: padded, report: report, tally: p.tallyFrames(track, frames)}, nil
}

func silentFrame(track plan.Track) ([]byte, error) {
	encoder, err := encode.NewAudio(track.Format, nil, encode.AudioOptions{Dialnorm: track.Dialnorm})
	if err != nil {
		return nil, err
	}
	defer encoder.Close()
	if _, err := encoder.Next(); err != nil { // the first AAC frame names the encoder
		return nil, err
	}
	u, err := encoder.Next()
	return u.Data, err
}

// paddedTrack puts silent frames before and after a track that passes through.
type paddedTrack struct {
	frames   media.Source
	silence  []byte
	duration media.Ticks // of one frame

	ahead media.Unit // it has no Data once the track has ended
	next  media.Ticks
}

func (t *paddedTrack) readAhead() (err error) {
	t.ahead, err = t.frames.Next()
	switch {
	case errors.Is(err, io.EOF):
		t.ahead = media.Unit{}
		return nil
	case errors.Is(err, decode.ErrUnsuitable):
		return fmt.Errorf("%w: %w", plan.ErrAudioFlawed, err)
	}
	return err
}

func (t *paddedTrack) Next() (media.Unit, error) {
	u := media.Unit{Data: t.silence, PTS: t.next, DTS: t.next}
	t.next += t.duration
	if t.ahead.Data == nil || t.ahead.PTS > u.PTS {
		return u, nil
	}
	u.Data = t.ahead.Data
	return u, t.readAhead()
}
