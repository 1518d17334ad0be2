package plan

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/constrain"
	"pack/job/internal/facts"
	"pack/media"
	"pack/packager"
)

// lineupOf has this many of the master.
func lineupOf(t *testing.T, programs int) Lineup {
	var l Lineup
	for i := range programs {
		f, s := master(t)
		s.Profile.Program = uint16(i + 1)
		l.Members = append(l.Members, Member{Facts: f, Spec: s})
	}
	return l
}

// swapping has two programs that trade hard and easy pictures after five seconds.
func swapping(t *testing.T) Lineup {
	l := lineupOf(t, 2)
	hard := slices.Repeat([]media.BitRate{16_000_000}, 5)
	easy := slices.Repeat([]media.BitRate{1_000_000}, 5)
	l.Members[0].Facts.Difficulty = &facts.Difficulty{Rates: slices.Concat(hard, easy)}
	l.Members[1].Facts.Difficulty = &facts.Difficulty{Rates: slices.Concat(easy, hard)}
	l.Members[0].Seat.MuxRate = 10_000_000
	return l
}

func multiplexOf(t *testing.T, l Lineup) Output {
	t.Helper()
	p, err := MakeMultiplex(l, Caution{})
	if err != nil {
		t.Fatal(err)
	}
	return p.Outputs[0]
}

