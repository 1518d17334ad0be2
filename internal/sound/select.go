package sound

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pack/internal/fault"
)

// Select chooses the output's tracks, and returns a note for each change that it makes.
//
// An empty selection or "all" takes every track, and "none" takes none. Otherwise commas part the output tracks, and
// each is source tracks ("2") or channels of them ("1.3") joined by "+", all counted from 1.
func Select(streams []Stream, selection string) ([]Track, []string, error) {
	s := selector{streams: streams}
	selection = strings.ReplaceAll(selection, " ", "")
	switch selection {
	case "none":
		return nil, nil, nil
	case "", "all":
		tracks := s.all()
		return tracks, s.notes, nil
	}
	var tracks []Track
	for text := range strings.SplitSeq(selection, ",") {
		track, err := s.parseTrack(text)
		if err != nil {
			return nil, s.notes, fault.Usage.Errorf("[AudioTracks] %q: %w", selection, err)
		}
		tracks = append(tracks, track)
	}
	return tracks, s.notes, nil
}

type selector struct {
	streams []Stream
	notes   []string
}

// note adds a line once, however many tracks use the stream that it is about.
func (s *selector) note(format string, args ...any) {
	if line := fmt.Sprintf(format, args...); !slices.Contains(s.notes, line) {
		s.notes = append(s.notes, line)
	}
}

func (s *selector) all() []Track {
	var tracks []Track
	for index, stream := range s.streams {
		if stream.hasStandardCount() || stream.Labelled {
			tracks = append(tracks, s.newTrack(s.whole(index)))
		} else {
			tracks = append(tracks, s.pairs(index)...)
		}
	}
	return tracks
}

// hasStandardCount reports whether the channels can be taken for mono, stereo or 5.1 as they are.
func (s Stream) hasStandardCount() bool { return s.Channels <= stereo || s.Channels == surround }

// whole takes all of a source track. One with a layout other than mono, stereo or 5.1 becomes 5.1.
func (s *selector) whole(index int) Part {
	stream := s.streams[index]
	if stream.hasStandardCount() || !stream.Labelled {
		return Part{Stream: index, Channels: stream.Channels}
	}
	if stream.Channels > surround {
		s.note("mixed audio track %d down from %s to 5.1", index+1, stream.Layout)
	} else {
		s.note("placed the %s channels of audio track %d in 5.1", stream.Layout, index+1)
	}
	return Part{Stream: index, Channels: surround}
}

// pairs splits a source track into stereo tracks, and a mono one if a channel is left over.
func (s *selector) pairs(index int) []Track {
	channels := s.streams[index].Channels
	s.note("audio track %d has %d channels and no layout, so it is carried as pairs; "+
		"[AudioTracks] groups them otherwise", index+1, channels)
	var tracks []Track
	for left := 0; left < channels; left += stereo {
		picks := []int{left}
		if right := left + 1; right < channels {
			picks = append(picks, right)
		}
		tracks = append(tracks, s.newTrack(picked(index, picks...)))
	}
	return tracks
}

func picked(index int, picks ...int) Part {
	return Part{
		Stream:   index,
		Picks:    picks,
		Channels: len(picks),
	}
}

// parseTrack reads one output track, such as "2" or "1.3+1.4".
func (s *selector) parseTrack(text string) (Track, error) {
	var parts []Part
	for item := range strings.SplitSeq(text, "+") {
		part, err := s.parsePart(item)
		if err != nil {
			return Track{}, err
		}
		parts = appendPart(parts, part)
	}
	track := s.newTrack(parts...)
	if !slices.Contains([]int{mono, stereo, surround}, track.Channels) {
		return Track{}, fmt.Errorf("%q makes %d channels, and a track has 1, 2 or 6 (L R C LFE Ls Rs)",
			text, track.Channels)
	}
	return track, nil
}

var partSyntax = regexp.MustCompile(`^(\d{1,3})(?:\.(\d{1,2}))?$`)

// parsePart reads a source track, such as "2", or one channel, such as "1.3".
func (s *selector) parsePart(item string) (Part, error) {
	match := partSyntax.FindStringSubmatch(item)
	if match == nil {
		return Part{}, fmt.Errorf("%q is not a track such as 2, or a channel such as 1.3", item)
	}
	number, _ := strconv.Atoi(match[1]) // the pattern admits only digits
	if number < 1 || number > len(s.streams) {
		return Part{}, fmt.Errorf("there is no track %d; the source has %d, counted from 1", number, len(s.streams))
	}
	index := number - 1
	if match[2] == "" {
		return s.whole(index), nil
	}
	channel, _ := strconv.Atoi(match[2])
	if count := s.streams[index].Channels; channel < 1 || channel > count {
		return Part{}, fmt.Errorf("track %d has no channel %d; it has %d, counted from 1", number, channel, count)
	}
	return picked(index, channel-1), nil
}

// appendPart joins neighbouring picks from one source track, so that it is decoded once for them all.
func appendPart(parts []Part, next Part) []Part {
	if len(parts) == 0 {
		return []Part{next}
	}
	last := &parts[len(parts)-1]
	if last.Stream != next.Stream || last.Picks == nil || next.Picks == nil {
		return append(parts, next)
	}
	last.Picks = append(last.Picks, next.Picks...)
	last.Channels = len(last.Picks)
	return parts
}

// newTrack takes its language and service from the first part.
func (s *selector) newTrack(parts ...Part) Track {
	first := s.streams[parts[0].Stream]
	track := Track{
		Language: languageCode(first.Language),
		Service:  first.Service,
		Parts:    parts,
	}
	for _, part := range parts {
		track.Channels += part.Channels
	}
	return track
}
