//go:build cgo

package test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pack/internal/long"
)

// barColours is 75 % bars as BT.709 codes them: white, yellow, cyan, green, magenta, red, blue, black.
var barColours = [8][3]float64{{180, 128, 128}, {168, 44, 136}, {145, 147, 44}, {133, 63, 52}, {63, 193, 204}, {51, 109, 212}, {28, 212, 120}, {16, 128, 128}}

// bars is an RGB input, from which FFmpeg's zimg makes each kind of source.
func bars(size string) string {
	return lavfi("color=s=8x2:r=25:d=0.12,format=gbrp16le,geq=r='49151*lt(mod(X,4),2)':g='49151*lt(X,4)':b='49151*(1-mod(X,2))':i=n,scale=%s:flags=neighbor,setsar=1", size)
}

func TestLongColourIsConverted(t *testing.T) {
	long.Only(t)
	yuv := func(matrix, level, format string) string {
		return fmt.Sprintf("-vf zscale=rin=full:m=%s:r=%s,format=%s -colorspace %[1]s", matrix, level, format)
	}
	each(t, map[string][2]string{
		"ProRes 4:2:2":        {yuv("bt709", "limited", "yuv422p10") + " -c:v prores -f mov", ""},
		"ProRes 4444":         {yuv("bt709", "limited", "yuv444p10") + ",format=yuva444p10 -c:v prores_ks -profile:v 4 -f mov", ""},
		"DNxHR in MXF":        {yuv("bt709", "limited", "yuv422p") + " -c:v dnxhd -profile:v dnxhr_hq -f mxf", ""},
		"intra AVC in MXF":    {yuv("bt709", "limited", "yuv422p10") + " -c:v libx264 -g 1 -qp 4 -f mxf", ""},
		"12-bit 4:4:4":        {yuv("bt709", "limited", "yuv444p12") + " -c:v ffv1 -f matroska", ""},
		"full range":          {yuv("bt709", "full", "yuv420p") + " -color_range pc -c:v libx264 -qp 4 -movflags frag_keyframe+empty_moov -f mp4", ""},
		"BT.601 in HD":        {yuv("smpte170m", "limited", "yuv420p") + " -c:v libx264 -qp 4 -f mp4", ""},
		"JPEG in AVI":         {yuv("bt470bg", "full", "yuv422p") + " -color_range pc -c:v mjpeg -q:v 1 -f avi", ""},
		"RGB":                 {"-vf zscale,format=gbrp -c:v utvideo -f avi", ""},
		"16-bit RGB to 8 bit": {"-pix_fmt rgba64be -c:v png -f mov", "--bit-depth 8"},
	}, func(d *desk, c [2]string) {
		d.ffmpeg(bars("1280x720"), strings.Replace(c[0], " -colorspace bt709,format=yuva444p10", ",format=yuva444p10 -colorspace bt709", 1), "in")
		d.pack(c[1], "in out.ts")
		d.signals(d.headers("out.ts"), "matrix_coefficients=1 video_full_range_flag=0")
		picture := d.frames("out.ts", "format=yuv444p", 3*1280*720)[1]
		for bar, want := range barColours {
			for plane := range 3 {
				near(d, fmt.Sprintf("bar %d plane %d", bar, plane), float64(picture[(plane*720+360)*1280+bar*160+80]), want[plane], 2)
			}
		}
	})
}

func TestAlphaIsLaidOverBlack(t *testing.T) {
	each(t, map[string]string{"RGB": "-c:v qtrle", "YUV": "-c:v prores_ks -profile:v 4"}, func(d *desk, codec string) {
		d.ffmpeg(lavfi("color=white:s=192x108:d=0.12,format=rgba,geq=r=255:g=255:b=255:a='floor(X/64)*127.5'"), codec, "in.mov")
		d.noted(d.pack("in.mov out.ts"), "over black")
		picture := d.frames("out.ts", "format=yuv444p", 3*192*108)[0]
		for i, want := range []float64{16, 126, 235} {
			near(d, "luma", float64(picture[54*192+64*i+32]), want, 2)
			near(d, "chroma", float64(picture[(108+54)*192+64*i+32]), 128, 2)
		}
	})
}

// quadrants gives the picture's corners as W, g or b for white, grey or black.
func (d *desk) quadrants(file string) (s string) {
	for _, v := range d.frames(file, "scale=2:2:flags=area,format=gray", 4)[0] {
		s += string("bgW"[(int(v)+64)/128])
	}
	return s
}

