//go:build cgo

package test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"pack/farm"
	"pack/internal/long"
	"pack/job"
	"pack/media"
)

// diary is an observer that keeps what it is told.
type diary struct {
	mu       sync.Mutex
	stages   []string
	warnings []string
}

func (*diary) Advance(int64) {}

func (o *diary) Stage(name string, _ int64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.stages = append(o.stages, name)
}

func (o *diary) Warn(text string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.warnings = append(o.warnings, text)
}

// picturesOfPrograms counts those that FFmpeg decodes in each video stream, and fails on any message from it.
func (d *desk) picturesOfPrograms(file string) []int {
	d.Helper()
	o := d.run("ffmpeg", "-nostdin -v warning -skip_estimate_duration_from_pts 1 -i", file,
		"-map 0:v -fps_mode passthrough -f framecrc -")
	equal(d, "what FFmpeg said", o.stderr, "")
	counts := make([]int, strings.Count(o.stdout, "#media_type"))
	for line := range strings.Lines(o.stdout) {
		if stream, _, _ := strings.Cut(line, ","); !strings.HasPrefix(line, "#") {
			counts[int(number(stream))]++
		}
	}
	return counts
}

// swappingPrograms makes a.y4m, which turns from noise to flat after 3 s, and b.y4m, which does the reverse.
func (d *desk) swappingPrograms() {
	d.ffmpeg(lavfi("color=gray:s=64x64:r=25:d=6,%s:enable='lt(t,3)'", noise), "a.y4m")
	d.ffmpeg(lavfi("color=gray:s=64x64:r=30:d=5,%s:enable='gte(t,3)'", noise), "b.y4m")
}

func TestLongFarmedMultiplexMovesItsRate(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{"inside a chunk": "2s", "at the edge of a chunk": "1s"}, func(d *desk, chunk string) {
		d.swappingPrograms()
		r := decodeJSON[job.Result](d, d.run(packPath,
			"mux --json --preset ultrafast --mux-rate 900k --farm local --chunk", chunk, "a.y4m b.y4m out.ts").stdout)
		equal(d, "verdict", r.Verdict, "pass")
		equal(d, "pictures", d.picturesOfPrograms("out.ts"), []int{150, 150})
		equal(d, "files", d.files(), []string{"a.y4m", "b.y4m", "out.ts"})

		// The pictures follow the plan: each program's noise takes more than half of the videos' rate.
		for i, noisy := range [][2]int{{25, 75}, {90, 150}} {
			var bits float64
			for _, size := range d.probe("out.ts", fmt.Sprint("v:", i), "packet=size")[noisy[0]:noisy[1]] {
				bits += 8 * number(size)
			}
			const seconds = 2
			if bits/seconds <= float64(r.Multiplex.VideoRate)/2 {
				d.Errorf("program %d has %g bit/s for its noise, with the rates %v",
					i+1, bits/seconds, r.Multiplex.Programs[i].Rates)
			}
		}
	})
}

func TestLongMultiplexUnderAnyScheduler(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ffmpeg(counter(50), x264, "a.mp4")
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=30:d=3"), tone(440, 3), x264, "b.mp4")
	const (
		mux  = "mux --preset ultrafast --mux-rate 2M"
		plan = mux + " --farm plan --work-dir w --chunk 1s"
	)
	d.refuse(2, "needs --work-dir", mux, "--farm plan a.mp4 b.mp4 out.ts")
	d.refuse(2, "are for --farm", mux, "--chunk 1s a.mp4 b.mp4 out.ts")
	d.contains(d.run(packPath, plan, "--dry-run a.mp4 b.mp4 out.ts").stdout, "5 chunks")
	equal(d, "a folder after a dry run", d.exists("w"), false)
	d.contains(d.run(packPath, plan, "a.mp4 b.mp4 out.ts").stdout, "5 chunks")
	for _, task := range []int{4, 0, 2} {
		d.run(packPath, "farm task --work-dir w", task)
	}
	d.contains(d.run(packPath, "farm status --work-dir w").stdout,
		"a.mp4: chunks 0-1|b.mp4: chunks 2-4|waiting   2 of 5 chunks: 1,3")
	d.refuse(4, "for 1,3", "farm join --work-dir w")
	d.run(packPath, "farm task --work-dir w 1")

	// One program's second chunk is not taken for the other's.
	write(d, "w/chunks/000003.chunk", d.read("w/chunks/000001.chunk"))
	d.refuse(4, "chunk 3 is missing, damaged", "farm join --work-dir w")
	d.run(packPath, "farm task --work-dir w 3")
	d.contains(d.run(packPath, "farm join --work-dir w").stdout, "out.ts: pass")
	equal(d, "pictures", d.picturesOfPrograms("out.ts"), []int{50, 90})
	equal(d, "numbers", d.numbers("out.ts"), upTo(0, 50))
	d.contains(d.run(packPath, "farm join --work-dir w").stderr, "joined already")
}

