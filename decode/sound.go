//go:build cgo

package decode

import (
	"context"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/account"
	"pack/internal/notes"
	"pack/internal/sound"
	"pack/media"
)

// Sound is the audio of one or more sources, whose tracks are counted through.
type Sound struct {
	sources []*Source
	inputs  []soundInput
}

// soundInput is one source track.
type soundInput struct {
	source *Source
	// index is its place among the tracks of its own source.
	index int
}

func (in soundInput) stream() *astiav.Stream { return in.source.audio[in.index] }

// open starts to decode the track. Every reader of samples starts here, and the decoder's origin, which is the
// source's soundOrigin, puts them on the title's time line.
func (in soundInput) open(name string) (*decoder, error) {
	f, err := in.source.soundFeed(in.stream())
	if err != nil {
		return nil, err
	}
	d, err := in.source.newDecoder(f, name, 1)
	if err != nil {
		return nil, err
	}
	d.keepWindow()
	if err := passData(d); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

// NewSound leaves the sources for the caller to close.
func NewSound(sources ...*Source) *Sound {
	s := &Sound{sources: sources}
	for _, source := range sources {
		for index := range source.audio {
			s.inputs = append(s.inputs, soundInput{source: source, index: index})
		}
	}
	return s
}

// Facts describes the tracks, in order. It reads those of PCM through, in search of coded sound.
func (s *Sound) Facts(ctx context.Context) ([]sound.Stream, error) {
	var streams []sound.Stream
	for _, source := range s.sources {
		streams = append(streams, source.SoundFacts()...)
	}
	return streams, s.findData(ctx, streams)
}

// TrackOf makes a track that was chosen from Facts ready to be read.
func (s *Sound) TrackOf(t sound.Track) Track {
	track := Track{
		Channels: t.Channels,
		Language: t.Language,
		Service:  t.Service,
		parts:    t.Parts,
		inputs:   s.inputs,
	}
	if t.Speakers != nil {
		track.matrix = t.Matrix()
	}
	return track
}

// Samples starts at the first picture.
func (s *Sound) Samples(t Track) (*Samples, error) { return newSamples(t) }

// Frames is as [Source.Frames].
func (s *Sound) Frames(t Track) (*Frames, error) {
	name := partName(t.parts[0])
	in := s.inputs[t.parts[0].Stream]
	t.parts = slices.Clone(t.parts)
	t.parts[0].Stream = in.index
	frames, err := in.source.Frames(t)
	if err != nil {
		return nil, err
	}
	frames.name = name
	return frames, nil
}

// Pipe reports whether any source can be read only once.
func (s *Sound) Pipe() bool { return slices.ContainsFunc(s.sources, (*Source).Pipe) }

// Exact reports whether no source is a capture.
func (s *Sound) Exact() bool {
	return !slices.ContainsFunc(s.sources, func(source *Source) bool { return !source.Exact() })
}

// Duration is that of the longest source.
func (s *Sound) Duration() (longest media.Ticks) {
	for _, source := range s.sources {
		longest = max(longest, source.Duration())
	}
	return longest
}

// Extents says where each track starts and ends.
func (s *Sound) Extents() (extents []account.Extent) {
	for _, source := range s.sources {
		_, own := source.Extents()
		extents = append(extents, own...)
	}
	return extents
}

// Report lists what reading the sources has changed or left out so far.
func (s *Sound) Report() (list notes.List) {
	var first *Source
	for _, source := range s.sources {
		list.Merge(source.Report())
		start, stated := source.recordedStart()
		if !stated {
			continue
		}
		if first == nil {
			first = source
		}
		if firstStart, _ := first.recordedStart(); abs(start-firstStart) > media.Millisecond {
			list.Warnf("%q states a start that is %.3f s from that of %q; "+
				"each audio file starts with the first picture all the same",
				source.name, abs(start-firstStart).Seconds(), first.name)
		}
	}
	return list
}