func TestGeometry(t *testing.T) {
	type geometry struct{ make, remux, flags, format, corners, note string }
	corner := func(size string) string {
		return lavfi("color=black:s=%s:d=0.12,format=yuv444p,drawbox=w=iw/2:h=ih/2:c=white:t=fill", size)
	}
	each(t, map[string]geometry{
		"rotated 90":  {corner("192x108") + " " + x264, "-metadata:s:v rotate=90", "", "108 192 1:1", "", "upright"},
		"rotated 180": {corner("192x108") + " " + x264, "-metadata:s:v rotate=180", "", "192 108 1:1", "bbbW", "upright"},
		"rotated 270": {corner("192x108") + " -vf setsar=4/3 " + x264, "-metadata:s:v rotate=270", "", "108 192 3:4", "", "upright"},
		"anamorphic":  {corner("720x576") + " -vf setsar=64/45 " + x264, "", "", "720 576 64:45", "Wbbb", ""},
		"to square":   {corner("720x576") + " -vf setsar=64/45 " + x264, "", "--size 640x360", "640 360 1:1", "Wbbb", "scaled 720x576 to 640x360"},
		"pillar box":  {corner("108x108") + " " + x264, "", "--size 256x128", "256 128 1:1", "gbbb", "padded 128x128 to 256x128"},
		"odd size":    {corner("193x109") + " -c:v png", "", "", "194 110 1:1", "Wbbb", "padded 193x109"},
		"tiny":        {corner("60x60") + " " + x264, "", "", "64 64 1:1", "Wbbb", "padded"},
	}, func(d *desk, c geometry) {
		d.ffmpeg(c.make, "plain.mov")
		d.ffmpeg("-i plain.mov -c copy", c.remux, "in.mov")
		d.noted(d.pack(c.flags, "in.mov out.ts"), c.note)
		if c.corners == "" {
			c.corners = d.quadrants("in.mov") // as FFmpeg turns it
		}
		equal(d, "format", d.probe("out.ts", "v", "stream=width,height,sample_aspect_ratio")[0], c.format)
		equal(d, "corners", d.quadrants("out.ts"), c.corners)
	})
}

// ramp is a flat input whose level rises with each picture.
func ramp(size string, rate, pictures int) string {
	return lavfi("color=s=16x16:r=%d,trim=end_frame=%d,geq=lum=20+4*N:cb=128:cr=128,scale=%s,setsar=1", rate, pictures, size)
}

// steps gives the number that each picture of out.ts has in a ramp.
func (d *desk) steps() (list []int) {
	for _, f := range d.frames("out.ts", "crop=iw/2:ih/2,scale=1:1:flags=area,format=yuv444p", 3) {
		list = append(list, (int(f[0])-20+2)/4)
	}
	return list
}

func upTo(from, n int) (list []int) {
	for i := range n {
		list = append(list, from+i)
	}
	return list
}

func TestFieldOrder(t *testing.T) {
	each(t, map[string][3]string{
		"top first, MPEG-2":    {"192x112", "interleave_top", "-c:v mpeg2video -q:v 1 -flags +ildct+ilme -top 1 -f mpegts"},
		"bottom first, MPEG-2": {"192x112", "interleave_bottom", "-c:v mpeg2video -q:v 1 -flags +ildct+ilme -top 0 -f vob"},
		"bottom first, AVC":    {"192x112", "interleave_bottom", "-c:v libx264 -qp 4 -flags +ildct -x264-params bff=1 -f mp4"},
		"bottom first, ProRes": {"192x112", "interleave_bottom", "-c:v prores_ks -flags +ildct -top 0 -f mov"},
		"bottom first, v210":   {"192x112", "interleave_bottom", "-c:v v210 -top 0 -field_order bt -f mov"},
		"top first, HEVC":      {"192x144", "interleave_top,separatefields", x265 + ":interlace=tff:qp=4 -f mpegts"},
		"bottom first, HEVC":   {"192x144", "interleave_bottom,separatefields", x265 + ":interlace=bff:qp=4 -f mpegts"},
		"D-10": {"720x608", "interleave_top", "-aspect 4:3 -c:v mpeg2video -pix_fmt yuv422p -g 0 -flags +ildct+low_delay -top 1 -dc 10 -qmin 1 -b:v 30M " +
			"-minrate 30M -maxrate 30M -bufsize 1200000 -rc_init_occupancy 1200000 -f mxf_d10"},
	}, func(d *desk, c [3]string) {
		d.ffmpeg(ramp(c[0], 50, 20), "-vf tinterlace="+c[1], c[2], "in")
		r := d.pack("in out.ts")
		d.noted(r, "deinterlaced")
		equal(d, "rate", r.Plan.FrameRate, "50/1")
		// The deinterlacer has no neighbour for the first and the last field.
		steps := d.steps()
		if equal(d, "pictures", len(steps), 20); len(steps) == 20 {
			equal(d, "fields", steps[2:18], upTo(2, 16))
		}
		if c[0] == "192x144" {
			equal(d, "format", d.probe("out.ts", "v", "stream=height,display_aspect_ratio")[0], "144 4:3")
		}
		if c[0] == "720x608" {
			d.noted(r, "32 VBI lines")
			equal(d, "format", d.probe("out.ts", "v", "stream=height,display_aspect_ratio")[0], "576 4:3")
		}
	})
}

func TestFrameRates(t *testing.T) {
	each(t, map[string][2]string{"2997/100": {"2997/100", "30000/1001"}, "23.98": {"2398/100", "24000/1001"}, "100": {"100", "50/1"}, "15": {"15", "24000/1001"}},
		func(d *desk, c [2]string) {
			d.ffmpeg(lavfi("testsrc2=s=192x108:r=%s:d=1", c[0]), x264, "in.mp4")
			d.pack("in.mp4 out.ts")
			equal(d, "rate", d.probe("out.ts", "v", "stream=r_frame_rate")[0], c[1])
		})
}

