//go:build cgo

package test

import (
	"fmt"
	"testing"

	"pack/internal/picture"
	"pack/media"
)

// slopes has a different level at each place, so a crop that is one sample off shows.
func slopes(size string, seconds float64) string {
	return lavfi("color=s=%s:r=25:d=%g,geq=lum='128+60*sin(X/2)+40*sin(Y/1.7)':cb='64+X':cr='64+Y'", size, seconds)
}

func TestCropIsOfThePictureAsShown(t *testing.T) {
	const fine = " -c:v libx264 -preset ultrafast -qp 0"
	type source struct{ make, remux string }
	each(t, map[string]source{
		"upright":    {make: fine},
		"turned 90":  {make: fine, remux: "-metadata:s:v rotate=90"},
		"turned 180": {make: fine, remux: "-metadata:s:v rotate=180"},
		"turned 270": {make: fine, remux: "-metadata:s:v rotate=270"},
		"interlaced": {make: "-c:v libx264 -preset ultrafast -qp 1 -flags +ildct -top 1"},
		"anamorphic": {make: "-vf setsar=4/3" + fine},
	}, func(d *desk, c source) {
		d.ffmpeg(slopes("112x96", 0.12), c.make, "plain.mov")
		d.ffmpeg("-i plain.mov -c copy", c.remux, "in.mov")
		d.noted(d.pack("--crop 72x64+5+19 --frame-rate 25 in.mov out.ts"), "cropped")
		d.ffmpeg("-i in.mov -vf format=yuv444p,crop=72:64:5:19,format=yuv420p -c:v ffv1 want.mkv")
		const format = "stream=width,height,sample_aspect_ratio"
		equal(d, "format", d.probe("out.ts", "v", format)[0], d.probe("want.mkv", "v", format)[0])
		if got := psnr(d.errorsAgainst("out.ts", "want.mkv")); got < 32 {
			d.Errorf("%.1f dB from FFmpeg's crop", got)
		}
	})
}

func TestCropFollowsAChangeOfSize(t *testing.T) {
	corner := func(size string) string {
		return lavfi("color=black:s=%s:r=25:d=0.4,drawbox=x=iw/2:y=ih/2:w=iw/4:h=ih/4:c=white:t=fill", size) + sharpAVC
	}
	d := newDesk(t)
	d.joined("in.ts", corner("128x128"), corner("256x256"))
	d.pack("--crop 128x128+128+128 in.ts out.ts")
	for i, f := range d.frames("out.ts", "scale=2:2:flags=area,format=gray", 4) {
		if f[0] < 220 || max(f[1], f[2], f[3]) > 30 {
			d.Errorf("picture %d has the corners %v", i, f)
		}
	}
}

func TestStatedPicturesThatCannotBe(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(0.2), x264, "in.mov")
	d.refuse(2, "--crop 100x100+0+10|192x108", "--crop 100x100+0+10 in.mov out.ts")
	d.refuse(2, "--scan telecine|25", "--scan telecine in.mov out.ts")
}

func TestStatedScanOverrulesTheFlags(t *testing.T) {
	type lie struct{ weave, flags, scan string }
	each(t, map[string]lie{
		"flagged progressive":   {weave: "interleave_bottom,setfield=prog", scan: "bff"},
		"flagged the other way": {weave: "interleave_top,setfield=bff", flags: "-flags +ildct -top 0", scan: "tff"},
	}, func(d *desk, c lie) {
		d.ffmpeg(ramp("64x64", 50, 20), "-vf tinterlace="+c.weave, "-c:v mpeg2video -q:v 1", c.flags, "in.ts")
		d.pack("--scan", c.scan, "in.ts out.ts")
		equal(d, "pictures", d.steps(), upTo(0, 20))
	})
}

func TestStatedColourOverrulesTheTags(t *testing.T) {
	type colour struct{ name, tags string }
	each(t, map[string]colour{
		"SD":  {name: "bt601", tags: "smpte170m smpte170m smpte170m"},
		"HLG": {name: "hlg", tags: "bt2020nc arib-std-b67 bt2020"},
	}, func(d *desk, c colour) {
		d.ffmpeg(ramp("64x64", 25, 5), sharpAVC, "-colorspace smpte2085 -color_trc smpte2084 in.mov")
		d.pack("--source-colour", c.name, "in.mov out.ts")
		equal(d, "tags", d.probe("out.ts", "v", "stream=color_space,color_transfer,color_primaries")[0], c.tags)
		equal(d, "levels", d.steps(), upTo(0, 5))
	})
}

