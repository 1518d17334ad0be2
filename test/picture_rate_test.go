//go:build cgo

package test

import "testing"

// No container times these, or too few pictures do, so the rate is the one that the video states.
func TestRateFromTheVideoAlone(t *testing.T) {
	type stream struct{ rate, options, want string }
	each(t, map[string]stream{
		"H.264":               {"50", x264 + " -f h264", "50/1"},
		"HEVC":                {"60000/1001", x265 + " -f hevc", "60000/1001"},
		"HEVC with no timing": {"50", x265 + ":vui-timing-info=0 -f hevc", "25/1"},
		"MPEG-2":              {"50", "-f mpeg2video", "50/1"},
		"one picture":         {"25", "-frames:v 1 -f mpegts", "25/1"},
	}, func(d *desk, c stream) {
		d.ffmpeg(lavfi("testsrc2=s=64x64:r=%s:d=0.2", c.rate), c.options, "in")
		equal(d, "rate", d.pack("in out.ts").Plan.FrameRate, c.want)
	})
}
