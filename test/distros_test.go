//go:build cgo

package test

import (
	"strings"
	"testing"
)

func TestBuildRefusesOtherLibav(t *testing.T) {
	each(t, map[string]string{
		"FFmpeg 4.4": "58.134.100",
		"FFmpeg 6.1": "60.31.102",
		"FFmpeg 7.0": "61.3.100",
		"FFmpeg 8.0": "62.11.100",
	}, func(d *desk, version string) {
		for _, library := range words("avcodec avdevice avfilter avformat swresample swscale") {
			write(d, "lib"+library+".pc", "Name: libav\nDescription: libav\nVersion: "+version+"\n")
		}
		d.env = []string{"PKG_CONFIG_PATH=" + d.dir, "MAKEFLAGS="}
		o := d.try("make", "--no-print-directory -C", []string{d.root()}, "build")
		equal(d, "exit code", o.code, 2)
		equal(d, "standard output", o.stdout, "")
		first, rest, _ := strings.Cut(o.stderr, "\n")
		d.contains(first, "5.1 (Debian 12) or 7.1 (Debian 13)|libavcodec "+version)
		equal(d, "make's own lines", strings.Count(rest, "\n"), 1)
	})
}
