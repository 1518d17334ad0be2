//go:build cgo

package test

import (
	"fmt"
	"testing"
)

// Level 2 allows 110,592 bytes at 25 pictures a second. One picture of this noise has more.
func TestACopySignalsALevelThatMeetsMinCr(t *testing.T) {
	const oneNoisy = "-vf noise=alls=100:allf=t:enable='eq(n,10)'"
	each(t, map[string]struct{ filter, flags, level string }{
		"small pictures": {"", "", "2"},
		"surveyed":       {oneNoisy, "", "2.1"},
		"in one pass":    {oneNoisy, "--mux-rate 600k", "2.1"},
	}, func(d *desk, c struct{ filter, flags, level string }) {
		d.ffmpeg(lavfi("color=gray:s=320x240:r=25:d=1"), c.filter,
			"-c:v libx265 -preset ultrafast -x265-params log-level=0:qp=4:bframes=0 in.mp4")
		result := d.pack("--copy --profile h222 --buffer 5s", c.flags, "in.mp4 out.ts")
		equal(d, "level", result.Streams[0].Level, c.level)
	})
}

// This SPS allows more reordering than the pictures use, and has no room for them to wait so long.
func TestACopyInOnePassKeepsToTheDPB(t *testing.T) {
	d := newDesk(t)
	source := shared(t, "corpus/ts/hevc_4*")["hevc_4_temporal_layers.ts"]
	d.pack("--copy --profile h222 --mux-rate 2M", []string{source}, "out.ts")
	equal(d, "pictures", d.hashes("out.ts"), d.hashes(source))
}

func TestACopyMendsWhatEncodersSignal(t *testing.T) {
	const gap = "-vf select='not(between(n,20,24))' -vsync vfr"
	each(t, map[string]struct{ encode, note string }{
		"a fixed rate with a gap": {
			encode: gap + " -pix_fmt yuv420p -c:v libx264 -x264-params force-cfr=1",
			note:   "cleared fixed_frame_rate_flag",
		},
		"SEI below its sub-layer": {
			encode: "-c:v libx265 -preset ultrafast -x265-params log-level=0:temporal-layers=1:hash=1",
		},
	}, func(d *desk, c struct{ encode, note string }) {
		d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=2"), c.encode, "in.mp4")
		result := d.pack("--copy --profile h222 in.mp4 out.ts")
		if c.note != "" {
			d.noted(result, c.note)
		}
		equal(d, "pictures", d.hashes("out.ts"), d.hashes("in.mp4"))
	})
}

// A copy drops the pictures that lead its first, and frame_num then skips those that were references.
func TestACopyMayStartAtAnOpenGOPOfAVC(t *testing.T) {
	d := newDesk(t)
	const gop = 12
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=2"), "-pix_fmt yuv420p -c:v libx264 -x264-params",
		fmt.Sprintf("keyint=%d:open-gop=1:b-adapt=0:bframes=3:scenecut=0", gop),
		fmt.Sprintf(`-bsf:v noise=drop=lt(n\,%d) in.ts`, gop/2))
	result := d.pack("--copy --profile h222 in.ts out.ts")
	equal(d, "pictures", int(result.Streams[0].Units), 50-gop)
}
