//go:build cgo

package test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pack/internal/long"
	"pack/job"
	"pack/media"
)

// multiplex makes a stream at the fastest preset, and fails unless it passes with no finding.
func (d *desk) multiplex(args ...any) job.Result {
	d.Helper()
	r := decodeJSON[job.Result](d, d.run(packPath, "mux --json --force --preset ultrafast", words(args...)).stdout)
	if r.Verdict != "pass" || len(r.Findings) > 0 {
		d.Fatalf("%s: %+v", r.Verdict, r.Findings)
	}
	return r
}

// takeProgram has FFmpeg copy one program of a multiplex to a file of its own, and returns its name.
func (d *desk) takeProgram(file string, number int) string {
	name := fmt.Sprintf("program%d.ts", number)
	d.ffmpeg("-copyts -i", file, fmt.Sprintf("-map 0:p:%[1]d:v -map 0:p:%[1]d:a? -c copy", number), name)
	return name
}

// listsPrograms fails unless tstools and MediaInfo both find this many programs.
func (d *desk) listsPrograms(file string, programs int) {
	d.Helper()
	tables := d.tables(file)
	for n := 1; n <= programs; n++ {
		d.contains(tables, fmt.Sprintf("Program %d -> PID", n))
	}
	equal(d, "MediaInfo's videos", strings.Count(d.run("mediainfo", "--Inform=Video;%Format%,", file).stdout, "HEVC"), programs)
}

// noisy makes a clip of 25 fps that is noise for some of its time, and a still picture for the rest.
func (d *desk) noisy(name, size string, seconds, from, to float64) {
	when := fmt.Sprintf("enable='between(t,%g,%g)'", from-0.01, to-0.01)
	d.ffmpeg(lavfi("smptebars=s=%s:r=25:d=%g,%s:%s", size, seconds, noise, when), tone(440, seconds),
		"-c:v mjpeg -q:v 5 -c:a pcm_s16le", name)
}

// videoRates is what a program's video takes in each whole second, by FFmpeg's packet sizes.
func (d *desk) videoRates(file string, program int) (rates []float64) {
	for i, size := range d.probe(file, fmt.Sprintf("p:%d:v", program), "packet=size") {
		if i%25 == 0 {
			rates = append(rates, 0)
		}
		rates[i/25] += 8 * number(size)
	}
	return rates
}

func TestMultiplexOfUnlikePrograms(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(flashes(8, 0.4, 7.6), prores, "long.mov")
	d.ffmpeg(flashes(1.6, 1.2), prores, "short.mov")
	d.ffmpeg(lavfi("testsrc2=s=128x72:r=60000/1001"), "-frames:v 200", x264, "silent.mp4")
	d.pack("--audio-codec aac long.mov done.ts")
	write(d, "cues.csv", "time,duration\n2,1\n")
	write(d, "c.scc", "Scenarist_SCC V1.0\n\n00:00:00:10\t9420 c845 4c4c 4f80 942f\n")
	write(d, "lineup.csv", "input,copy,cues,captions,service-name,start-pts\n"+
		"long.mov,,cues.csv,,News,\nshort.mov,,,c.scc,,\nsilent.mp4,,,,,95442\ndone.ts,yes,,,Film & TV,\n")
	r := d.multiplex("--profile dvb --mux-rate 3M --lineup lineup.csv out.ts")

	d.listsPrograms("out.ts", 4)
	names := d.run("ffprobe", "-v error -show_entries program_tags=service_name -of default=nw=1:nk=1 out.ts").stdout
	equal(d, "services", names, "News\nService 2\nService 3\nFilm & TV\n")
	d.inSync(d.takeProgram("out.ts", 1), 0.4, 7.6)
	d.inSync(d.takeProgram("out.ts", 2), 1.2)
	equal(d, "the first's pictures", len(d.hashes("program1.ts")), 200)
	equal(d, "the short one's", len(d.hashes("program2.ts")), 40)
	equal(d, "the silent one's", len(d.probe("out.ts", "p:3:v", "frame=pts")), 200)
	equal(d, "the copy", d.hashes(d.takeProgram("out.ts", 4)), d.hashes("done.ts"))

	if told := strings.Join(r.Notes, "\n"); strings.Contains(told, "to 8-bit") {
		t.Errorf("the first pass has left its own note: %s", told)
	}

	var account []string
	for _, e := range r.Account {
		account = append(account, fmt.Sprint(e.Program, e.Kind))
	}
	equal(d, "account", account, words("1video 1audio 1cues 2video 2audio 2captions 3video 4video 4audio"))
}

func TestTheRateFollowsTheHardPictures(t *testing.T) {
	d := newDesk(t)
	d.noisy("a.mov", "128x72", 8, 0, 4)
	d.noisy("b.mov", "128x72", 8, 4, 8)
	const flags = "--mux-rate 2M --audio-tracks none "
	d.multiplex(flags, "--share equal a.mov b.mov equal.ts")
	r := d.multiplex(flags, "a.mov b.mov quality.ts")
	half := float64(r.Multiplex.VideoRate) / 2
	for program, hard := range map[int]int{1: 2, 2: 6} {
		if got := d.videoRates("equal.ts", program)[hard]; got > 1.2*half {
			t.Errorf("program %d takes %.0f of an equal share of %.0f", program, got, half)
		}
		if got := d.videoRates("quality.ts", program)[hard]; got < 1.5*half {
			t.Errorf("program %d takes only %.0f, where an equal share is %.0f", program, got, half)
		}
		equal(d, "pictures", len(d.hashes(d.takeProgram("quality.ts", program))), 200)
	}

	r = d.multiplex(flags, "--min-video-rate 700k --max-video-rate 1M a.mov b.mov bounded.ts")
	for _, change := range r.Multiplex.Programs[0].Rates {
		if change.VideoRate < 700_000 || change.VideoRate > 1_000_000 {
			t.Errorf("a share of %v", change.VideoRate)
		}
	}
}