func TestHalvingTheRateKeepsTheLength(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(ramp("192x108", 50, 20), x264, "in.mp4")
	d.noted(d.pack("--frame-rate 25 in.mp4 out.ts"), "dropped 10")
	equal(d, "pictures", d.steps(), []int{0, 2, 4, 6, 8, 10, 12, 14, 16, 18})
}

func TestVariableRateKeepsTime(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(ramp("192x108", 25, 50), "-vf select='not(between(n,10,12))' -fps_mode vfr -c:v libx264 -qp 4 in.mp4")
	d.noted(d.pack("in.mp4 out.ts"), "repeated 3 frames")
	equal(d, "pictures", d.steps(), slices.Concat(upTo(0, 10), []int{9, 9, 9}, upTo(13, 37)))
}

func TestEditListsAndOffsets(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(flashes(4, 0.4, 2, 3.6), x264, "-g 100 -c:a aac whole.mp4")
	d.ffmpeg("-ss 1 -i whole.mp4 -c copy cut.mp4")
	d.pack("cut.mp4 out.ts")
	d.inSync("out.ts", 1, 2.6)

	d.ffmpeg(flashes(3, 1, 2), "-af atrim=start=0.5", prores, "late.mkv")
	d.noted(d.pack("late.mkv out.ts"), "starts 0.500 s after the picture")
	d.inSync("out.ts", 1, 2)
}

func TestSizeChangeAndClockJump(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(flashes(2, 1), x264, "-c:a mp2 a.ts")
	d.ffmpeg(flashes(2, 1), "-s 384x216", x264, "-c:a mp2 -output_ts_offset 500 b.ts")
	// The counters of two files do not follow on, which FFmpeg's muxer can announce.
	d.ffmpeg("-copyts -i b.ts -c copy -mpegts_flags +initial_discontinuity c.ts")
	write(d, "in.ts", slices.Concat(d.read("a.ts"), d.read("c.ts")))
	d.noted(d.pack("in.ts out.ts"), "scaled 192x108 to 384x216")
	near(d, "pictures", float64(len(d.hashes("out.ts"))), 100, 1)
	equal(d, "sizes", slices.Compact(d.probe("out.ts", "v", "frame=width")), []string{"384"})
}

const hdr10 = "-pix_fmt yuv420p10 " + x265 + ":colorprim=bt2020:transfer=smpte2084:colormatrix=bt2020nc:max-cll=1000,400:" +
	"master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"

// dynamicRange reads HDR_WCG_idc out of the HEVC video descriptor, as tstools prints it.
func (d *desk) dynamicRange(file string) int {
	_, rest, _ := strings.Cut(d.tables(file), "): 38 0d ")
	var flags int
	_, err := fmt.Sscanf(strings.Fields(rest)[12], "%x", &flags)
	d.check(err)
	return flags & 3
}

func TestDynamicRange(t *testing.T) {
	type signalling struct {
		source, headers string
		idc             int
	}
	each(t, map[string]signalling{
		"HDR10": {hdr10, "general_profile_idc=2 colour_primaries=9 transfer_characteristics=16 matrix_coefficients=9 display_primaries_x[0]=13250 " +
			"display_primaries_y[2]=16000 max_display_mastering_luminance=10000000 min_display_mastering_luminance=50 max_pic_average_light_level=400", 2},
		"HLG":         {"-c:v prores -color_primaries bt2020 -color_trc arib-std-b67 -colorspace bt2020nc", "general_profile_idc=2 transfer_characteristics=18", 2},
		"SDR":         {x264 + " " + bt709, "general_profile_idc=1 transfer_characteristics=1", 0},
		"untagged":    {x264, "general_profile_idc=1", 3},
		"BT.2020 SDR": {x264 + " -color_primaries bt2020 -color_trc bt2020-10 -colorspace bt2020nc", "colour_primaries=9", 3},
	}, func(d *desk, c signalling) {
		d.ffmpeg(pattern(2.2), c.source, "in.mov")
		d.pack("in.mov out.ts")
		h := d.headers("out.ts")
		if d.signals(h, c.headers); c.source == hdr10 {
			equal(d, "light level at each SHRAP", h["max_content_light_level"], []string{"1000", "1000", "1000"})
		}
		equal(d, "HDR_WCG_idc", d.dynamicRange("out.ts"), c.idc)
	})
}

func TestDolbyVision(t *testing.T) {
	d := newDesk(t)
	source := d.read(shared(t, "corpus/sources/*dv84*")["hvc1_iphone_dv84_editlist.mov"])
	write(d, "8.mov", source)
	d.contains(d.run(packPath, "--dry-run 8.mov out.ts").stdout, "Dolby Vision) is not carried")
	source[strings.Index(string(source), "dvvC")+6] = 5 << 1
	write(d, "5.mov", source)
	d.refuse(3, "Dolby Vision profile 5", "5.mov out.ts")
}
