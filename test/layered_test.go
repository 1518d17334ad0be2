//go:build cgo

package test

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pack/internal/avc"
	"pack/internal/long"
	"pack/internal/synth"
)

func avcUnits(stream []byte, types ...byte) [][]byte {
	return slices.DeleteFunc(units(stream), func(u []byte) bool { return !slices.Contains(types, u[0]&0x1F) })
}

func avcSlices(stream []byte) [][]byte { return avcUnits(stream, 1, 5, 20, 21) }

// roundTrip copies a raw stream, and fails unless extracting gives back every slice in order.
func (d *desk) roundTrip(source, output string) []byte {
	d.Helper()
	d.pack("--copy --profile h222", []string{source}, output)
	d.run(packPath, "extract --force", output, "all.264")
	equal(d, "slices", avcSlices(d.read("all.264")), avcSlices(d.read(source)))
	return d.read("all.264")
}

func TestLongLayeredCorpus(t *testing.T) {
	long.Only(t)
	each(t, shared(t, "corpus/layered/*"), func(d *desk, path string) {
		d.roundTrip(path, "out.ts")
		want, _ := d.decode(path)
		d.run("ts2es", "-q -pid 481 out.ts base.264")
		got, _ := d.decode("base.264")
		equal(d, "pictures of the base PID", got, want)
		equal(d, "upper slices in the base", len(avcUnits(d.read("base.264"), 15, 20)), 0)
		d.run("ts2es", "-q -pid 482 out.ts upper.264")
		var kinds []byte
		for _, u := range units(d.read("upper.264"))[:4] {
			kinds = append(kinds, u[0]&0x1F)
		}
		equal(d, "the start of the second layer", kinds, []byte{24, 15, 8, 20})

		if strings.Contains(path, "mvc_") {
			d.contains(d.tables("out.ts"), "Stream type 20|04 04 f9|31 08|06 01 06")
			d.refuse(2, "MVC", "--copy --profile h222", []string{path}, "out.mpg")
			return
		}
		d.contains(d.tables("out.ts"), "Stream type 1f|30 0d|06 01 04|28 04")
		d.run(packPath, "extract --layer 1 out.ts two.264")
		equal(d, "slices up to layer 1", avcSlices(d.read("two.264")), slices.DeleteFunc(avcSlices(d.read(path)), func(u []byte) bool { return u[0]&0x1F == 20 && u[2]>>4&7 > 1 }))
		d.roundTrip(path, "out.mpg")
		d.contains(d.run(packPath, "verify out.mpg").stdout, "pass (h222)|SVC")
		got, _ = d.decode("out.mpg")
		equal(d, "pictures of the program stream", got, want)
	})
}

func TestSVCFromOpenH264(t *testing.T) {
	d := newDesk(t)
	program, err := filepath.Abs("testdata/svc.c")
	d.check(err)
	d.run("cc", "-o svc", []string{program}, "-lopenh264")
	through := func(mode string, in []byte) []byte {
		o := d.feed(in, "./svc", mode)
		equal(d, mode+": "+o.stderr, o.code, 0)
		return []byte(o.stdout)
	}
	pictures := []byte(d.ffmpeg(lavfi("testsrc2=s=320x192:r=25:d=2.4"), "-pix_fmt yuv420p -f rawvideo -"))
	write(d, "in.264", through("encode", pictures))
	want := through("decode", d.read("in.264"))
	equal(d, "top layer pictures", len(want), 60*320*192)
	for _, output := range []string{"out.ts", "out.mpg"} {
		if !bytes.Equal(through("decode", d.roundTrip("in.264", output)), want) {
			d.Errorf("the top layer of %s decodes differently", output)
		}
	}

	// OpenH264 cannot decode the top of its own stream when the layers' rates differ.
	write(d, "half.264", through("half", pictures))
	equal(d, "upper slices", len(avcUnits(d.roundTrip("half.264", "half.ts"), 20)), 60)
	times := d.probe("half.ts", "v:0", "frame=pts")
	equal(d, "pictures of the base PID, and their step", []float64{float64(len(times)), number(times[29]) - number(times[28])}, []float64{30, 7200})
}

func (d *desk) writeAVC(name string, a synth.AVC, change func(*synth.Picture)) {
	var b []byte
	for n := range 75 {
		p := a.Picture(n)
		change(&p)
		b = append(b, p.Bytes()...)
	}
	write(d, name, b)
}

