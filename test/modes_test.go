//go:build cgo

package test

import (
	"slices"
	"strings"
	"testing"
)

func TestLowDelay(t *testing.T) {
	d := newDesk(t)
	d.clip(3)
	r := d.pack("--low-delay in.mov out.ts")
	h := d.headers("out.ts")
	d.signals(h, "low_delay_hrd_flag[0]=1 sps_max_num_reorder_pics[0]=0")
	near(d, "the buffer's seconds", (number(h["cpb_size_value_minus1[0]"][0])+1)*16/((number(h["bit_rate_value_minus1[0]"][0])+1)*64), 0.15, 0.05)
	equal(d, "PTSs", d.probe("out.ts", "v", "packet=pts"), d.probe("out.ts", "v", "packet=dts"))
	equal(d, "pictures", len(d.hashes("out.ts")), 75)
	near(d, "margin", *r.Streams[0].MarginSeconds, 0.1, 0.1)
}

func TestStills(t *testing.T) {
	d := newDesk(t)
	d.run("mkdir", "slides")
	d.ffmpeg(ramp("192x108", 1, 3), "slides/%d.png")
	d.ffmpeg(tone(440, 4), "sound.wav")
	d.ffmpeg("-framerate 1/2 -i slides/%d.png", x264, "-qp 4 show.mp4")
	for args, want := range map[string][]int{
		"--duration 3s slides/2.png": {1, 1, 1}, "--audio-file sound.wav slides/1.png": {0, 0, 0, 0}, "--duration 6s slides": {0, 0, 1, 1, 2, 2}, "show.mp4": {0, 0, 1, 1, 2, 2},
	} {
		r := d.pack("--still", args, "out.ts")
		equal(d, args, d.steps(), want)
		h := d.headers("out.ts")
		equal(d, "IDR pictures, and ends of sequence", []int{count(h["nal_unit_type"], "19", "20"), strings.Count(d.ffmpeg("-i out.ts -c copy -f hevc -"), "\x00\x01\x48\x01")},
			[]int{len(want), len(d.hashes("out.ts"))})
		d.signals(h, "general_profile_idc=1")
		if d.contains(r.Streams[0].Descriptors[0].Text, "still pictures"); strings.Contains(args, "sound") {
			equal(d, "tone", d.pitches("out.ts", 0, 1), []int{440})
		}
	}
	d.run("mv", "slides/1.png slides/10.png")
	d.pack("--still --duration 3s slides out.ts")
	equal(d, "slides 2, 3 and 10", d.steps(), []int{1, 2, 0})
	d.refuse(2, "--duration", "--still slides/2.png bad.ts")
}

func TestTemporalLayers(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=192x108:r=50:d=3"), tone(440, 3), prores, "in.mov")
	d.pack("--profile h222 --temporal-layers in.mov encoded.ts")
	d.contains(d.tables("encoded.ts"), "Stream type 24|Stream type 25|04 04")
	d.run(packPath, "extract encoded.ts all.265")
	d.run(packPath, "extract --layer 0 encoded.ts base.265")
	all, base := d.hashes("all.265"), d.hashes("base.265")
	equal(d, "pictures", len(all), 150)
	near(d, "pictures in the base", float64(len(base)), 77, 3)
	equal(d, "the base among all", slices.DeleteFunc(slices.Clone(all), func(h string) bool { return !slices.Contains(base, h) }), base)
	alone, _ := d.decode("encoded.ts")
	equal(d, "the base PID alone", alone, base)
	if quality := psnr(d.errorsAgainst("all.265", "in.mov")); quality < 35 {
		d.Errorf("PSNR is %.1f dB", quality)
	}

	d.pack("--copy --profile h222 --temporal-layers all.265 copied.ts")
	d.run(packPath, "extract copied.ts again.265")
	equal(d, "pictures of the copy", d.hashes("again.265"), all)
	d.refuse(2, "6.3.1", "--temporal-layers in.mov bad.ts")
	d.refuse(2, "no layer 2", "extract --layer 2 encoded.ts bad.265")
	d.refuse(3, "not a transport stream", "extract in.mov bad.265")
	pos, _ := d.packetAt("encoded.ts", 20)
	write(d, "lost.ts", slices.Delete(d.read("encoded.ts"), pos, pos+188))
	d.refuse(3, "has lost data", "extract lost.ts bad.265")
}

