//go:build cgo

package test

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"
)

// Each pack fails the test on any finding, so the verifier has followed these cues too.
func TestTypedCuesAndTheirNextGeneration(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=4"), x264, "in.mov")
	long := "urn:" + strings.Repeat("a", 200)
	write(d, "cues.csv", "TC In,TC Out,Type,UPID,Event ID\n"+
		"00:00:01:05,00:00:02:10,Provider Placement Opportunity,0x2CA0A18A,0x4800008E\n"+
		"00:00:01:05,00:00:03:05,break,"+long+",\n")
	// The clock wraps between the start and the ends.
	d.pack("--gop 2s --start-pts 95442 --cues cues.csv in.mov out.ts")
	want := []int{0, 30, 50, 60, 80}
	equal(d, "key frames", d.keyFrames("out.ts"), want)

	sections := hex.EncodeToString([]byte(d.ffmpeg("-i out.ts -map 0:d -c copy -f data -")))
	for _, descriptor := range []string{
		"021c 43554549 4800008e 7f ff 000001a5e0 0808 000000002ca0a18a 34 0000",
		"0217 43554549 4800008e 7f bf 0808 000000002ca0a18a 35 0000",
		"0fcc" + hex.EncodeToString([]byte(long)) + "23 0000",
	} {
		d.contains(sections, strings.ReplaceAll(descriptor, " ", ""))
	}
	d.contains(d.run(packPath, "verify out.ts").stdout, "at 2.400 s: time_signal Provider Placement Opportunity End")

	d.pack("--gop 2s out.ts again.ts")
	equal(d, "key frames of the next generation", d.keyFrames("again.ts"), want)
}

func TestASourcesSegmentEndsAtAnIDRPicture(t *testing.T) {
	// An immediate Break Start, for 1.2 s.
	const start = "fc3028 00 0000000000 00 fff001 06 7f 0016 0214 43554549 00000001 7f ff 000001a5e0 0000 22 0000"
	d := newDesk(t)
	cuedCapture{cues: []sourceCue{{picture: 25, pid: 500, section: start}}}.make(d)
	d.pack("--gop 2s in.ts out.ts")
	keys := d.keyFrames("out.ts")
	if !slices.Contains(keys, 25) || !slices.Contains(keys, 55) {
		d.Errorf("the key frames are %v, and the segment runs from 25 to 55", keys)
	}
}
