package sound

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pack/internal/fault"
	"pack/internal/notes"
)

// Select chooses the output's tracks, and returns a note for each change that it makes.
//
// An empty selection or "all" takes every track, and "none" takes none. Otherwise commas part the output tracks, and
// each is source tracks ("2") or channels of them ("1.3") joined by "+", all counted from 1. A pair that holds coded
// sound may be followed by the number of a program ("2:1").
func Select(streams []Stream, selection string) ([]Track, notes.List, error) {
	s := selector{streams: streams}
	selection = strings.ReplaceAll(selection, " ", "")
	switch selection {
	case "none":
		return nil, s.notes, nil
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
	notes   notes.List
}

func (s *selector) all() []Track {
	var tracks []Track
	groups := s.monoGroups()
	for index := range s.streams {
		group := slices.IndexFunc(groups, func(members []int) bool { return slices.Contains(members, index) })
		if group < 0 {
			for _, part := range s.split(index) {
				tracks = append(tracks, s.newTrack(s.widen(part)))
			}
		} else if groups[group][0] == index {
			tracks = append(tracks, s.groupTrack(groups[group]))
		}
	}
	s.suggestGroups(tracks)
	return tracks
}

// hasStandardCount reports whether the channels can be taken for mono, stereo or 5.1 as they are.
func (s Stream) hasStandardCount() bool { return s.Channels <= stereo || s.Channels == surround }

// split returns a part for each output track that a source track makes.
func (s *selector) split(index int) []Part {
	stream := s.streams[index]
	if s.hasData(index) {
		return s.splitData(index)
	}
	if !stream.Speakers.Known() && !stream.hasStandardCount() {
		s.notes.Warnf("audio track %d has %d channels and no layout, so it is carried as pairs; "+
			"[AudioTracks] groups them otherwise", index+1, stream.Channels)
		return pairs(index, firstChannels(stream.Channels))
	}
	parts, leftOver := s.mixes(index)
	if len(leftOver) > 0 {
		s.notes.Warnf("audio track %d has %d channels without a label, so those are carried as pairs; "+
			"[AudioTracks] groups them otherwise", index+1, len(leftOver))
	}
	parts = append(parts, pairs(index, leftOver)...)
	if len(parts) > 1 {
		s.notes.Addf("audio track %d is labelled %v, and makes %d tracks", index+1, stream.Speakers, len(parts))
	}
	for _, part := range parts {
		s.noteMix(part)
	}
	return parts
}

// mixes returns a part for each mix that a source track's labels show, and the channels that belong to none.
func (s *selector) mixes(index int) (parts []Part, leftOver []int) {
	stream := s.streams[index]
	whole := Part{Stream: index, Channels: stream.Channels}
	if !stream.Speakers.Known() {
		return []Part{whole}, nil
	}
	if stream.Channels <= stereo {
		if stream.Fixed && isPair(stream.Speakers) {
			whole.Speakers = stream.Speakers
		}
		return []Part{whole}, nil
	}
	mixes, leftOver := stream.Speakers.mixes()
	if len(mixes) == 1 && len(leftOver) == 0 {
		whole.Channels = surround
		if stream.Fixed {
			whole.Speakers = stream.Speakers
		}
		return []Part{whole}, nil
	}
	for _, channels := range mixes {
		part := picked(index, channels...)
		if len(channels) > mono {
			part.Speakers = stream.Speakers.pick(channels)
		}
		if len(channels) > mono && !isPair(part.Speakers) {
			part.Channels = surround
		}
		parts = append(parts, part)
	}
	return parts, leftOver
}

// isPair reports the two channels of stereo, in either order.
func isPair(speakers Speakers) bool {
	sorted := slices.Sorted(slices.Values(speakers))
	return slices.Equal(sorted, Speakers{L, R}) || slices.Equal(sorted, Speakers{Lt, Rt})
}

// noteMix tells of a part that becomes 5.1 from another layout.
func (s *selector) noteMix(part Part) {
	speakers := part.Speakers
	if part.Picks == nil {
		speakers = s.streams[part.Stream].Speakers
	}
	if part.Channels != surround || !speakers.Known() {
		return
	}
	matrix := mixMatrix(firstChannels(len(speakers)), speakers, surround)
	switch {
	case slices.ContainsFunc(matrix, func(terms []Term) bool { return len(terms) > 1 }):
		s.notes.Warnf("mixed audio track %d down from %v to 5.1", part.Stream+1, speakers)
	case len(speakers) < surround:
		s.notes.Addf("placed the channels %v of audio track %d in 5.1", speakers, part.Stream+1)
	}
}

// widen makes room for the most channels that a whole source track ever has.
func (s *selector) widen(part Part) Part {
	widest := s.streams[part.Stream].Widest
	if part.Picks == nil && part.Data == nil && ChannelsFor(widest) > part.Channels {
		part.Channels = ChannelsFor(widest)
		s.notes.Addf("audio track %d has %d channels in part of the programme, so it is carried with %d throughout",
			part.Stream+1, widest, part.Channels)
	}
	return part
}

// whole takes a source track that the user has named, as one part.
func (s *selector) whole(index int) Part {
	stream := s.streams[index]
	if s.hasData(index) {
		return Part{Stream: index, Channels: stream.Channels}
	}
	parts, leftOver := s.mixes(index)
	if len(parts) > 1 || len(leftOver) > 0 {
		s.notes.Warnf("audio track %d is labelled %v, and only %v is taken; [AudioTracks] takes the others "+
			"as channels, such as %d.%d", index+1, stream.Speakers, stream.Speakers.pick(parts[0].Picks),
			index+1, stream.Channels)
	}
	s.noteMix(parts[0])
	return parts[0]
}

// pairs makes stereo parts of channels, and a mono one if a channel is left over.
func pairs(index int, channels []int) []Part {
	var parts []Part
	for pair := range slices.Chunk(channels, stereo) {
		parts = append(parts, picked(index, pair...))
	}
	return parts
}

func picked(index int, picks ...int) Part {
	return Part{
		Stream:   index,
		Picks:    picks,
		Channels: len(picks),
	}
}

// parseTrack reads one output track, such as "2", "1.3+1.4" or "3+4:2".
func (s *selector) parseTrack(text string) (Track, error) {
	program := 0
	if match := programSyntax.FindStringSubmatch(text); match != nil {
		text = match[1]
		program, _ = strconv.Atoi(match[2]) // the pattern admits only digits
	}
	var parts []Part
	for item := range strings.SplitSeq(text, "+") {
		part, err := s.parsePart(item)
		if err != nil {
			return Track{}, err
		}
		parts = appendPart(parts, part)
	}
	switch data, err := s.namedData(parts); {
	case err != nil:
		return Track{}, err
	case data != nil:
		part, err := s.namedProgram(data, program)
		return s.newTrack(part), err
	case program > 0:
		return Track{}, fmt.Errorf("%s holds no Dolby E, so it has no programs", text)
	}
	if len(parts) == 1 { // beside others, a part has no room to grow
		parts[0] = s.widen(parts[0])
	}
	track := s.newTrack(parts...)
	if !slices.Contains([]int{mono, stereo, surround}, track.Channels) {
		return Track{}, fmt.Errorf("%q makes %d channels, and a track has 1, 2 or 6 (L R C LFE Ls Rs)",
			text, track.Channels)
	}
	return track, nil
}

var (
	partSyntax    = regexp.MustCompile(`^(\d{1,3})(?:\.(\d{1,2}))?$`)
	programSyntax = regexp.MustCompile(`^(.+):([1-9])$`)
)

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
	if count := max(s.streams[index].Channels, s.streams[index].Widest); channel < 1 || channel > count {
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
	if last.Stream != next.Stream || !last.isPicked() || !next.isPicked() {
		return append(parts, next)
	}
	last.Picks = append(last.Picks, next.Picks...)
	last.Channels = len(last.Picks)
	return parts
}

// isPicked reports a part whose channels are taken one by one, as they are.
func (p Part) isPicked() bool { return p.Picks != nil && p.Speakers == nil }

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
