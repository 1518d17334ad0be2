//go:build cgo

package test

import (
	"math"
	"regexp"
	"testing"
)

func TestTrimOfACopy(t *testing.T) {
	const (
		hevc = "-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=24:min-keyint=24:scenecut=0:" +
			"bframes=3:b-adapt=0:open-gop=1"
		avc = "-c:v libx264 -x264-params keyint=24:min-keyint=24:scenecut=0:bframes=3:b-adapt=0:open-gop=1"
	)
	type source struct {
		file, options string
		frames        int
	}
	each(t, map[string]source{
		"CRA pictures, far enough in to seek": {"in.mp4", hevc + " -tag:v hvc1 -c:a ac3", 900},
		"parameter sets only at the start":    {"in.mkv", hevc + " -c:a pcm_s16le", 120},
		"AVC with recovery points":            {"in.mp4", avc + " -c:a ac3", 120},
		"AVC in a capture":                    {"in.ts", avc + " -c:a ac3", 120},
	}, func(d *desk, c source) {
		d.ffmpeg(numbered("25", c.frames), clickTrack(float64(c.frames)/25), c.options, c.file)
		const copying = "--copy --profile h222"
		start := (c.frames/24 - 3) * 24
		offered := func(flag string, flags ...any) (times []string, pictures []int) {
			said := d.refuse(2, "leave out --copy", copying, words(flags...), c.file, "out.ts")
			for _, m := range regexp.MustCompile(flag+` (00:00:(\S+))`).FindAllStringSubmatch(said, -1) {
				times = append(times, m[1])
				pictures = append(pictures, int(math.Round(25*number(m[2]))))
			}
			return times, pictures
		}
		starts, pictures := offered("--from", "--from", float64(start+5)/25)
		equal(d, "starts", pictures, []int{start, start + 24})
		// The B pictures before a key frame need it.
		ends, pictures := offered("--to", "--from", starts[0], "--to", starts[1])
		equal(d, "ends", pictures, []int{start + 21, start + 25})

		r := d.pack(copying, "--from", starts[0], "--to", ends[1], c.file, "out.ts")
		equal(d, "decoded", len(d.hashes("out.ts")), 25)
		equal(d, "pictures", d.pictureNumbers(), numbersFrom(start, 25))
		equal(d, "clicks", d.clicks("out.ts", 0), clicksBetween(float64(start)/25, float64(start+25)/25))
		equal(d, "warnings", r.Warnings, []string{"--preset has no effect, since a copy does not encode the video"})
	})
}
