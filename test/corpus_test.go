//go:build cgo

package test

import (
	"strings"
	"testing"

	"pack/internal/long"
)

// A small size keeps these quick. Decoding and everything after the encoder are as without it.
func TestLongCorpusPacks(t *testing.T) {
	long.Only(t)
	files := shared(t, "corpus/sources/*", "corpus/ts/*", "corpus/ps/*")
	delete(files, "avc_scte35_80s.ts") // TestLongCuesWithoutRegistration has it
	each(t, files, func(d *desk, path string) {
		if strings.Contains(path, "eac3_only") {
			d.refuse(3, "has no video", []string{path}, "out.ts")
			return
		}
		r := d.pack("--size 256x144", []string{path}, "out.ts")
		equal(d, "pictures", int64(len(d.hashes("out.ts"))), r.Streams[0].Units)
	})
}

func TestLongCorpusCopies(t *testing.T) {
	long.Only(t)
	tooLong := "SCTE 215-2 6.4.2.3"
	refused := map[string]string{
		"x265_cra_rasl.265": tooLong, "nvenc_hrd.265": tooLong, "dolby_vision_rpu_hrd.265": tooLong, "hevc_hdr10plus.mkv": tooLong, "hev1_1080p_aac_10s.mp4": tooLong,
		"hevc_4_temporal_layers.ts": "SCTE 215-2 6.4.2.1",
	}
	each(t, shared(t, "corpus/hevc/*", "corpus/sources/h[ev]*", "corpus/ts/hevc*"), func(d *desk, path string) {
		d.pack("--copy --profile h222", []string{path}, "out.ts")
		if strings.Contains(path, "2160p_hrd") { // its first picture cannot be decoded
			equal(d, "slices", d.hevcSlices("out.ts"), d.hevcSlices(path))
		} else {
			options := "-an"
			if strings.Contains(path, "editlist") {
				options += " -ignore_editlist 1"
			}
			got, _ := d.decode("out.ts")
			want, _ := d.decode(path, options)
			equal(d, "pictures", got, want)
		}
		if clause := refused[path[strings.LastIndex(path, "/")+1:]]; clause != "" {
			d.refuse(2, clause, "--copy", []string{path}, "cable.ts")
		} else {
			d.run(packPath, "--copy", []string{path}, "cable.ts")
		}
	})
}

// The last PES packet of this capture's video is cut, and libav marks the picture before it, on which it depends.
func TestCopyOfACutEndKeepsNoOrphan(t *testing.T) {
	each(t, shared(t, "corpus/multiplex/*"), func(d *desk, path string) {
		d.pack("--copy --profile h222", []string{path}, "out.ts")
		equal(d, "pictures", len(d.hashes("out.ts")), 57)
	})
}
