//go:build cgo

package decode

import (
	"context"
	"fmt"

	"pack/internal/libav"
	"pack/internal/sound"
	"pack/media"
)

// Track is one audio track of the output.
type Track struct {
	Channels int    // 1, 2 or 6
	Language string // ISO 639-2, or "und"
	Service  media.Service
	parts    []sound.Part
	// inputs has every source track, as the parts count them.
	inputs []soundInput
	// matrix is nil if the parts fill the channels in order.
	matrix sound.Matrix
}

// Tracks chooses the audio. An empty selection takes every track, and "none" takes none. Otherwise commas part the
// output tracks, and each is source tracks ("2") or channels of them ("1.3") joined by "+", all counted from 1.
func (s *Source) Tracks(selection string) ([]Track, error) {
	audio := NewSound(s)
	streams, err := audio.Facts(context.Background())
	if err != nil {
		return nil, err
	}
	chosen, notes, err := sound.Select(streams, selection)
	s.notes.merge(notes)
	if err != nil {
		return nil, err
	}
	var tracks []Track
	for _, t := range chosen {
		tracks = append(tracks, audio.TrackOf(t))
	}
	return tracks, nil
}

// SoundFacts describes the source's audio tracks, in order, as the container does.
func (s *Source) SoundFacts() []sound.Stream {
	var streams []sound.Stream
	for _, stream := range s.audio {
		params := stream.CodecParameters()
		streams = append(streams, sound.Stream{
			Channels:   libav.Channels(params.ChannelLayout()),
			Speakers:   s.speakers(stream),
			Fixed:      isPlainPCM(stream),
			Language:   tag(stream.Metadata(), "language"),
			Service:    libav.Stream(s.demuxer.fc, stream).Service,
			Codec:      params.CodecID().Name(),
			SampleRate: params.SampleRate(),
			Soundfield: s.soundfield(stream),
		})
	}
	return streams
}

// partName is what messages call the source track of a part.
func partName(p sound.Part) string {
	if p.Data != nil {
		return fmt.Sprint("audio track ", sound.Track{Parts: []sound.Part{p}})
	}
	return fmt.Sprint("audio track ", p.Stream+1)
}