func TestLayersWithTimesOfTheirOwn(t *testing.T) {
	d := newDesk(t)
	d.writeAVC("in.264", synth.AVC{Layers: []avc.Layer{{Kind: avc.SVC, ID: 1}}, HalfRateBase: true}, func(*synth.Picture) {})
	d.roundTrip("in.264", "out.mpg")
	d.roundTrip("in.264", "out.ts")
	// The base has no b pictures, so it is decoded when it is shown. The layer above needs it sooner, and says which it means.
	stamps := func(name string) []string {
		const asCoded = "-v quiet -fflags +nofillin -select_streams v:0 -of default=nw=1:nk=1"
		return strings.Fields(d.run("ffprobe", asCoded, "-show_entries packet="+name, "out.ts").stdout)
	}
	base := stamps("dts")
	equal(d, "the base's DTSs", base, stamps("pts"))
	equal(d, "TREF fields", bytes.Count(d.read("out.ts"), []byte{0x0F, 0x86, 0xFE}), len(base))
}

func TestConstructedMVCD(t *testing.T) {
	d := newDesk(t)
	sei := []byte{6, 5, 17, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 0x80}
	d.writeAVC("in.264", synth.AVC{Layers: []avc.Layer{{Kind: avc.MVCD}, {Kind: avc.MVC, ID: 1}, {Kind: avc.MVCD, ID: 1}}}, func(p *synth.Picture) {
		p.Units = slices.Insert(p.Units, len(p.Units)-1, sei) // so that it travels with the last layer
	})
	var kinds []byte
	for _, u := range units(d.roundTrip("in.264", "out.ts")) {
		kinds = append(kinds, u[0]&0x1F)
	}
	equal(d, "the first two access units", kinds[:22], []byte{9, 7, 15, 15, 15, 8, 8, 8, 8, 6, 14, 5, 21, 20, 21, 9, 6, 14, 1, 21, 20, 21})
	d.contains(d.tables("out.ts"), "Stream type 26|Stream type 20|06 01 08|04 04 f9")
	d.refuse(2, "no program stream carriage for MVCD", "--copy --profile h222 in.264 out.mpg")
}

func TestLongPlainAVC(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{
		"MP4": "-c:a aac -f mp4", "raw": "-f h264", "with AC-3": "-c:a ac3 -f matroska", "interlaced": "-flags +ildct -c:a aac -f mp4",
		"with an HRD": "-b:v 300k -minrate 300k -maxrate 300k -bufsize 600k -x264-params nal-hrd=cbr:pic-struct=1 -c:a aac -f mpegts",
	}, func(d *desk, format string) {
		d.ffmpeg(flashes(3, 0.2, 2.8), x264, "-g 25", format, "in")
		for _, output := range []string{"out.ts", "out.mpg"} {
			r := d.pack("--copy --profile h222 in", output)
			if equal(d, "pictures of "+output, d.hashes(output), d.hashes("in")); len(r.Plan.Audio) > 0 {
				d.inSync(output, 0.2, 2.8)
			}
		}
		if d.contains(d.tables("out.ts"), "Stream type 1b|28 04|2a 0f"); strings.Contains(format, "nal-hrd") {
			d.signals(d.headers("out.ts"), "nal_hrd_parameters_present_flag=0 pic_struct=0")
		}
	})
}

func TestProgramStreamRefusals(t *testing.T) {
	d := newDesk(t)
	d.clip(0.4)
	d.refuse(2, "no program stream carriage for HEVC", "--profile h222 --format ps in.mov out.mpg")
	d.ffmpeg(pattern(1), x264, "-level 5.1 high.mp4")
	d.refuse(2, "P-STD_buffer_size", "--copy --profile h222 high.mp4 out.mpg")
	// FFmpeg's has no map, and states too small a buffer.
	d.ffmpeg(pattern(1), x264, "-level 3 -x264-params aud=1 -f vob other.mpg")
	d.contains(d.try(packPath, "verify other.mpg").stdout, "fail|AVC 192x108|pstd.buffer-size")
	d.run(packPath, "extract other.mpg other.264")
	equal(d, "pictures", d.hashes("other.264"), d.hashes("other.mpg"))
}
