//go:build cgo

package run

import (
	"errors"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/constrain"
	"pack/internal/fault"
	"pack/job/internal/plan"
	"pack/job/internal/survey"
	"pack/media"
)

type deaf struct{}

func (deaf) Stage(string, int64) {}
func (deaf) Advance(int64)       {}
func (deaf) Warn(string)         {}

// writeSpoiltLadder passes the pictures of the second of two rungs through a stage.
func writeSpoiltLadder(t *testing.T, folder string, spoil func(media.Source) media.Source) ([]*Stream, error) {
	t.Helper()
	profile, err := constrain.LoadProfile(constrain.SCTE215)
	if err != nil {
		t.Fatal(err)
	}
	spec := plan.Spec{
		Input:   "../../../testdata/format-1/job/in.mp4",
		Profile: profile,
		Segment: media.Second,
		Encoder: plan.Encoder{Name: plan.X265, Preset: "ultrafast"},
	}
	sources, err := survey.Open(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(sources.Close)
	facts, err := sources.Facts(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	size := media.Size{Width: 256, Height: 64}
	l := plan.Ladder{
		Folder: folder,
		Rungs: []plan.Rung{
			{Size: size, VideoRate: 400_000, FrameRate: media.FrameRate{Num: 25, Den: 1}},
			{Size: size, VideoRate: 200_000, FrameRate: media.FrameRate{Num: 25, Den: 2}},
		},
	}
	p, questions, err := plan.MakeLadder(facts, spec, l, plan.Caution{})
	for err == nil && questions != nil {
		if facts, err = sources.Answer(t.Context(), facts, *questions, deaf{}); err == nil {
			p, questions, err = plan.MakeLadder(facts, spec, l, plan.Caution{})
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	r := &Runner{Sources: sources, Observer: deaf{}, Spec: spec}
	var started int
	r.hooks.pictures = func(pictures media.Source) media.Source {
		started++
		if started == 2 {
			return spoil(pictures)
		}
		return pictures
	}
	return r.WriteLadder(t.Context(), p.Outputs, l.Top(), nil)
}

func namesIn(folder string) (names []string) {
	entries, _ := os.ReadDir(folder) // a failure shows as a difference
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

type sourceFunc func() (media.Unit, error)

func (f sourceFunc) Next() (media.Unit, error) { return f() }

func TestRungThatFailsStopsTheLadder(t *testing.T) {
	folder := t.TempDir()
	broken := errors.New("broken")
	_, err := writeSpoiltLadder(t, folder, func(media.Source) media.Source {
		return sourceFunc(func() (media.Unit, error) { return media.Unit{}, broken })
	})
	if culprit, ok := errors.AsType[*plan.RungError](err); !ok || culprit.Index != 1 || !errors.Is(err, broken) {
		t.Errorf("the error is %v", err)
	}
	if names := namesIn(folder); names != nil {
		t.Errorf("%v are left", names)
	}
}

func TestRungsThatAreNotAlignedAreRejected(t *testing.T) {
	folder := t.TempDir()
	streams, err := writeSpoiltLadder(t, folder, func(pictures media.Source) media.Source {
		return unitFilter{pictures, func(u *media.Unit) bool {
			u.Boundary = u.PTS == 0
			return true
		}}
	})
	if err != nil {
		t.Fatal(err)
	}
	set, err := Publish(streams, false)
	if fault.KindOf(err) != fault.Nonconforming || set.Verdict != "fail" {
		t.Errorf("the verdict is %s, with the error %v", set.Verdict, err)
	}
	if diff := cmp.Diff([]string{"256x64_200k.ts.rejected", "256x64_400k.ts.rejected"}, namesIn(folder)); diff != "" {
		t.Error(diff)
	}
}

func TestSharedTrackKeepsItsReadersTogether(t *testing.T) {
	const frames, mostKept = 1000, 4
	var made atomic.Int64
	track := newSharedTrack(elementaryStream{units: sourceFunc(func() (media.Unit, error) {
		if made.Load() == frames {
			return media.Unit{}, io.EOF
		}
		return media.Unit{PTS: media.Ticks(made.Add(1))}, nil
	})}, mostKept)
	wanted := []int64{frames, frames / 10, frames} // one reader leaves early
	var readers []media.Source
	for range wanted {
		readers = append(readers, track.newReader().units)
	}
	var group sync.WaitGroup
	for i, reader := range readers {
		group.Go(func() {
			defer track.leave(i)
			for n := range wanted[i] {
				u, err := reader.Next()
				if ahead := made.Load() - int64(u.PTS); err != nil || int64(u.PTS) != n+1 || ahead > mostKept {
					t.Errorf("reader %d gets frame %d for %d, %d behind, with the error %v", i, u.PTS, n+1, ahead, err)
					return
				}
			}
		})
	}
	group.Wait()
}