func TestMultiplexPIDs(t *testing.T) {
	tests := map[string]struct {
		seats []Seat
		want  [][]media.PID
	}{
		"blocks of 16":       {[]Seat{{}, {}, {}}, [][]media.PID{{480, 481, 482}, {496, 497, 498}, {512, 513, 514}}},
		"one of its own":     {[]Seat{{}, {VideoPID: 100}}, [][]media.PID{{480, 481, 482}, {496, 100, 498}}},
		"around a later one": {[]Seat{{}, {PMTPID: 481}}, [][]media.PID{{496, 497, 498}, {481, 513, 514}}},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			l := lineupOf(t, len(test.seats))
			for i, seat := range test.seats {
				l.Members[i].Seat = seat
			}
			var got [][]media.PID
			for _, program := range multiplexOf(t, l).Programs {
				got = append(got, program.PIDs())
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestMultiplexRefusals(t *testing.T) {
	tests := map[string]struct {
		first, second Seat
		want          string
	}{
		"one PID twice":  {Seat{VideoPID: 100}, Seat{AudioPID: 100}, "program 2: PID 100 is program 1's too"},
		"a PID too high": {Seat{}, Seat{VideoPID: 8180}, "program 2: its PIDs would run to 8180"},
		"two mux rates":  {Seat{MuxRate: 9e6}, Seat{MuxRate: 8e6}, "program 2: its [MuxRate] is 8"},
		"crossed":        {Seat{}, Seat{MinRate: 2e6, MaxRate: 1e6}, "program 2: [MinVideoRate] is above [MaxVideoRate]"},
		"above a level":  {Seat{MinRate: 21e6}, Seat{}, "program 1: [MinVideoRate] is above the 20"},
		"a low ceiling":  {Seat{MaxRate: 100e3}, Seat{}, "program 1: 1280x720 at 25 fps needs"},
		"high floors":    {Seat{MinRate: 20e6}, Seat{MinRate: 19e6}, "the programs do not fit"},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			l := lineupOf(t, 2)
			l.Members[0].Seat = test.first
			l.Members[1].Seat = test.second
			if _, err := MakeMultiplex(l, Caution{}); !strings.Contains(fmt.Sprint(err), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}

func TestTheRateThatWouldFitIsTheLeast(t *testing.T) {
	for _, programs := range []int{1, 2, 9, 60} {
		l := lineupOf(t, programs)
		at := func(rate media.BitRate) error {
			l.Members[0].Seat.MuxRate = rate
			_, err := MakeMultiplex(l, Caution{})
			return err
		}
		refusal := at(300_000)
		advice := regexp.MustCompile(`\[MuxRate\] (\d+k) or more`).FindStringSubmatch(fmt.Sprint(refusal))
		if advice == nil {
			t.Fatalf("%d programs: %v", programs, refusal)
		}
		rate, _ := media.ParseBitRate(advice[1])
		if err := at(rate); err != nil {
			t.Errorf("%d programs at %v: %v", programs, rate, err)
		}
		if at(rate-2000) == nil {
			t.Errorf("%d programs fit less than %v", programs, rate)
		}
	}
}

func TestSharesFollowThePictures(t *testing.T) {
	output := multiplexOf(t, swapping(t))
	a, b := output.Programs[0].Video, output.Programs[1].Video
	if len(a.Spans) != 2 || len(b.Spans) != 2 || a.Spans[1].First != 125 || b.Spans[1].First != 125 {
		t.Fatalf("spans %v and %v, want a change at picture 125", a.Spans, b.Spans)
	}
	if a.Spans[0].VideoRate < 7*b.Spans[0].VideoRate || a.Spans[0].VideoRate != b.Spans[1].VideoRate {
		t.Errorf("spans %v and %v", a.Spans, b.Spans)
	}
	if b.Rates.HRDRate < b.Spans[1].VideoRate {
		t.Errorf("an HRD of %v does not hold %v", b.Rates.HRDRate, b.Spans[1].VideoRate)
	}

	l := swapping(t)
	l.Equal = true
	output = multiplexOf(t, l)
	for _, program := range output.Programs {
		if v := program.Video; v.Spans != nil || output.Sharing.VideoRate/2-v.Rates.VideoRate > 1000 {
			t.Errorf("an equal share is %v with spans %v, of %v", v.Rates.VideoRate, v.Spans, output.Sharing.VideoRate)
		}
	}
}

func TestOnlyOpenSharesAreMeasured(t *testing.T) {
	l := lineupOf(t, 4)
	l.Members[1].Spec.Profile.VideoRate = 2_000_000
	l.Members[2].Facts.Pipe = true
	if diff := cmp.Diff([]int{0, 3}, multiplexOf(t, l).Sharing.Unmeasured); diff != "" {
		t.Error(diff)
	}
}

// A program that gives up a full buffer must pay for it, or the queue that all share would grow with each change.
func TestAFullBufferIsRepaid(t *testing.T) {
	video := multiplexOf(t, swapping(t)).Programs[0].Video
	restart := func(backlog float64) constrain.Plan {
		gauge := NewGauge(&video, 0)
		rates := gauge.Start()
		even := int(rates.EncoderRate/8/25) + 32 // bytes, with the stuffing that is not needed
		gauge.Add(media.Unit{Data: make([]byte, even+int(backlog*float64(rates.EncoderBuffer/8)))})
		for range 124 {
			gauge.Add(media.Unit{Data: make([]byte, even)})
		}
		return gauge.Restart()
	}
	share := video.Spans[1].EncoderRate
	if got := restart(0.3); got.EncoderRate != share || got.EncoderStart != 0.9 {
		t.Errorf("after a small backlog the rate is %v of %v, from %.2f", got.EncoderRate, share, got.EncoderStart)
	}
	if got := restart(0.9); got.EncoderRate > share*91/100 || got.EncoderStart != 0.5 {
		t.Errorf("after a large backlog the rate is %v of %v, from %.2f", got.EncoderRate, share, got.EncoderStart)
	}
}

func TestRetryMultiplex(t *testing.T) {
	late := &packager.ProgramError{Number: 3, Err: packager.ErrLate}
	tests := map[string]struct {
		before  []Caution
		failure error
		want    []Caution
		giveUp  string
	}{
		"the late program": {failure: late, want: []Caution{{}, {}, {Strain: 1}}},
		"those that overshot": {
			failure: &Overshoot{Err: late, Programs: []int{0, 1}},
			want:    []Caution{{Strain: 1}, {Strain: 1}},
		},
		"too often":     {before: []Caution{{}, {}, {Strain: MaxStrain}}, failure: late, giveUp: "program 3 do not fit"},
		"another error": {failure: errors.New("the disk is full"), giveUp: "the disk is full"},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			l := lineupOf(t, 3)
			failed, err := MakeMultiplex(l, Caution{Parts: test.before})
			if err != nil {
				t.Fatal(err)
			}
			got, err := RetryMultiplex(l, failed, test.failure)
			if (err == nil) != (test.giveUp == "") || !strings.Contains(fmt.Sprint(err), test.giveUp) {
				t.Errorf("error %v, want %q", err, test.giveUp)
			}
			if diff := cmp.Diff(test.want, got.Parts); diff != "" {
				t.Error(diff)
			}
		})
	}
}