// smallMultiplex has the programs of swappingPrograms.
func (d *desk) smallMultiplex() job.Multiplex {
	return job.Multiplex{
		Programs: []job.Program{{Input: d.path("a.y4m")}, {Input: d.path("b.y4m")}},
		Output:   d.path("out.ts"),
		Settings: job.Settings{Preset: "ultrafast", MuxRate: 900_000},
	}
}

func TestFarmedMultiplexResumesWithCopiesAndStills(t *testing.T) {
	d := newDesk(t)
	d.swappingPrograms()
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=2"), "-pix_fmt yuv420p", x265, "copy.mp4")
	d.ffmpeg(lavfi("testsrc2=s=64x64:d=0.04"), "still.png")
	d.ffmpeg(tone(440, 3), "still.wav")
	told := new(diary)
	m := d.smallMultiplex()
	m.Observer = told
	m.Settings.MuxRate = 2_000_000
	m.Programs[1].Settings.FrameRate = media.FrameRate{Num: 25, Den: 1}
	m.Programs = slices.Insert(m.Programs, 1,
		job.Program{Input: d.path("copy.mp4"), Settings: job.Settings{Copy: true}},
		job.Program{Input: d.path("still.png"), Settings: job.Settings{Still: true, AudioFile: d.path("still.wav")}})
	const length = 3 * media.Second

	planned, err := farm.DryRunMultiplex(d.Context(), d.path("w"), m, length)
	d.check(err)
	equal(d, "chunks of the dry run", planned.Plan.Chunks, 4)
	equal(d, "first passes of the dry run", count(told.stages, "measuring"), 1)
	f, err := farm.PlanMultiplex(d.Context(), d.path("w"), m, length)
	d.check(err)
	_, err = f.Task(d.Context(), 2)
	d.check(err)
	written := d.chunks("w")["000002.chunk"]

	told = new(diary)
	m.Observer = told
	m.Output = d.path("renamed.ts")
	_, err = farm.DryRunMultiplex(d.Context(), d.path("w"), m, length)
	d.check(err)
	f, err = farm.PlanMultiplex(d.Context(), d.path("w"), m, length)
	d.check(err)
	r, err := f.RunLocal(d.Context(), 2)
	d.check(err)
	equal(d, "first passes on resuming", count(told.stages, "measuring"), 0)
	equal(d, "time of the chunk that was done", d.chunks("w")["000002.chunk"], written)
	equal(d, "pictures", d.picturesOfPrograms("renamed.ts"), []int{150, 50, 3, 125})
	for i, program := range r.Multiplex.Programs {
		equal(d, "rates beside the dry run's", program.Rates, planned.Multiplex.Programs[i].Rates)
	}
}

