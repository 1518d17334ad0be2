package job

import (
	"fmt"
	"strings"
	"testing"
)

// rungTexts has what each list reads as, or a phrase of its error after "!".
var rungTexts = map[string]string{
	"1280x720@3.4M":             "[1280x720@3400k]",
	" 720P @ 3400 kbps ":        "[1280x720@3400k]",
	"720p@3,4M":                 "[1280x720@3400k]",
	"720p@3,400,000":            "[1280x720@3400k]",
	"720p@3,4M,360p@0,8M@29,97": "[1280x720@3400k 640x360@800k@30000/1001]",
	"720p@3400000,640x360@800k": "[1280x720@3400k 640x360@800k]",
	"UHD@16M, 4k@12M;fhd@6M":    "[3840x2160@16000k 3840x2160@12000k 1920x1080@6000k]",
	"720p@1M@12,5p":             "[1280x720@1000k@25/2]",
	"720p50@3M":                 "[1280x720@3000k@50]",
	"1080p,432p,240p":           "[1920x1080 768x432 426x240]",
	"360p@@25":                  "[640x360@@25]",
	"720p@123456":               "[1280x720@123.456k]",
	"720p@3400":                 "!add k or M",
	"720p@3,400k":               "!without the comma",
	"1080i@6M":                  "!interlaced",
	"721x480@1M":                "!even numbers",
	"720p@1M@25@1":              "!not a frame rate",
	"":                          "!not a size",
}

func TestParseRungs(t *testing.T) {
	for text, want := range rungTexts {
		rungs, err := ParseRungs(text)
		if phrase, fails := strings.CutPrefix(want, "!"); fails {
			if err == nil || !strings.Contains(err.Error(), phrase) {
				t.Errorf("%q gives %v and the error %v, want %q", text, rungs, err, phrase)
			}
		} else if got := fmt.Sprint(rungs); got != want {
			t.Errorf("%q gives %s and the error %v, want %s", text, got, err, want)
		}
	}
}

func FuzzParseRungs(f *testing.F) {
	for text := range rungTexts {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rungs, _ := ParseRungs(text)
		for _, rung := range rungs {
			if again, err := ParseRung(rung.String()); err != nil || again != rung {
				t.Errorf("%v reads back as %v, with the error %v", rung, again, err)
			}
		}
	})
}
