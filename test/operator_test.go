//go:build cgo

package test

import (
	"slices"
	"strings"
	"testing"

	"pack/verify"
)

// operatorProfile states every key but loudness.
const operatorProfile = `extends = "dvb"
[transport]
mux_rate = 1234567
program_number = 7
pmt_pid = 100
video_pid = 101
audio_pid = 110
cue_pid = 120
pat_interval = "60ms"
pmt_interval = "90ms"
service_name = "Télé [Copy]"
[video]
rate = "200k"
gop = "500ms"
max_gop = "2s"
buffer = "600ms"
max_buffer = "2s"
hd_level = "3"
uhd_level = "5"
[audio]
codec = "ac3"
rate = "128k"
`

// noisyClip makes in.mov at 29.97 frames a second, with two tracks and pictures that take all of their rate.
func (d *desk) noisyClip(seconds float64) {
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=30000/1001:d=%g,noise=alls=100:allf=t", seconds),
		tone(440, seconds), tone(880, seconds), "-map 0 -map 1 -map 2", prores, "in.mov")
}

// brokenRules lists what `pack verify` finds, once each.
func (d *desk) brokenRules(args ...any) (rules []string) {
	d.Helper()
	for _, f := range decodeJSON[verify.Report](d, d.try(packPath, "verify --json", words(args...)).stdout).Findings {
		rules = append(rules, f.Rule)
	}
	return slices.Compact(rules)
}

func TestAStreamMeetsTheProfileThatMadeIt(t *testing.T) {
	type way struct {
		seconds float64
		flags   string
		codec   string
	}
	each(t, map[string]way{
		"cues and segments": {2.5, "--cues cues.csv --ebp 700ms", "ac3"},
		"a short clip":      {0.2, "", "aac"},
		"low delay":         {1.2, "--low-delay", "eac3"},
	}, func(d *desk, w way) {
		d.noisyClip(w.seconds)
		write(d, "cues.csv", "time\n1.1\n")
		write(d, "operator.toml", strings.Replace(operatorProfile, "ac3", w.codec, 1))
		d.pack("--profile operator.toml", w.flags, "in.mov out.ts")
		equal(d, "the encode", d.brokenRules("--profile operator.toml out.ts"), nil)
		d.pack("--profile operator.toml --copy out.ts copy.ts")
		equal(d, "its copy", d.brokenRules("--profile operator.toml copy.ts"), nil)
	})
}

func TestFlagsOverrideTheOperatorOnlyInTheirOwnRun(t *testing.T) {
	d := newDesk(t)
	d.noisyClip(3)
	write(d, "operator.toml", operatorProfile)
	d.pack("--profile operator.toml --mux-rate 8M --video-rate 7M --gop 1s --buffer 900ms --audio-codec eac3",
		"--audio-rate 96k --program-number 8 --pmt-pid 200 --video-pid 201 --audio-pid 210 --service-name Other",
		"in.mov out.ts")
	const broken = "audio-codec audio-pid audio-rate buffer gop level mux-rate pmt-pid program-number service-name " +
		"video-pid video-rate"
	rules := strings.Fields(strings.ReplaceAll(" "+broken, " ", " operator."))
	equal(d, "rules", d.brokenRules("--profile operator.toml out.ts"), rules)
	d.run(packPath, "verify --profile operator.toml --ignore", strings.Join(rules, ","), "out.ts")
	equal(d, "under the built-in profile", d.brokenRules("--profile dvb out.ts"), nil)
}

func TestACopyIsNotHeldToWhatItCannotChange(t *testing.T) {
	d := newDesk(t)
	d.noisyClip(1.5)
	d.pack("in.mov out.ts")
	write(d, "operator.toml", "extends = 'scte215'\n[video]\nrate = '100k'\ngop = '500ms'\nhd_level = '1'")
	r := d.pack("--profile operator.toml --copy out.ts copy.ts")
	d.noted(r, "video.rate has no effect|video.gop has no effect|video.hd_level has no effect")
	equal(d, "rules", d.brokenRules("--profile operator.toml copy.ts"),
		[]string{"operator.gop", "operator.level", "operator.video-rate"})
}

func TestARunIsHeldToTheOperator(t *testing.T) {
	d := newDesk(t)
	// The clicks leave no room for the gain that the quiet tone needs.
	d.ffmpeg(pattern(1), lavfi("aevalsrc='0.9*eq(mod(n,24000),0)+0.02*sin(2*PI*440*t)':s=48000:d=1"), prores, "in.mov")
	write(d, "operator.toml", "extends = 'scte215'\naudio.loudness = -20")
	o := d.try(packPath, "--preset ultrafast --decode --profile operator.toml in.mov out.ts")
	equal(d, "exit code", o.code, 1)
	equal(d, "the output exists", d.exists("out.ts"), false)
	d.contains(o.stdout, "operator.loudness")
}

func TestALevelAboveTheOperatorsGetsANote(t *testing.T) {
	d := newDesk(t)
	d.clip(0.4)
	write(d, "operator.toml", "extends = 'scte215'\nvideo.hd_level = '1'")
	d.noted(d.pack("--size 320x180 --profile operator.toml in.mov out.ts"), "the stream needs level")
	equal(d, "broken rules", d.brokenRules("--profile operator.toml out.ts"), []string{"operator.level"})
}

func TestOperatorLoudness(t *testing.T) {
	d := newDesk(t)
	d.clip(1.5)
	write(d, "own.toml", "extends = 'scte215'\naudio.loudness = -24")
	write(d, "other.toml", "extends = 'scte215'\naudio.loudness = -27")
	d.pack("--profile own.toml --decode in.mov out.ts")
	equal(d, "at its own level", d.brokenRules("--decode --profile own.toml out.ts"), nil)
	equal(d, "at another", d.brokenRules("--decode --profile other.toml out.ts"), []string{"operator.loudness"})

	const advice = "loudness: it needs --decode"
	d.contains(d.run(packPath, "verify --profile other.toml --report page.html out.ts").stdout, advice)
	d.contains(string(d.read("page.html")), advice)
	d.contains(d.run(packPath, "verify --profile other.toml --json out.ts").stdout, advice)
}

func TestVerifyAMultiplexByProgram(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(tone(440, 1), lavfi("testsrc2=s=64x64:d=1"), "-map 0 -map 1 -c:a mp2 -b:a 64k -c:v mpeg2video",
		"-program program_num=5:title=Radio:st=0 -program program_num=9:title=<b>Télé:st=1",
		"-pes_payload_size 0 -muxdelay 0.1 -muxrate 1M in.ts")
	whole := d.try(packPath, "verify --profile h222 in.ts")
	equal(d, "exit code", whole.code, 1)
	d.contains(whole.stdout, `program 5 "Radio": pass|program 9 "<b>Télé": incomplete|frames, `)
	alone := d.run(packPath, "verify --profile h222 --program 5 in.ts").stdout
	d.contains(alone, `in.ts: pass|5 "Radio", judged alone`)
	equal(d, "the other's video is shown", strings.Contains(alone, "MPEG-2"), false)
	d.refuse(2, "no program 6|5, 9", "verify --program 6 in.ts")
}
