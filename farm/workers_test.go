package farm

import (
	"testing"

	"pack/internal/memory"
	"pack/media"
)

func TestWorkersFitInMemory(t *testing.T) {
	// HD at the medium preset, which takes about 400 MB.
	task := memory.Job{
		Format: media.Video{Size: media.Size{Width: 1920, Height: 1080}, BitDepth: 8},
		X265:   &memory.X265{Lookahead: 20, BFrames: 4, References: 3},
	}
	cases := map[string]struct {
		limits memory.Limits
		want   int
	}{
		"no limit":         {memory.Limits{}, 8},
		"plenty":           {memory.Limits{Group: 16000 * memory.MiB}, 8},
		"a cgroup":         {memory.Limits{Group: 1200 * memory.MiB}, 3},
		"a busy host":      {memory.Limits{Available: 1200 * memory.MiB}, 3},
		"address space":    {memory.Limits{AddressSpace: 2900 * memory.MiB}, 3},
		"not even for one": {memory.Limits{Data: 100 * memory.MiB}, 1},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			if got := newCrew(32, 0, 100).within(task, c.limits); got.workers != c.want || got.threads != 4 {
				t.Errorf("%d workers of %d threads, want %d of 4", got.workers, got.threads, c.want)
			}
		})
	}
}
