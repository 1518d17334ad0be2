package sound

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// monoTracks reads a speaker for each, which a language and a sound field may follow, as in "L/eng/a".
func monoTracks(text string) (streams []Stream) {
	for item := range strings.FieldsSeq(text) {
		fields := strings.Split(item+"//", "/")
		stream := pcm(fields[0])
		stream.Language = fields[1]
		stream.Soundfield = fields[2]
		streams = append(streams, stream)
	}
	return streams
}

func selectionOf(tracks []Track) string {
	var names []string
	for _, track := range tracks {
		names = append(names, track.String())
	}
	return strings.Join(names, ",")
}

func TestMonoTracksAreGrouped(t *testing.T) {
	tests := []struct{ name, tracks, want, suggested string }{
		{"a pair the wrong way round", "R L", "2+1", ""},
		{"film order, then Lt and Rt", "L C R Ls Rs LFE Lt Rt", "1+3+2+6+4+5,7+8", ""},
		{"a second pair", "L R C LFE Ls Rs L R", "1+2+3+4+5+6,7+8", ""},
		{"a pair before a centre", "L R C L R LFE Ls Rs", "1+2,4+5+3+6+7+8", ""},
		{"mono before 5.1", "C L R C LFE Ls Rs", "1,2+3+4+5+6+7", ""},
		{"mono beside a pair", "L R C", "1+2,3", ""},
		{"three in one sound field", "L//a R//a C//a", "1+2+3", ""},
		{"7.1", "L R C LFE Lsd Rsd Lrs Rrs", "1+2+3+4+5+7+6+8", ""},
		{"languages", "L/eng L/spa R/eng R/spa", "1+3,2+4", ""},
		{"sides of two languages", "L/eng R/spa", "1,2", ""},
		{"a language on the first only", "L/eng R", "1+2", ""},
		{"sound fields", "L//a L//b R//b R//a", "1+4,2+3", ""},
		{"eight without labels", "? ? ? ? ? ? ? ?", "1,2,3,4,5,6,7,8", "1+2+3+4+5+6,7+8"},
		{"a pair, and two called mono by default", "L R C C", "1+2,3,4", "1+2,3+4"},
		{"two stated to be mono", "M M", "1,2", ""},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			tracks, notes, err := Select(monoTracks(test.tracks), "")
			if err != nil {
				t.Fatal(err)
			}
			_, suggested, _ := strings.Cut(strings.Join(notes.Warnings, ""), "use [AudioTracks] ")
			got := []string{selectionOf(tracks), suggested}
			if diff := cmp.Diff([]string{test.want, test.suggested}, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestProgramsAreChosen(t *testing.T) {
	// A track of four channels with 5.1+2 in its second pair, and two mono tracks with stereo.
	streams := []Stream{unlabelled(4), unlabelled(1), unlabelled(1)}
	for i, data := range []Data{
		{Pair: [2]Channel{{0, 2}, {0, 3}}, Programs: []int{6, 2}},
		{Pair: [2]Channel{{1, 0}, {2, 0}}, Programs: []int{2}},
	} {
		data.Codec = "Dolby E"
		data.Name = PairName(streams, data.Pair)
		streams[i].Data = []Data{data}
	}
	tests := []struct{ name, selection, want string }{
		{"all", "", "1.1+1.2,1.3+1.4:1,1.3+1.4:2,2+3"},
		{"a pair", "1.3+1.4,2+3", "1.3+1.4:1,2+3"},
		{"its first channel", "1.3:2,2", "1.3+1.4:2,2+3"},
		{"its second channel", "3", "2+3 holds Dolby E (2), and must be named by itself"},
		{"data with plain sound", "1+2+3", "as in 1.3+1.4:1"},
		{"no such program", "2:2", "has no program 2"},
		{"a program of plain sound", "1.1:1", "has no programs"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			tracks, _, err := Select(streams, test.selection)
			if err != nil && !strings.Contains(err.Error(), test.want) || err == nil && selectionOf(tracks) != test.want {
				t.Errorf("got %q and %v, want %q", selectionOf(tracks), err, test.want)
			}
		})
	}
}