func TestAMultiplexThatCannotFit(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	said := d.refuse(2, "do not fit|--mux-rate", "mux --mux-rate 500k in.mov in.mov in.mov out.ts")
	_, advice, _ := strings.Cut(said, "use --mux-rate ")
	d.multiplex("--mux-rate", strings.Fields(advice)[0], "in.mov in.mov in.mov out.ts")
}

func TestALossInOneProgramStopsAll(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	d.ffmpeg(pattern(1), tone(440, 4), prores, "overhang.mov")
	d.refuse(3, "program 2:|overhang.mov|loses", "mux --preset ultrafast --mux-rate 2M in.mov overhang.mov out.ts")
	r := d.multiplex("--conceal --mux-rate 2M in.mov overhang.mov out.ts")
	if len(r.Losses) != 1 || r.Losses[0].Program != 2 {
		t.Errorf("losses %+v", r.Losses)
	}
	said := slices.DeleteFunc(r.Warnings, func(w string) bool { return !strings.Contains(w, "loses") })
	if len(said) != 1 || !strings.HasPrefix(said[0], "program 2: audio track 1 loses") {
		t.Errorf("warnings %q", said)
	}
}

func TestMultiplexFromGo(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	d.ffmpeg(pattern(1), "-frames:v 1 slate.png")
	m := job.Multiplex{
		Output:   d.path("out.ts"),
		Settings: job.Settings{Preset: "ultrafast", MuxRate: 3_000_000, ProgramNumber: 101, GOP: media.Second / 2},
		Programs: []job.Program{
			{Input: d.path("in.mov")},
			{Input: d.path("in.mov"), Settings: job.Settings{ProgramNumber: 101, VideoRate: 300_000}},
			{Input: d.path("slate.png"), Settings: job.Settings{Still: true, Duration: 3 * media.Second}},
		},
	}
	planned, err := m.Plan(t.Context())
	d.check(err)
	if _, err := os.Stat(m.Output); err == nil {
		t.Error("the plan wrote a stream")
	}
	r, err := m.Run(t.Context())
	d.check(err)
	equal(d, "the plan", r.Multiplex, planned.Multiplex)
	equal(d, "the fixed share", r.Multiplex.Programs[1].VideoRate, 300_000)
	for number, pictures := range map[int]int{102: 25, 101: 25, 103: 3} {
		equal(d, "pictures", len(d.probe("out.ts", fmt.Sprintf("p:%d:v", number), "frame=pts")), pictures)
	}
}

func TestLongEightHDPrograms(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ffmpeg(flashes(2, 0.4, 1.6), "-vf scale=1280:720", x264, "-c:a pcm_s16le in.mov")
	r := d.multiplex(slices.Repeat([]string{"in.mov"}, 8), "out.ts")
	equal(d, "mux rate", r.Plan.MuxRate, 38_810_700)
	d.listsPrograms("out.ts", 8)
	for n := 1; n <= 8; n++ {
		d.inSync(d.takeProgram("out.ts", n), 0.4, 1.6)
		equal(d, "pictures", len(d.hashes(fmt.Sprintf("program%d.ts", n))), 50)
	}
}

func TestLongTwentyPrograms(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ffmpeg(flashes(3, 0.4, 2.6), prores, "in.mov")
	d.multiplex("--profile dvb", slices.Repeat([]string{"in.mov"}, 20), "out.ts")
	d.listsPrograms("out.ts", 20)
	for n := 1; n <= 20; n++ {
		equal(d, "pictures", len(d.hashes(d.takeProgram("out.ts", n))), 75)
	}
	d.inSync("program20.ts", 0.4, 2.6)
}

func TestLongNoiseInAMultiplex(t *testing.T) {
	long.Only(t)
	type stretch struct{ from, to float64 }
	each(t, map[string][]stretch{
		"all at once": {{3.4, 8}, {3.4, 8}, {3.4, 8}, {3.4, 8}},
		"in turn":     {{0, 2}, {2, 4.5}, {4.5, 6}, {6, 8}},
		"in bursts":   {{1.2, 1.6}, {1.5, 3}, {0, 8}, {7.9, 8}},
	}, func(d *desk, stretches []stretch) {
		var inputs []string
		for i, s := range stretches {
			inputs = append(inputs, fmt.Sprintf("in%d.mov", i))
			d.noisy(inputs[i], "256x144", 8, s.from, s.to)
		}
		d.multiplex("--mux-rate 4M", inputs, "out.ts")
		for i := range inputs {
			equal(d, "pictures", len(d.hashes(d.takeProgram("out.ts", i+1))), 200)
		}
	})
}