func TestEachSlideIsCroppedAndOverruled(t *testing.T) {
	d := newDesk(t)
	d.run("mkdir", "slides")
	d.ffmpeg(lavfi("color=0x404040:s=128x64,drawbox=w=64:c=white:t=fill"), "-frames:v 2 -pix_fmt rgb24 slides/%d.png")
	d.pack("--still --duration 2s --crop 64x64+64+0 --source-colour bt709 slides out.ts")
	for i, f := range d.frames("out.ts", "scale=1:1:flags=area,format=yuv444p", 3) {
		near(d, fmt.Sprint("the luma of slide ", i), float64(f[0]), 16+219*0x40/255.0, 2)
	}
}

func TestHEVCFieldsAreCroppedOnceWoven(t *testing.T) {
	each(t, map[string]string{"as fields": "", "as frames": "--scan progressive"}, func(d *desk, scan string) {
		d.ffmpeg(slopes("112x144", 0.2), "-c:v ffv1 frames.mkv")
		d.ffmpeg("-i frames.mkv -vf setfield=tff,separatefields", x265+":interlace=tff:qp=4 in.ts")
		d.pack("--crop 72x64+6+70 --frame-rate 25", scan, "in.ts out.ts")
		d.ffmpeg("-i frames.mkv -vf crop=72:64:6:70 -c:v ffv1 want.mkv")
		if got := psnr(d.errorsAgainst("out.ts", "want.mkv")); got < 32 {
			d.Errorf("%.1f dB from FFmpeg's crop", got)
		}
	})
}

// FFmpeg writes no RGBA descriptor, so this runs the filters by themselves.
func TestNarrowRGBKeepsItsLevels(t *testing.T) {
	d := newDesk(t)
	size := media.Size{Width: 64, Height: 64}
	frame := picture.Frame{
		Coded:     size,
		Shown:     size,
		Aspect:    media.Aspect{Num: 1, Den: 1},
		Pixels:    picture.Pixels{Depth: 10, RGB: true, Chroma: "4:4:4"},
		Colour:    media.Colour{Primaries: 1, Transfer: 1, Matrix: picture.Unspecified},
		NarrowRGB: true,
	}
	facts := picture.Facts{Frame: frame, Rate: media.FrameRate{Num: 25, Den: 1}}
	format, _ := picture.Choose(facts, picture.Want{BitDepth: 8})
	filters, _ := picture.Filters(frame, format)
	for _, level := range []int{64, 400, 940} {
		source := lavfi("color=s=64x64:d=0.04,format=gbrp10le,geq=r=%d:g=%[1]d:b=%[1]d", level)
		near(d, "luma", float64(d.ffmpeg(source, "-vf", filters, "-f rawvideo -")[0]), float64(level)/4, 1)
	}
}

func TestTelecineFromAPipeKeepsSync(t *testing.T) {
	d := newDesk(t)
	const flash, beep = "if(eq(N,24),235,20+2*N)", "0.5*sin(2*PI*1000*t)*between(t,1.001,1.05)"
	d.ffmpeg(lavfi("color=s=64x64:r=24000/1001:d=2,geq=lum='%s':cb=128:cr=128", flash),
		lavfi("aevalsrc='%s':s=48000:d=2", beep),
		"-vf telecine -c:v mpeg2video -q:v 1 -flags +ildct+ilme -top 1 -c:a pcm_s16le in.mkv")
	if o := d.feed(d.read("in.mkv"), packPath, "--preset ultrafast --scan telecine - out.ts"); o.code != 0 {
		d.Fatal(o.stderr)
	}
	equal(d, "rate", d.probe("out.ts", "v", "stream=r_frame_rate")[0], "24000/1001")
	equal(d, "pictures", len(d.steps()), 48)
	d.inSync("out.ts", 1.001)
}
