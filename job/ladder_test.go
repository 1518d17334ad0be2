//go:build cgo

package job_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/job"
	"pack/media"
)

func ExampleLadder() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()

	size := media.Size{Width: 256, Height: 64}
	result, err := job.Ladder{
		Input:  master,
		Folder: folder,
		Rungs: []job.Rung{
			{Size: size, VideoRate: 400_000},
			{Size: size, VideoRate: 200_000, FrameRate: media.FrameRate{Num: 25, Den: 2}},
		},
		Settings: job.Settings{Preset: "ultrafast"},
	}.Run(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, rung := range result.Rungs {
		fmt.Println(filepath.Base(rung.Output), rung.Streams[0].Units, "pictures")
	}
	fmt.Println(result.Verdict)
	// Output:
	// 256x64_400k.ts 50 pictures
	// 256x64_200k.ts 25 pictures
	// pass
}

// meddler does something once, when the first picture has been encoded.
type meddler struct {
	once sync.Once
	do   func()
}

func (*meddler) Stage(string, int64) {}
func (*meddler) Warn(string)         {}
func (m *meddler) Advance(int64)     { m.once.Do(m.do) }

func twoRungs(t *testing.T, meanwhile func()) job.Ladder {
	t.Helper()
	rungs, err := job.ParseRungs("256x64@400k,256x64@200k@12.5")
	if err != nil {
		t.Fatal(err)
	}
	return job.Ladder{
		Input:    master,
		Folder:   filepath.Join(t.TempDir(), "new", "set"),
		Rungs:    rungs,
		Settings: job.Settings{Preset: "ultrafast"},
		Observer: &meddler{do: meanwhile},
	}
}

func TestCancelledLadderLeavesNoFolder(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	l := twoRungs(t, cancel)
	if _, err := l.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	if _, err := os.Stat(filepath.Dir(l.Folder)); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder is left: %v", err)
	}
}

func TestLadderAppearsWholeOrNotAtAll(t *testing.T) {
	for name, c := range map[string]struct {
		force bool
		want  map[string]string
	}{
		"the first rung is taken back":   {false, map[string]string{"256x64_200k.ts": ""}},
		"the file before it is put back": {true, map[string]string{"256x64_200k.ts": "", "256x64_400k.ts": "old"}},
	} {
		t.Run(name, func(t *testing.T) {
			var l job.Ladder
			l = twoRungs(t, func() {
				err := os.Mkdir(filepath.Join(l.Folder, "256x64_200k.ts"), 0o777)
				if err == nil && c.force {
					err = os.WriteFile(filepath.Join(l.Folder, "256x64_400k.ts"), []byte("old"), 0o666)
				}
				if err != nil {
					t.Error(err)
				}
			})
			l.Force = c.force
			if result, err := l.Run(t.Context()); result != nil || err == nil {
				t.Errorf("a rung took the place of a folder, with the error %v", err)
			}
			entries, _ := os.ReadDir(l.Folder)
			got := map[string]string{}
			for _, entry := range entries {
				content, _ := os.ReadFile(filepath.Join(l.Folder, entry.Name())) // a folder has none
				got[entry.Name()] = string(content[:min(len(content), 10)])
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}
