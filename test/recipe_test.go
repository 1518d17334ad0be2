//go:build cgo

package test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The master of docs/recipe.md, in frames at 29.97.
const (
	recipeLeader    = 90 // bars and slate, from 00:59:57;00
	recipeProgramme = 300
	recipeTail      = 30
)

var recipeTones = []int{300, 400, 500, 80, 700, 800, 900, 1100}

// The programme's picture n has this luma. The leader and the tail are white.
func recipeLuma(n int) float64 { return float64(30 + n%20*8) }

func (d *desk) recipeMaster() {
	const frames = recipeLeader + recipeProgramme + recipeTail
	const frameTime = 1001.0 / 30000
	cc := ccFrames(frames, map[int]string{
		20:                 "Slate",
		recipeLeader + 30:  "All aboard",
		recipeLeader + 250: "Goodbye",
	})
	// The slate's caption is taken off again, in CEA-608 and in CEA-708.
	const eraseDisplayedMemory, deleteWindows = "\x94\x2C", "\xFF\x42\x22\xFE\x8C\xFF"
	copy(cc[60][1:], eraseDisplayedMemory)
	copy(cc[60][6:], deleteWindows)
	master := captionedMXF{
		frames:   frames,
		timeCode: "00:59:57;00",
		packets:  func(frame int) [][]byte { return [][]byte{cdpPacket(frame, cc[frame])} },
		video: lavfi("color=s=128x72:r=30000/1001,trim=end_frame=%d,geq=cb=128:cr=128:"+
			"lum='if(between(N,%d,%d),30+mod(N-%[2]d,20)*8,235)'",
			frames, recipeLeader, recipeLeader+recipeProgramme-1),
		options: "-c:a pcm_s24le",
	}
	for i, hz := range recipeTones {
		master.inputs += " " + lavfi("aevalsrc='0.1*sin(2*PI*t*if(lt(t,%g),1000,%d))':s=48000:d=%g",
			recipeLeader*frameTime, hz, frames*frameTime)
		master.options += fmt.Sprintf(" -map %d:a", i+1)
	}
	d.mxf("master.mxf", master)
}

// cueTimes reads the splice_time of each splice_insert and time_signal that FFmpeg finds, by the bytes of SCTE 35.
func (d *desk) cueTimes(file string) (times []float64) {
	const commandTypeAt, timeSignal = 13, 0x06
	data := []byte(d.ffmpeg("-copyts -i", file, "-map 0:d -c copy -f data -"))
	for _, size := range d.probe(file, "d", "packet=size") {
		spliceTime := data[20:25]
		if data[commandTypeAt] == timeSignal {
			spliceTime = data[14:19]
		}
		pts := int64(spliceTime[0] & 1)
		for _, b := range spliceTime[1:] {
			pts = pts<<8 | int64(b)
		}
		times = append(times, float64(pts))
		data = data[int(number(size)):]
	}
	return times
}

// The files and the commands are those of the page itself.
func TestRecipe(t *testing.T) {
	d := newDesk(t)
	d.recipeMaster()
	page := d.read(filepath.Join(d.root(), "docs/recipe.md"))
	block := func(language string) []byte {
		return regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(page)[1]
	}
	write(d, "breaks.csv", block("csv"))
	write(d, "title.toml", block("toml"))
	write(d, "recipe.sh", block("sh"))
	d.env = append(d.env, "PATH="+filepath.Dir(packPath)+":"+os.Getenv("PATH"))
	summary := d.run("sh", "-e recipe.sh").stdout
	d.contains(summary, "asset.mpg: pass|nothing is lost|"+d.md5("asset.mpg"))

	pictures := d.frames("asset.mpg", "scale=2:2,format=yuv444p", 2*2*3)
	equal(d, "pictures", len(pictures), recipeProgramme)
	for n, picture := range pictures {
		near(d, fmt.Sprint("luma of picture ", n), float64(picture[0]), recipeLuma(n), 3)
	}

	equal(d, "5.1", d.pitches("asset.mpg", 0, 6), recipeTones[:6])
	equal(d, "stereo", d.pitches("asset.mpg", 1, 2), recipeTones[6:])

	subtitles := d.subtitles("asset.mpg")
	d.contains(subtitles, "All aboard")
	equal(d, "the slate's caption", strings.Contains(subtitles, "Slate"), false)
	equal(d, "picture of the first caption", firstCaption(d.captions("asset.mpg")), 30)

	first := number(d.probe("asset.mpg", "v", "frame=pts")[0])
	var cued []int
	for _, pts := range d.cueTimes("asset.mpg") {
		const frameTicks = 3003
		n, rest := math.Modf((pts - first) / frameTicks)
		equal(d, "a cue's distance from its picture", rest, 0)
		cued = append(cued, int(n))
	}
	equal(d, "cued pictures", cued, []int{70, 130, 200, 260})
	keys := d.keyFrames("asset.mpg")
	for _, n := range cued {
		equal(d, fmt.Sprint("picture ", n, " is a key frame"), slices.Contains(keys, n), true)
	}

	const template = "--Inform=%s;%s "
	inform := func(section, fields string) string {
		return d.run("mediainfo", []string{fmt.Sprintf(template, section, fields)}, "asset.mpg").stdout
	}
	d.contains(inform("General", "%Format%"), "MPEG-TS")
	d.contains(inform("Video", "%Format% %FrameRate%"), "HEVC 29.970")
	d.contains(inform("Audio", "%Format% %Channel(s)% %BitRate% %Language%"), "AC-3 6 384000 en|AC-3 2 192000 es")
	d.contains(inform("Text", "%Format%"), "EIA-608|EIA-708")

	d.run("xmllint", "--nonet --noout ADI.XML")
	for name, want := range map[string]string{
		"Title":             "Night Ferry & Friends",
		"Run_Time":          "00:00:10",
		"Closed_Captioning": "Y",
		"Audio_Type":        "Dolby 5.1",
		"Bit_Rate":          "3750",
		"Content_CheckSum":  d.md5("asset.mpg"),
	} {
		equal(d, name, d.appData("ADI.XML", name), want)
	}
}
