//go:build cgo

package test

import (
	"fmt"
	"strings"
	"testing"

	"pack/job"
)

const assetMeta = `Provider = "Example"
Provider_ID = "example.com"
Asset_ID = "EXAP0000000000000001"
Title = "<Tom> & \"Jerry's\"\t]]>\nCafé \u0007"
`

func (d *desk) md5(file string) string { return strings.Fields(d.run("md5sum", file).stdout)[0] }

func (d *desk) xpath(file, expression string) string {
	d.Helper()
	return strings.TrimSuffix(d.run("xmllint", "--nonet --xpath", []string{expression}, file).stdout, "\n")
}

// appData is the first value of a field in an ADI file.
func (d *desk) appData(file, name string) string {
	d.Helper()
	return d.xpath(file, fmt.Sprintf("string(//App_Data[@Name='%s']/@Value)", name))
}

func TestAssetFormatAndChecksum(t *testing.T) {
	const copyAVC = "--copy --profile h222 "
	cases := map[string]struct{ flags, output, format string }{
		"HEVC named .mpg":         {"--preset ultrafast", "out.mpg", "MPEG-TS"},
		"HEVC on a farm":          {"--preset ultrafast --farm local", "out.MPEG", "MPEG-TS"},
		"AVC named .mpg":          {copyAVC, "out.mpg", "MPEG-PS"},
		"AVC as ts":               {copyAVC + "--format ts", "out.mpg", "MPEG-TS"},
		"AVC as ps, named .ts":    {copyAVC + "--format ps", "out.ts", "MPEG-PS"},
		"AVC as ps, down a pipe":  {copyAVC + "--format ps", "-", "MPEG-PS"},
		"AVC as usual, in a pipe": {copyAVC, "-", "MPEG-TS"},
	}
	each(t, cases, func(d *desk, c struct{ flags, output, format string }) {
		d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=0.4"), x264, "-level 3 in.mp4")
		o := d.run(packPath, "-q --json", c.flags, "in.mp4", c.output)
		report := o.stdout
		file := c.output
		if file == "-" {
			file = "piped"
			write(d, file, o.stdout)
			report = o.stderr
		}
		r := decodeJSON[job.Result](d, report)
		equal(d, "format", strings.TrimSpace(d.run("mediainfo", "--Inform=General;%Format%", file).stdout), c.format)
		equal(d, "MD5", r.MD5, d.md5(file))
		equal(d, "size", r.SizeBytes, int64(len(d.read(file))))
		d.run(packPath, "verify --profile h222", file)
	})
}

func TestADI(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=30000/1001:d=2"), tone(440, 2),
		"-ac 6 -metadata:s:a language=spa", prores, "in.mov")
	write(d, "in.scc", "Scenarist_SCC V1.0\n\n00:00:00:05\t9420 9420 c8e9 942f 942f\n")
	write(d, "meta.toml", assetMeta)
	summary := d.run(packPath, "--preset ultrafast --mux-rate 3.75M --captions in.scc in.mov asset.mpg").stdout
	d.contains(summary, d.md5("asset.mpg"))

	o := d.run(packPath, "adi --meta meta.toml asset.mpg ADI.XML")
	d.contains(o.stdout, "pass (scte215)|left out|control character")
	for name, want := range map[string]string{
		"Title":             "<Tom> & \"Jerry's\"\t]]>\nCafé ␇",
		"Closed_Captioning": "Y",
		"Run_Time":          "00:00:02",
		"Audio_Type":        "Dolby 5.1",
		"Languages":         "es",
		"Frame_Rate":        "30",
		"Codec":             "HEVC",
		"Bit_Rate":          "3750",
		"Content_FileSize":  fmt.Sprint(len(d.read("asset.mpg"))),
		"Content_CheckSum":  d.md5("asset.mpg"),
	} {
		equal(d, name, d.appData("ADI.XML", name), want)
	}
	const movie = "/ADI[Metadata/AMS/@Asset_Class='package']/Asset[Metadata/AMS/@Asset_Class='title']/Asset"
	equal(d, "content", d.xpath("ADI.XML", "string("+movie+"/Content/@Value)"), "asset.mpg")

	d.refuse(2, "--force", "adi --meta meta.toml asset.mpg ADI.XML")
	d.refuse(2, "is an input", "adi --force --meta meta.toml asset.mpg asset.mpg")
	d.refuse(2, "is an input", "adi --force --meta meta.toml asset.mpg meta.toml")
	d.refuse(2, "--meta", "adi asset.mpg new.xml")
	d.refuse(3, "meta.toml", "adi --meta meta.toml meta.toml new.xml")
	write(d, "wrong.toml", assetMeta+"Closed_Captioning = 'N'")
	d.refuse(3, `Closed_Captioning is "N", but the stream has "Y"`, "adi --meta wrong.toml asset.mpg new.xml")

	write(d, "named.toml", assetMeta+"Content = 'asset.mpg'")
	piped := d.feed(d.read("asset.mpg"), packPath, "adi --json --meta named.toml - -")
	write(d, "piped.xml", piped.stdout)
	equal(d, "checksum of a pipe", d.appData("piped.xml", "Content_CheckSum"), d.md5("asset.mpg"))
	equal(d, "JSON", decodeJSON[struct{ MD5 string }](d, piped.stderr).MD5, d.md5("asset.mpg"))

	whole := d.read("asset.mpg")
	write(d, "cut.mpg", append(whole[:188*1000:188*1000], whole[188*3000:]...))
	d.refuse(1, "gets no ADI file", "adi --meta meta.toml cut.mpg new.xml")
}

func TestADIOfOtherVideo(t *testing.T) {
	type video struct{ source, pack, want string }
	cases := map[string]video{
		"interlaced AVC in a program stream": {
			source: lavfi("color=s=720x480:r=30000/1001:d=0.5") + " " + x264 +
				" -flags +ildct -profile:v main -level 3",
			pack: "--copy --profile h222",
			want: "480i 30 AVC MP@L30 ",
		},
		"HD at 50 frames a second, in temporal layers": {
			source: lavfi("color=s=1280x720:r=50:d=0.2") + " " + x265 + ":temporal-layers=1:bframes=3:b-adapt=0",
			pack:   "--copy --profile h222 --temporal-layers",
			want:   "720p 50 HEVC Y",
		},
	}
	each(t, cases, func(d *desk, c video) {
		d.ffmpeg(c.source, "in.mp4")
		d.run(packPath, c.pack, "in.mp4 asset.mpg")
		write(d, "meta.toml", assetMeta)
		d.run(packPath, "adi --profile h222 --meta meta.toml asset.mpg ADI.XML")
		var got []string
		for _, name := range []string{"Resolution", "Frame_Rate", "Codec", "HDContent"} {
			got = append(got, d.appData("ADI.XML", name))
		}
		equal(d, "video", strings.Join(got, " "), c.want)
		equal(d, "captions", d.appData("ADI.XML", "Closed_Captioning"), "N")
	})
}
