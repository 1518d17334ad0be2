package farm

import (
	"errors"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fault"
	"pack/internal/silent"
	"pack/job"
)

func TestATasksFailureKeepsItsLosses(t *testing.T) {
	f := newFolder(t.TempDir(), Host{})
	f.manifest.Split.Starts = []int64{0}
	if err := os.Mkdir(f.path(chunksDir), 0o777); err != nil {
		t.Fatal(err)
	}
	losses := []job.Loss{{Stream: "the video", Seconds: 2, Amount: "1 picture", Cause: "it is cut off"}}
	failure := lossError{error: fault.Input.Errorf("a loss"), losses: losses}
	startHeartbeat(f.chunkPath(0, stateFile), silent.Observer{}).stop(t.Context(), failure)

	err := fault.Public(t.Context(), f.watcher()())
	if !errors.Is(err, fault.ErrInput) {
		t.Errorf("%v is not an error of the input", err)
	}
	if diff := cmp.Diff(losses, job.LossesOf(err)); diff != "" {
		t.Error(diff)
	}
}
