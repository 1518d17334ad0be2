package sound

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pack/internal/fault"
	"pack/media"
)

const sevenOne = "L R C LFE Lrs Rrs Ls Rs"

// labelled is a track whose codec names its speakers.
func labelled(names string) Stream {
	return Stream{Channels: len(SpeakersOf(names)), Speakers: SpeakersOf(names)}
}

// pcm is a track whose container names them.
func pcm(names string) Stream {
	stream := labelled(names)
	stream.Fixed = true
	return stream
}

func group(channels int, names string, picks ...int) Part {
	return Part{
		Picks:    picks,
		Speakers: SpeakersOf(names),
		Channels: channels,
	}
}

func unlabelled(channels int) Stream { return Stream{Channels: channels} }

func mixed(stream, channels int) Part { return Part{Stream: stream, Channels: channels} }

// track has no language, and is the main service.
func track(channels int, parts ...Part) Track {
	return Track{
		Channels: channels,
		Language: "und",
		Parts:    parts,
	}
}

func TestSelect(t *testing.T) {
	tests := []struct {
		name      string
		streams   []Stream
		selection string
		want      []Track
		notes     []string // the routine ones
		warnings  []string
	}{
		{name: "a source without sound"},
		{
			name:      "none",
			streams:   []Stream{labelled(sevenOne)},
			selection: "none",
		},
		{
			name:    "mono, stereo and 5.1 need no labels",
			streams: []Stream{unlabelled(1), unlabelled(2), unlabelled(6)},
			want:    []Track{track(1, mixed(0, 1)), track(2, mixed(1, 2)), track(6, mixed(2, 6))},
		},
		{
			name:      "other layouts become 5.1",
			streams:   []Stream{labelled(sevenOne), labelled("L R Ls Rs")},
			selection: "all",
			want:      []Track{track(6, mixed(0, 6)), track(6, mixed(1, 6))},
			notes:     []string{"placed the channels L R Ls Rs of audio track 2 in 5.1"},
			warnings:  []string{"mixed audio track 1 down from " + sevenOne + " to 5.1"},
		},
		{
			name:    "film order",
			streams: []Stream{pcm("L C R Ls Rs LFE")},
			want:    []Track{track(6, group(6, "L C R Ls Rs LFE"))},
		},
		{
			name:      "picks count in stored order",
			streams:   []Stream{pcm("L C R Ls Rs LFE")},
			selection: "1.3",
			want:      []Track{track(1, picked(0, 2))},
		},
		{
			name:    "5.1 and a stereo mix",
			streams: []Stream{pcm("Lt Rt L R C LFE Ls Rs")},
			want: []Track{
				track(2, group(2, "Lt Rt", 0, 1)),
				track(6, group(6, "L R C LFE Ls Rs", 2, 3, 4, 5, 6, 7)),
			},
			notes: []string{"audio track 1 is labelled Lt Rt L R C LFE Ls Rs, and makes 2 tracks"},
		},
		{
			name:    "speakers that come again, and a channel without a label",
			streams: []Stream{pcm("L R L R ?")},
			want:    []Track{track(2, group(2, "L R", 0, 1)), track(2, group(2, "L R", 2, 3)), track(1, picked(0, 4))},
			notes:   []string{"audio track 1 is labelled L R L R ?, and makes 3 tracks"},
			warnings: []string{
				"audio track 1 has 1 channels without a label, so those are carried as pairs; " +
					"[AudioTracks] groups them otherwise",
			},
		},
		{
			name:      "stereo that becomes 5.1",
			streams:   []Stream{{Channels: 2, Widest: 6}},
			selection: "1,1.3",
			want:      []Track{track(6, mixed(0, 6)), track(1, picked(0, 2))},
			notes: []string{
				"audio track 1 has 6 channels in part of the programme, so it is carried with 6 throughout",
			},
		},
		{
			name:    "unlabelled channels go in pairs",
			streams: []Stream{unlabelled(5)},
			want:    []Track{track(2, picked(0, 0, 1)), track(2, picked(0, 2, 3)), track(1, picked(0, 4))},
			warnings: []string{
				"audio track 1 has 5 channels and no layout, so it is carried as pairs; " +
					"[AudioTracks] groups them otherwise",
			},
		},
		{
			name:      "tracks in another order, with spaces",
			streams:   []Stream{unlabelled(1), unlabelled(2)},
			selection: " 2, 1",
			want:      []Track{track(2, mixed(1, 2)), track(1, mixed(0, 1))},
		},
		{
			name:      "two mono tracks as stereo",
			streams:   []Stream{unlabelled(1), unlabelled(1)},
			selection: "1+2",
			want:      []Track{track(2, mixed(0, 1), mixed(1, 1))},
		},
		{
			name:      "neighbouring channels of one track share a part",
			streams:   []Stream{unlabelled(8), unlabelled(2)},
			selection: "1.8+1.3+2.1+1.1+2",
			want:      []Track{track(6, picked(0, 7, 2), picked(1, 0), picked(0, 0), mixed(1, 2))},
		},
		{
			name:      "a channel does not join the whole of its track",
			streams:   []Stream{unlabelled(1)},
			selection: "1+1.1",
			want:      []Track{track(2, mixed(0, 1), picked(0, 0))},
		},
		{
			name:      "a track that is used twice is noted once",
			streams:   []Stream{labelled(sevenOne)},
			selection: "1,1",
			want:      []Track{track(6, mixed(0, 6)), track(6, mixed(0, 6))},
			warnings:  []string{"mixed audio track 1 down from " + sevenOne + " to 5.1"},
		},
		{
			name: "language and service come from the first part",
			streams: []Stream{
				{Channels: 1, Language: "eng"},
				{
					Channels: 1,
					Language: "es",
					Service:  media.VisuallyImpaired,
				},
			},
			selection: "2+1",
			want: []Track{{
				Channels: 2,
				Language: "spa",
				Service:  media.VisuallyImpaired,
				Parts:    []Part{mixed(1, 1), mixed(0, 1)},
			}},
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			got, notes, err := Select(test.streams, test.selection)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Errorf("tracks (-want +got):\n%s", diff)
			}
			if diff := cmp.Diff(test.warnings, notes.Warnings); diff != "" {
				t.Errorf("warnings (-want +got):\n%s", diff)
			}
			isWarning := func(line string) bool { return slices.Contains(notes.Warnings, line) }
			routine := slices.DeleteFunc(notes.All, isWarning)
			if diff := cmp.Diff(test.notes, routine, cmpopts.EquateEmpty()); diff != "" {
				t.Errorf("notes (-want +got):\n%s", diff)
			}
		})
	}
}

