//go:build cgo

package job_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"pack/job"
)

// master is two seconds of video.
const master = "../testdata/format-1/job/in.mp4"

func ExampleRun() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()

	result, err := job.Run(context.Background(), job.Job{
		Input:    master,
		Output:   filepath.Join(folder, "out.ts"),
		Settings: job.Settings{Profile: "scte215", MuxRate: 3_750_000, Preset: "ultrafast"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(result.Verdict, result.Streams[0].Units, "pictures")
	// Output: pass 50 pictures
}

func ExamplePlan() {
	planned, err := job.Plan(context.Background(), job.Job{
		Input:    master,
		Output:   "out.ts",
		Settings: job.Settings{VideoRate: 500_000, VideoPID: 0x31},
	})
	if err != nil {
		log.Fatal(err)
	}
	p := planned.Plan
	fmt.Printf("%dx%d at %v on PID %d\n", p.Width, p.Height, p.VideoRate, p.VideoPID)
	// Output: 256x64 at 500 kbit/s on PID 49
}

func ExampleMultiplex_Plan() {
	planned, err := job.Multiplex{
		Programs: []job.Program{{Input: master}, {Input: master, MaxVideoRate: 500_000}},
		Output:   "out.ts",
		Settings: job.Settings{MuxRate: 2_000_000},
		Share:    job.ShareEqual,
	}.Plan(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	second := planned.Multiplex.Programs[1]
	fmt.Printf("program %d has %v on PID %d\n", second.ProgramNumber, second.VideoRate, second.VideoPID)
	// Output: program 2 has 500 kbit/s on PID 497
}

func Example_errorKinds() {
	for _, j := range []job.Job{
		{Input: "missing.mov", Output: "out.ts"},
		{Input: master, Output: "out.ts", Settings: job.Settings{BitDepth: 9}},
	} {
		_, err := job.Run(context.Background(), j)
		switch {
		case errors.Is(err, job.ErrInput):
			fmt.Println("bad input:", err)
		case errors.Is(err, job.ErrSetting):
			fmt.Println("bad setting:", err)
		}
	}
	// Output:
	// bad input: "missing.mov" does not exist: check the path
	// bad setting: [BitDepth]: "9" is not 8 or 10
}
