//go:build cgo && slurm && bench

package test

import (
	"fmt"
	"regexp"
	"slices"

	"pack/job"
)

// benchClips are whole pictures. The last two had no part in the search for the default preset.
var benchClips = []struct {
	name, file string
	pictures   int
}{
	{"bird, 720p", "cockatoo.mp4", 50},
	{"dog, 1080p", "VID_20191220_170832.mp4", 25},
	{"city, 404p", "cityCC0.mpg", 75},
	{"cartoon, 528p", "Megamind.avi", 75},
	{"street, 576p", "vtest.avi", 75},
	{"hands, 480p", "box.mp4", 75},
}

// encoded is one run of a transcode.
type encoded struct {
	cost
	psnr, ssim float64 // both in dB
	bytes      int
}

var (
	psnrField = regexp.MustCompile(`PSNR .* average:([\d.]+)`)
	ssimField = regexp.MustCompile(`SSIM .* All:[\d.]+ \(([\d.]+)\)`)
)

// encode runs a command that makes out.ts from in.mov, and has FFmpeg judge the pictures.
func (d *desk) encode(command []string) encoded {
	const prepare = "settb=1,setpts=N,format=yuv420p10"
	e := encoded{cost: d.time(command)}
	graph := fmt.Sprintf("[0:v]%[1]s[a];[1:v]%[1]s,split[b][c];[a][b]psnr[d];[d][c]ssim", prepare)
	said := d.run("ffmpeg", "-nostdin -i out.ts -i in.mov -lavfi", graph, "-an -f null -").stderr
	e.psnr = number(psnrField.FindStringSubmatch(said)[1])
	e.ssim = number(ssimField.FindStringSubmatch(said)[1])
	for _, size := range d.probe("out.ts", "v", "packet=size") {
		e.bytes += int(number(size))
	}
	return e
}

// peerOf is FFmpeg with x265's medium, and with a plan's rate, buffer, initial fullness and GOP.
func peerOf(p job.Outline) []string {
	format := map[int]string{8: "yuv420p", 10: "yuv420p10"}[p.BitDepth]
	return withFFmpeg("-i in.mov -pix_fmt", format, "-c:v libx265 -preset medium",
		fmt.Sprintf("-b:v %d -maxrate %[1]d -bufsize %d", p.EncoderRate, p.EncoderBuffer),
		"-rc_init_occupancy", int64(p.EncoderBuffer*9/10),
		fmt.Sprintf("-x265-params log-level=none:info=0:repeat-headers=1:keyint=%d:min-keyint=%[1]d:"+
			"open-gop=0:high-tier=0:level-idc=%s", p.GOP, p.Level),
		"-c:a ac3 -b:a 192k -muxrate", int64(p.MuxRate), "out.ts")
}

// against sums the runs of one of pack's presets beside the peer's.
type against struct {
	seconds, peerSeconds float64
	ratios, psnr, ssim   []float64
}

func (a *against) add(ours, peer encoded) string {
	a.seconds += ours.seconds
	a.peerSeconds += peer.seconds
	a.ratios = append(a.ratios, ours.seconds/peer.seconds)
	a.psnr = append(a.psnr, ours.psnr-peer.psnr)
	a.ssim = append(a.ssim, ours.ssim-peer.ssim)
	return fmt.Sprintf("%.2f | %+.2f | %+.2f | %.3f", ours.seconds/peer.seconds, ours.psnr-peer.psnr, ours.ssim-peer.ssim,
		float64(ours.bytes)/float64(peer.bytes))
}

func (a *against) String() string {
	mean := func(values []float64) (sum float64) {
		for _, v := range values {
			sum += v / float64(len(values))
		}
		return sum
	}
	return fmt.Sprintf("%.1f s against %.1f s, %.2f in all and %.2f at the median; PSNR %+.3f dB, at worst %+.3f; SSIM %+.3f dB",
		a.seconds, a.peerSeconds, a.seconds/a.peerSeconds, median(a.ratios), mean(a.psnr), slices.Min(a.psnr), mean(a.ssim))
}

// benchTranscode packs each clip in Main 10 at the default rate, and in Main at a third of it.
func benchTranscode(d *desk) {
	planOf := func(flags string) job.Outline {
		return decodeJSON[job.Planned](d, d.run(packPath, "--dry-run --json --force", flags, "in.mov out.ts").stdout).Plan
	}
	var own, medium against
	for _, clip := range benchClips {
		d.ffmpeg("-v fatal -noautorotate -i", d.footage(clip.file), tone(440, float64(clip.pictures)/25), "-map 0:v -map 1",
			fmt.Sprintf("-vf trim=end_frame=%d,settb=1/25,setpts=N,crop=trunc(iw/2)*2:trunc(ih/2)*2,setsar=1", clip.pictures),
			"-r 25 -pix_fmt yuv422p10 -c:v prores -profile:v 2 -c:a pcm_s16le -ac 2", bt709, "in.mov")
		third := fmt.Sprint("--bit-depth 8 --video-rate ", int64(planOf("").VideoRate/3))
		for _, flags := range []string{"", third} {
			p := planOf(flags)
			ours := d.encode(quietly(flags, "in.mov out.ts"))
			peer := d.encode(peerOf(p))
			stock := d.encode(quietly(flags, "--preset medium in.mov out.ts"))
			fmt.Printf("| %s | %v | %.1f s, %.2f dB, %.0f MB | %s | %.0f MB | %s |\n", clip.name, p.VideoRate,
				peer.seconds, peer.psnr, peer.megabytes, own.add(ours, peer), ours.megabytes, medium.add(stock, peer))
		}
	}
	fmt.Printf("The default preset: %v\n--preset medium: %v\n", &own, &medium)
}
