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
	Channels int
	// Labelled says that the source names the speaker that each channel is for.
	Labelled bool
	// Layout is libav's name for the channels, such as "5.1(side)".
	Layout string
	// Language is the container's tag as it stands, such as "eng", "pt-BR" or "".
	Language string
	Service  media.Service
	// Codec is libav's name, such as "ac3" or "pcm_s24le".
	Codec      string
	SampleRate int // in Hz
}

// Track is one audio track of the output.
type Track struct {
	Channels int    // 1, 2 or 6
	Language string // ISO 639-2, or "und"
	Service  media.Service
	// Parts fill the track's channels in order. There is at least one.
	Parts []Part
}

// String names the track as a selection does, as in "2" or "1.3+1.4".
func (t Track) String() string {
	var items []string
	for _, part := range t.Parts {
		if part.Picks == nil {
			items = append(items, fmt.Sprint(part.Stream+1))
		}
		for _, channel := range part.Picks {
			items = append(items, fmt.Sprintf("%d.%d", part.Stream+1, channel+1))
		}
	}
	return strings.Join(items, "+")
}

// Part is some or all of one source track's channels.
type Part struct {
	// Stream is the index of the source track, counted from 0.
	Stream int
	// Picks lists source channels, counted from 0. Without any, the whole source track is mixed to Channels.
	Picks    []int
	Channels int
}

// The channel counts that an output track may have.
const (
	mono     = 1
	stereo   = 2
	surround = 6 // 5.1
)

var threeLetters = regexp.MustCompile(`^[a-z]{3}$`)

// languageCode turns a container's tag, which may be "en" or "pt-BR", into the three letters of ISO 639-2.
func languageCode(tag string) string {
	first, _, _ := strings.Cut(strings.ToLower(tag), ",")
	if threeLetters.MatchString(first) {
		return first
	}
	parsed, err := language.Parse(first)
	if err != nil {
		return "und"
	}
	base, _, _ := parsed.Raw()
	return base.ISO3()
}
