package sound

import (
	"slices"
	"strings"

	"pack/media"
)

// noLanguage is ISO 639-2's code for one that is not known.
const noLanguage = "und"

// family is what the mono tracks of one mix have in common.
type family struct {
	language   string
	service    media.Service
	soundfield string
}

func (s *selector) isMono(index int) bool {
	stream := s.streams[index]
	return stream.Channels == mono && stream.Widest <= mono && !s.hasData(index)
}

// speakerOf takes a mono track.
func (s *selector) speakerOf(index int) Speaker {
	if speakers := s.streams[index].Speakers; len(speakers) == mono {
		return speakers[0]
	}
	return Unknown
}

func (s *selector) speakersOf(indexes []int) Speakers {
	var speakers Speakers
	for _, index := range indexes {
		speakers = append(speakers, s.speakerOf(index))
	}
	return speakers
}

// monoGroups lists the mono tracks of each mix that their labels show.
func (s *selector) monoGroups() [][]int {
	var groups [][]int
	// Often only the first track of a mix states the language, so a second round lets the others follow it.
	for _, inherit := range []bool{false, true} {
		for _, members := range s.families(slices.Concat(groups...), inherit) {
			stated := s.streams[members[0]].Soundfield != ""
			for _, mix := range s.speakersOf(members).monoMixes(stated) {
				for i, member := range mix {
					mix[i] = members[member]
				}
				groups = append(groups, mix)
			}
		}
	}
	return groups
}

// families sorts the mono tracks that are not yet taken.
func (s *selector) families(taken []int, inherit bool) [][]int {
	var families [][]int
	places := map[family]int{}
	language := noLanguage
	for index, stream := range s.streams {
		if !s.isMono(index) || slices.Contains(taken, index) {
			continue
		}
		if own := languageCode(stream.Language); own != noLanguage || !inherit {
			language = own
		}
		key := family{
			language:   language,
			service:    stream.Service,
			soundfield: stream.Soundfield,
		}
		if _, known := places[key]; !known {
			places[key] = len(families)
			families = append(families, nil)
		}
		families[places[key]] = append(families[places[key]], index)
	}
	return families
}

// monoMixes finds the mixes among the speakers of mono tracks. stated says that the container calls them one sound
// field.
func (s Speakers) monoMixes(stated bool) [][]int {
	var found [][]int
	rest := slices.Clone(s)
	// Whole 5.1 mixes are taken first, so that a stereo mix beside one cannot draw its centre away.
	for start := 0; start+surround <= len(s); start++ {
		end := start + surround
		if !isSurround(rest[start:end]) {
			continue
		}
		for end < len(s) && isExtra(s[end]) && !slices.Contains(s[start:end], s[end]) {
			end++
		}
		found = append(found, firstChannels(end)[start:])
		for i := start; i < end; i++ {
			rest[i] = Unknown
		}
	}
	mixes, _ := rest.mixes()
	for _, mix := range mixes {
		// Any mono track may be labelled as the centre, so beside only L and R that says nothing.
		isCentre := func(i int) bool { return s[i] == C }
		if sides := slices.DeleteFunc(slices.Clone(mix), isCentre); !stated && isPair(s.pick(sides)) {
			mix = sides
		}
		if speakers := s.pick(mix); isPair(speakers) || slices.Contains(speakers, L) && slices.Contains(speakers, R) {
			found = append(found, mix)
		}
	}
	return found
}

// placeOf is the first channel of 5.1 that a speaker is heard in, or -1.
func placeOf(speaker Speaker) int {
	placed := inSurround(speaker)
	return slices.IndexFunc(placed[:], func(gain float32) bool { return gain > 0 })
}

// isSurround reports one speaker for each channel of 5.1, in any order.
func isSurround(speakers Speakers) bool {
	var sum gains
	for _, speaker := range speakers {
		if speaker == Lt || speaker == Rt {
			return false
		}
		for place, gain := range inSurround(speaker) {
			sum[place] += gain
		}
	}
	return len(speakers) == surround && sum == gains{1, 1, 1, 1, 1, 1}
}