func TestFarmRefusesAChangedMultiplex(t *testing.T) {
	d := newDesk(t)
	d.swappingPrograms()
	plan := func(m job.Multiplex) error {
		_, err := farm.PlanMultiplex(d.Context(), d.path("w"), m, 2*media.Second)
		return err
	}
	d.check(plan(d.smallMultiplex()))
	for want, change := range map[string]func(*job.Multiplex){
		"it had [Share] quality":         func(m *job.Multiplex) { m.Share = job.ShareEqual },
		"it had [MuxRate]":               func(m *job.Multiplex) { m.Settings.MuxRate *= 2 },
		"its number of programs was 2":   func(m *job.Multiplex) { m.Programs = m.Programs[:1] },
		"place 1|its source was|a.y4m":   func(m *job.Multiplex) { slices.Reverse(m.Programs) },
		"place 1|not have [MinVideoRate": func(m *job.Multiplex) { m.Programs[0].MinVideoRate = 200_000 },
		"place 2|not have [MaxVideoRate": func(m *job.Multiplex) { m.Programs[1].MaxVideoRate = 200_000 },
		"place 2|not have [GOP]":         func(m *job.Multiplex) { m.Programs[1].Settings.GOP = media.Second / 2 },
	} {
		m := d.smallMultiplex()
		change(&m)
		d.contains(fmt.Sprint(plan(m)), "another job|"+want)
	}
	d.refuse(2, "it was a multiplex", "--farm local --work-dir w a.y4m out.ts")

	stored := string(d.read("w/job.json"))
	for _, edit := range [][2]string{
		{`"quality"`, `"equal"`},
		{`"first_task": 3`, `"first_task": 2`},
		{`"mux-rate": "900000"`, `"mux-rate": "950000"`},
		{`"format": 2`, `"format": 1`},
	} {
		write(d, "w/job.json", strings.Replace(stored, edit[0], edit[1], 1))
		_, err := farm.Open(d.path("w"), farm.Host{})
		d.contains(fmt.Sprint(edit, err), "changed or damaged")
	}
	write(d, "w/job.json", stored)

	d.check(os.Truncate(d.path("b.y4m"), 100_000))
	d.contains(fmt.Sprint(plan(d.smallMultiplex())), "another job|b.y4m|has changed")
	d.refuse(3, "b.y4m|has changed", "farm task --work-dir w 3")
	d.refuse(3, "b.y4m|has changed", "farm join --work-dir w")
}

// The second program's second chunk comes from a job at ten times the rate, as if its encoder had overshot.
func TestLongChunkOfALaterProgramIsEncodedAgain(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.swappingPrograms()
	encode := func(dir string, rate media.BitRate, tasks ...int) *farm.Folder {
		m := d.smallMultiplex()
		m.Settings.MuxRate = 4_000_000
		m.Settings.VideoRate = rate
		f, err := farm.PlanMultiplex(d.Context(), d.path(dir), m, 3*media.Second)
		d.check(err)
		for _, task := range tasks {
			_, err := f.Task(d.Context(), task)
			d.check(err)
		}
		return f
	}
	encode("large", 1_500_000, 3)
	f := encode("w", 150_000, 0, 1, 2, 3)
	const name = "/chunks/000003.chunk"
	header, _, _ := bytes.Cut(d.read("w"+name), []byte("\n"))
	_, body, _ := bytes.Cut(d.read("large"+name), []byte("\n"))
	chunk := slices.Concat(header, []byte("\n"), body[:len(body)-sha256.Size])
	sum := sha256.Sum256(chunk)
	write(d, "w"+name, append(chunk, sum[:]...))

	r, err := f.Join(d.Context(), false, "")
	d.check(err)
	d.noted(*r, "program 2: encoded chunks [3] again")
	equal(d, "pictures", d.picturesOfPrograms("out.ts"), []int{150, 150})
}

func TestFarmWarnsOnce(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=1"), "in.y4m")
	told := new(diary)
	j := job.Job{
		Input:    d.path("in.y4m"),
		Output:   d.path("out.ts"),
		Settings: job.Settings{Preset: "ultrafast", AudioRate: 96_000}, // there is no audio
		Observer: told,
	}
	f, err := farm.Plan(d.Context(), d.path("w"), j, media.Second)
	d.check(err)
	r, err := f.RunLocal(d.Context(), 1)
	d.check(err)
	if len(r.Warnings) == 0 {
		d.Fatal("the job has no warning")
	}
	equal(d, "warnings", told.warnings, r.Warnings)
}
