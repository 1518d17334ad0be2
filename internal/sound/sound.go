// Package sound decides which of a source's audio tracks and channels make each track of the output.
// It is pure Go and does no I/O.
package sound

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/language"

	"pack/media"
)

// Stream is what is known of one audio track of the source.
type Stream struct {
	// Channels is how many the track has near its start.
	Channels int
	// Widest is the most that it has anywhere in the programme, or 0 until that is known.
	Widest int
	// Speakers is nil unless the source says what the channels are for.
	Speakers Speakers
	// Fixed says that the container alone describes the channels, as it does for PCM, so they cannot change.
	Fixed bool
	// Language is the container's tag as it stands, such as "eng", "pt-BR" or "".
	Language string
	Service  media.Service
	// Codec is libav's name, such as "ac3" or "pcm_s24le".
	Codec      string
	SampleRate int // in Hz
	// Soundfield names the mix that the container says a mono track belongs to, or is "".
	Soundfield string
	// Data has the pairs of coded sound whose first channel is in this track.
	Data []Data
}

// MayWiden reports whether reading the track through could call for an output with more channels.
func (s Stream) MayWiden() bool { return !s.Fixed && s.Widest == 0 && s.Channels <= stereo }

// Track is one audio track of the output.
type Track struct {
	Channels int    // 1, 2 or 6
	Language string // ISO 639-2, or "und"
	Service  media.Service
	// Parts fill the track's channels in order. There is at least one.
	Parts []Part
	// Speakers is set if the parts are mono tracks that do not fill 5.1 one to one. They are mixed by it.
	Speakers Speakers
}

// String names the track as a selection does, as in "2" or "1.3+1.4".
func (t Track) String() string {
	var items []string
	for _, part := range t.Parts {
		if part.Data != nil {
			return part.Data.programName(part.Program)
		}
		if part.Picks == nil {
			items = append(items, fmt.Sprint(part.Stream+1))
		}
		for _, channel := range part.Picks {
			items = append(items, fmt.Sprintf("%d.%d", part.Stream+1, channel+1))
		}
	}
	return strings.Join(items, "+")
}

// IsWhole reports a track that is one source track, with all its channels.
func (t Track) IsWhole() bool {
	return len(t.Parts) == 1 && t.Parts[0].Picks == nil && t.Parts[0].Data == nil
}

// Part is some or all of one source track's channels.
type Part struct {
	// Stream is the index of the source track, counted from 0.
	Stream int
	// Picks lists source channels, counted from 0. Without any, the whole source track is mixed to Channels.
	Picks []int
	// Speakers is the container's word on the picks, or without any on all the channels. They are mixed by it.
	Speakers Speakers
	Channels int
	// Data is set for a part that is one program of coded sound, which Program counts from 0.
	Data    *Data
	Program int
}

// The channel counts that an output track may have.
const (
	mono     = 1
	stereo   = 2
	surround = 6 // 5.1
)

// ChannelsFor is the size of the smallest output track that has room for this many channels, or of the largest.
func ChannelsFor(channels int) int {
	if channels > stereo {
		return surround
	}
	return channels
}

var threeLetters = regexp.MustCompile(`^[a-z]{3}$`)

// languageCode turns a container's tag, which may be "en" or "pt-BR", into the three letters of ISO 639-2.
func languageCode(tag string) string {
	first, _, _ := strings.Cut(strings.ToLower(tag), ",")
	if threeLetters.MatchString(first) {
		return first
	}
	parsed, err := language.Parse(first)
	if err != nil {
		return noLanguage
	}
	base, _, _ := parsed.Raw()
	return base.ISO3()
}
