//go:build cgo

package test

import (
	"testing"

	"pack/internal/long"
)

func TestLongEncoderOvershoots(t *testing.T) {
	long.Only(t)
	const tight = "--video-rate 400k --buffer 100ms"
	each(t, map[string]func(*desk){
		"file": func(d *desk) {
			d.noted(d.pack(tight, "in.mkv out.ts"), "held the encoder to|overshot")
			equal(d, "pictures", len(d.hashes("out.ts")), 60)
		},
		"farm": func(d *desk) {
			d.noted(d.pack(tight, "--farm local --work-dir w --chunk 1s in.mkv out.ts"), "again with tighter settings")
			equal(d, "pictures", len(d.hashes("out.ts")), 60)
		},
		"the same bytes each time": func(d *desk) { d.repeats("--preset ultrafast " + tight + " in.mkv") },
		"to a pipe":                func(d *desk) { d.refuse(2, "write to a file", "--preset ultrafast", tight, "in.mkv -") },
		"from a pipe": func(d *desk) {
			o := d.feed(d.read("in.mkv"), packPath, "--preset ultrafast", tight, "- out.ts")
			equal(d, "exit code", o.code, 2)
			d.contains(o.stderr, "read from a file")
			equal(d, "files", d.files(), []string{"in.mkv"})
		},
	}, func(d *desk, test func(*desk)) {
		// Blocks of random extreme colours cost more than plain noise, which the coarsest quantiser erases.
		d.ffmpeg(lavfi("color=s=80x46:r=30:d=2,geq=lum='255*gt(random(1),.5)':cb='255*gt(random(2),.5)':cr='255*gt(random(3),.5)'"),
			"-vf scale=640:360:flags=neighbor -c:v ffv1 in.mkv")
		test(d)
	})
}