// isExtra reports a speaker that only a mix wider than 5.1 adds, and that cannot be the start of another.
func isExtra(speaker Speaker) bool {
	return !slices.Contains(Speakers{L, R, C, LFE, Lt, Rt, Mono, Unknown}, speaker)
}

// groupTrack joins the mono tracks of one mix.
func (s *selector) groupTrack(group []int) Track {
	ordered := slices.Clone(group)
	slices.SortStableFunc(ordered, func(a, b int) int { return placeOf(s.speakerOf(a)) - placeOf(s.speakerOf(b)) })
	var parts []Part
	for _, index := range ordered {
		parts = append(parts, Part{Stream: index, Channels: mono})
	}
	track := s.newTrack(parts...)
	track.Language = languageCode(s.streams[group[0]].Language)
	speakers := s.speakersOf(ordered)
	layout := "5.1"
	switch {
	case isPair(speakers):
		layout = "stereo"
	case !isSurround(speakers):
		track.Speakers = speakers
		track.Channels = surround
	}
	s.notes.Addf("joined audio tracks %v into %s, since they are labelled %v; [AudioTracks] groups them otherwise",
		track, layout, speakers)
	if len(speakers) > surround {
		s.notes.Warnf("mixed audio tracks %v down from %v to 5.1", track, speakers)
	}
	return track
}

// suggestGroups warns of neighbouring mono tracks that stay apart, with the selection that would join them.
func (s *selector) suggestGroups(tracks []Track) {
	var selection, apart []string
	for len(tracks) > 0 {
		run := s.monoRun(tracks)
		var names []string
		for _, track := range tracks[:run] {
			names = append(names, track.String())
		}
		if run > 1 {
			apart = append(apart, names...)
		}
		for _, size := range usualGroups(run) {
			selection = append(selection, strings.Join(names[:size], "+"))
			names = names[size:]
		}
		tracks = tracks[run:]
	}
	if len(apart) == 0 {
		return
	}
	s.notes.Addf("[AudioTracks] joins mono tracks with +, as L R or as L R C LFE Ls Rs")
	s.notes.Warnf("audio tracks %s are mono, and no labels join them, so each is carried by itself and a viewer "+
		"hears only one; if they belong together, use [AudioTracks] %s",
		strings.Join(apart, ", "), strings.Join(selection, ","))
}

// monoRun counts the first tracks that could be one mix. It is at least 1.
func (s *selector) monoRun(tracks []Track) int {
	first := tracks[0]
	for i, track := range tracks {
		index := track.Parts[0].Stream
		alone := track.IsWhole() && s.isMono(index) && s.speakerOf(index) != Mono
		sameLanguage := track.Language == first.Language || track.Language == noLanguage
		if !alone || !sameLanguage || track.Service != first.Service {
			return max(i, 1)
		}
	}
	return len(tracks)
}

// usualGroups is the sizes of the mixes that so many mono tracks most often are.
func usualGroups(tracks int) []int {
	const both = surround + stereo
	switch {
	case tracks%both == 0:
		return slices.Repeat([]int{surround, stereo}, tracks/both)
	case tracks%surround == 0:
		return slices.Repeat([]int{surround}, tracks/surround)
	}
	var sizes []int
	if tracks > surround {
		sizes = []int{surround}
		tracks -= surround
	}
	for ; tracks > 0; tracks -= stereo {
		sizes = append(sizes, min(tracks, stereo))
	}
	return sizes
}

// Matrix makes a track that has Speakers from the channels of its parts.
func (t Track) Matrix() Matrix {
	return mixMatrix(firstChannels(len(t.Speakers)), t.Speakers, t.Channels)
}

// Place is the first channel of the track in which a part is heard.
func (t Track) Place(part int) int {
	if t.Speakers != nil {
		return placeOf(t.Speakers[part])
	}
	place := 0
	for _, before := range t.Parts[:part] {
		place += before.Channels
	}
	return place
}
