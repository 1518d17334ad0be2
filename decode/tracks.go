//go:build cgo

package decode

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/asticode/go-astiav"
	"golang.org/x/text/language"

	"pack/internal/fault"
	"pack/internal/libav"
	"pack/media"
)

// Track is one audio track of the output.
type Track struct {
	Channels int    // 1, 2 or 6
	Language string // ISO 639-2, or "und"
	Service  media.Service
	name     string
	parts    []part
}

// part is some or all of one source track's channels.
type part struct {
	stream *astiav.Stream
	number int
	// picks lists source channels. Without any, the track is mixed to this many channels.
	picks    []int
	channels int
}

var partSyntax = regexp.MustCompile(`^(\d{1,3})(?:\.(\d{1,2}))?$`)

// Tracks chooses the audio. An empty selection takes every track, and "none" takes none. Otherwise commas
// part the output tracks, and each is source tracks ("2") or channels of them ("1.3") joined by "+", all counted from 1.
func (s *Source) Tracks(selection string) ([]Track, error) {
	switch selection = strings.ReplaceAll(selection, " ", ""); selection {
	case "none":
		return nil, nil
	case "", "all":
		return s.allTracks(), nil
	}
	var tracks []Track
	for _, group := range strings.Split(selection, ",") {
		t, err := s.group(group)
		if err != nil {
			return nil, fault.Usage.Errorf("[AudioTracks] %q: %w", selection, err)
		}
		tracks = append(tracks, t)
	}
	return tracks, nil
}

func (s *Source) allTracks() (tracks []Track) {
	for i, stream := range s.audio {
		if p, ok := s.whole(i); ok {
			tracks = append(tracks, s.newTrack(strconv.Itoa(i+1), p))
			continue
		}
		n := stream.CodecParameters().ChannelLayout().NbChannels()
		s.notes.add("audio track %d has %d channels and no layout, so it is carried as pairs; [AudioTracks] groups them otherwise", i+1, n)
		for c := 0; c < n; c += 2 {
			picks := []int{c, c + 1}[:min(2, n-c)]
			tracks = append(tracks, s.newTrack(fmt.Sprintf("%d.%d", i+1, c+1), part{stream, i + 1, picks, len(picks)}))
		}
	}
	return tracks
}

// whole maps a source track to mono, stereo or 5.1, if its channels are known to belong together.
func (s *Source) whole(i int) (part, bool) {
	layout := s.audio[i].CodecParameters().ChannelLayout()
	p := part{stream: s.audio[i], number: i + 1, channels: layout.NbChannels()}
	switch n := p.channels; {
	case n <= 2 || n == 6:
		return p, true
	case !libav.Labelled(layout):
		return p, false
	case n > 6:
		s.notes.add("mixed audio track %d down from %s to 5.1", i+1, layout)
	default:
		s.notes.add("placed the %s channels of audio track %d in 5.1", layout, i+1)
	}
	p.channels = 6
	return p, true
}

func (s *Source) group(text string) (Track, error) {
	var parts []part
	for _, item := range strings.Split(text, "+") {
		m := partSyntax.FindStringSubmatch(item)
		if m == nil {
			return Track{}, fmt.Errorf("%q is not a track such as 2, or a channel such as 1.3", item)
		}
		number, _ := strconv.Atoi(m[1]) // the pattern admits only digits
		if number < 1 || number > len(s.audio) {
			return Track{}, fmt.Errorf("there is no track %d; the source has %d, counted from 1", number, len(s.audio))
		}
		stream := s.audio[number-1]
		count := stream.CodecParameters().ChannelLayout().NbChannels()
		channel, _ := strconv.Atoi(m[2])
		switch last := len(parts) - 1; {
		case m[2] == "":
			p, _ := s.whole(number - 1)
			parts = append(parts, p)
		case channel < 1 || channel > count:
			return Track{}, fmt.Errorf("track %d has no channel %d; it has %d, counted from 1", number, channel, count)
		case last >= 0 && parts[last].number == number && parts[last].picks != nil:
			parts[last].picks, parts[last].channels = append(parts[last].picks, channel-1), parts[last].channels+1
		default:
			parts = append(parts, part{stream, number, []int{channel - 1}, 1})
		}
	}
	t := s.newTrack(text, parts...)
	if t.Channels != 1 && t.Channels != 2 && t.Channels != 6 {
		return Track{}, fmt.Errorf("%q makes %d channels, and a track has 1, 2 or 6 (L R C LFE Ls Rs)", text, t.Channels)
	}
	return t, nil
}

func (s *Source) newTrack(name string, parts ...part) Track {
	t := Track{name: name, parts: parts, Language: languageCode(tag(parts[0].stream.Metadata(), "language"))}
	t.Service = libav.Stream(s.demuxer.fc, parts[0].stream).Service
	for _, p := range parts {
		t.Channels += p.channels
	}
	return t
}

var iso639 = regexp.MustCompile(`^[a-z]{3}$`)

// languageCode turns a container's tag, which may be "en" or "pt-BR", into three letters.
func languageCode(text string) string {
	text, _, _ = strings.Cut(strings.ToLower(text), ",")
	if iso639.MatchString(text) {
		return text
	}
	if t, err := language.Parse(text); err == nil {
		base, _, _ := t.Raw()
		return base.ISO3()
	}
	return "und"
}