func TestRealTemporalLayers(t *testing.T) {
	d := newDesk(t)
	source := shared(t, "corpus/ts/hevc_4*")["hevc_4_temporal_layers.ts"]
	equal(d, "PIDs", len(d.pack("--copy --profile h222 --temporal-layers", []string{source}, "out.ts").Streams), 3)
	d.run(packPath, "extract out.ts all.265")
	equal(d, "pictures", d.hashes("all.265"), d.hashes(source))
}

func TestHRDManaged(t *testing.T) {
	d := newDesk(t)
	d.clip(3)
	d.pack("--hrd-managed in.mov out.ts")
	d.contains(d.tables("out.ts"), "3f 0f 03 ff") // the first bit after the extension tag
	equal(d, "pictures", len(d.hashes("out.ts")), 75)
}

func TestDVB(t *testing.T) {
	d := newDesk(t)
	d.clip(3)
	d.pack("--profile dvb --service-name Télé1 in.mov out.ts")
	d.contains(d.tables("out.ts"), "Stream type 06|6a 03")
	d.contains(d.run("ffprobe", "out.ts").stderr, "service_name    : Télé1|Audio: ac3")
	equal(d, "pictures", len(d.hashes("out.ts")), 75)
}

func TestEncoders(t *testing.T) {
	d := newDesk(t)
	d.clip(0.4)
	for line := range strings.Lines(d.run(packPath, "encoders").stdout) {
		if fields := strings.Fields(line); fields[1] == "works" {
			equal(d, "encoder", d.pack("--size 320x180 --encoder", fields[0], "in.mov out.ts").Plan.Encoder, fields[0])
		} else {
			d.refuse(4, fields[0]+" encoder cannot be used", "--encoder", fields[0], "in.mov bad.ts")
		}
	}
	if r := d.pack("--encoder auto in.mov out.ts"); r.Plan.Encoder == "x265" {
		d.noted(r, "x265 is used")
	}
	d.pack("--x265-params sao=1:aq-mode=2 in.mov out.ts")
	d.signals(d.headers("out.ts"), "sample_adaptive_offset_enabled_flag=1")
	for params, cause := range map[string]string{"aq-mood=2": "aq-mood", "aq-mode=lots": "aq-mode", "open-gop=1": "--gop", "no_open_gop": "--gop", "crf=20": "--video-rate"} {
		d.refuse(2, cause, "--x265-params", params, "in.mov bad.ts")
	}
}

func TestProfileFile(t *testing.T) {
	d := newDesk(t)
	d.clip(3)
	d.contains(d.run(packPath, "profiles").stdout, "scte215|dvb|h222")
	write(d, "same.toml", d.run(packPath, "profiles scte215").stdout)
	equal(d, "the printed profile's plan", d.run(packPath, "--dry-run --profile same.toml in.mov out.ts"), d.run(packPath, "--dry-run in.mov out.ts"))

	const operator = "extends = \"scte215\"\nwaive = [\"shrap.interval-advised\"]\n[transport]\nmux_rate = \"1M\"\nvideo_pid = 0x100\n[video]\ngop = \"2s\"\n[audio]\ncodec = \"eac3\"\n"
	write(d, "operator.toml", operator)
	r := d.pack("--profile operator.toml in.mov out.ts")
	equal(d, "streams", d.probe("out.ts", "v", "stream=id")[0]+" "+d.probe("out.ts", "a", "stream=codec_name")[0], "0x100 eac3")
	equal(d, "rate, SHRAPs and waived rules", []any{int(r.MuxRate), d.keyFrames("out.ts"), len(r.Waived)}, []any{1000000, []int{0, 50}, 1})
	d.contains(d.run(packPath, "verify --profile operator.toml out.ts").stdout, "waived    shrap.interval-advised")
	d.contains(d.run(packPath, "verify out.ts").stdout, "warning   shrap.interval-advised")
	d.contains(d.run(packPath, "rules").stdout, "shrap.interval-advised|warning|SCTE 215-2 6.4.2.3")

	for old, c := range map[string][2]string{"gop =": {"gopp =", "line 7|gopp"}, "1M": {"1X", "line 4|1X"}, "l-advised": {"l-adviced", "no rule"}} {
		write(d, "bad.toml", strings.Replace(operator, old, c[0], 1))
		d.refuse(2, c[1], "--profile bad.toml in.mov bad.ts")
	}
}