func TestSelectRefuses(t *testing.T) {
	streams := []Stream{unlabelled(2), unlabelled(4)}
	tests := []struct{ name, selection, want string }{
		{"a word", "left", `"left" is not a track such as 2, or a channel such as 1.3`},
		{"an empty item", "1,", `"" is not a track such as 2, or a channel such as 1.3`},
		{"track zero", "0", "there is no track 0; the source has 2, counted from 1"},
		{"a track past the last", "3", "there is no track 3; the source has 2, counted from 1"},
		{"channel zero", "1.0", "track 1 has no channel 0; it has 2, counted from 1"},
		{"a channel past the last", "1.3", "track 1 has no channel 3; it has 2, counted from 1"},
		{"three channels", "1+2.1", `"1+2.1" makes 3 channels, and a track has 1, 2 or 6 (L R C LFE Ls Rs)`},
		{"four unlabelled channels", "2", `"2" makes 4 channels, and a track has 1, 2 or 6 (L R C LFE Ls Rs)`},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			_, _, err := Select(streams, test.selection)
			if fault.KindOf(err) != fault.Usage {
				t.Fatalf("got %v, want a usage error", err)
			}
			if want := `[AudioTracks] "` + test.selection + `": ` + test.want; err.Error() != want {
				t.Errorf("got %q, want %q", err, want)
			}
		})
	}
}

func TestLanguageCode(t *testing.T) {
	tests := []struct{ name, tag, want string }{
		{"no tag", "", "und"},
		{"three letters are kept", "ger", "ger"},
		{"capitals", "ENG", "eng"},
		{"two letters", "en", "eng"},
		{"a region", "pt-BR", "por"},
		{"the first of a list", "fra,eng", "fra"},
		{"not a code", "director's talk", "und"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := languageCode(test.tag); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}
