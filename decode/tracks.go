//go:build cgo

package decode

import (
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
}

// Tracks chooses the audio. An empty selection takes every track, and "none" takes none. Otherwise commas part the
// output tracks, and each is source tracks ("2") or channels of them ("1.3") joined by "+", all counted from 1.
func (s *Source) Tracks(selection string) ([]Track, error) {
	chosen, notes, err := sound.Select(s.SoundFacts(), selection)
	s.notes.merge(notes)
	if err != nil {
		return nil, err
	}
	var tracks []Track
	for _, t := range chosen {
		tracks = append(tracks, s.TrackOf(t))
	}
	return tracks, nil
}

// SoundFacts describes the source's audio tracks, in order.
func (s *Source) SoundFacts() []sound.Stream {
	var streams []sound.Stream
	for _, stream := range s.audio {
		params := stream.CodecParameters()
		streams = append(streams, sound.Stream{
			Channels:   params.ChannelLayout().NbChannels(),
			Speakers:   s.speakers(stream),
			Fixed:      isPlainPCM(stream),
			Language:   tag(stream.Metadata(), "language"),
			Service:    libav.Stream(s.demuxer.fc, stream).Service,
			Codec:      params.CodecID().Name(),
			SampleRate: params.SampleRate(),
		})
	}
	return streams
}

// TrackOf makes a track that was chosen from this source's SoundFacts ready to be read.
func (s *Source) TrackOf(t sound.Track) Track {
	return Track{
		Channels: t.Channels,
		Language: t.Language,
		Service:  t.Service,
		parts:    t.Parts,
	}
}

// partName is what messages call the source track of a part.
func partName(p sound.Part) string { return fmt.Sprint("audio track ", p.Stream+1) }
