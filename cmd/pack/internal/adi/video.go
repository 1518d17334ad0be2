package adi

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pack/internal/essence"
	"pack/internal/notes"
	"pack/internal/spelling"
)

const (
	leastHDLines  = 720
	leastUHDLines = 2160
)

// raster is a standard picture, and the sizes that count as it.
type raster struct {
	lines int
	// maxHeight allows for a height that was padded to whole blocks.
	maxHeight int
	// A film that fills one of these widths is of this raster, although its black bars are cropped.
	widths []int
}

var rasters = []raster{
	{480, 486, nil},
	{576, 576, nil},
	{720, 720, []int{1280}},
	{1080, 1088, []int{1920, 2048}},
	{2160, 2176, []int{3840, 4096}},
}

// linesOf returns the lines of the video's raster, or its own height if it is of none.
func linesOf(v essence.Video) (lines int, isStandard bool) {
	for _, r := range slices.Backward(rasters) {
		if v.Size.Height <= r.maxHeight && (v.Size.Height >= r.lines || slices.Contains(r.widths, v.Size.Width)) {
			return r.lines, true
		}
	}
	return v.Size.Height, false
}

func scanOf(v essence.Video) string {
	if v.Interlaced {
		return "i"
	}
	return "p"
}

func videoText(v essence.Video) string {
	return fmt.Sprintf("%s %v%s, %s, level %s", v.Codec, v.Size, scanOf(v), v.Profile, v.Level)
}

func readVideo(log *essence.Log, list *notes.List) []reading {
	formats := log.Video()
	if len(formats) == 0 {
		const reason = "the stream has no video"
		return []reading{unknown("Resolution", reason), unknown("Frame_Rate", reason), unknown("Codec", reason)}
	}
	v := formats[0]
	if len(formats) > 1 {
		list.Warnf("the video has %d formats: the fields are for most of it (%s), and not for the rest (such as %s)",
			len(formats), videoText(v), videoText(formats[1]))
	}
	lines, _ := linesOf(v)
	isHD := lines >= leastHDLines
	hd := exactly("HDContent", flag(isHD))
	if !isHD {
		hd.values = nil
		hd.shown = "pictures of " + v.Size.String()
	}
	return []reading{resolution(v), frameRate(v, log.FrameRate(v)), codec(v), hd}
}

// linesAndScan matches a Resolution that can be held against the pictures.
var linesAndScan = regexp.MustCompile(`^(?:\d+x)?(\d{3,})([ip]?)`)

func resolution(v essence.Video) reading {
	lines, isStandard := linesOf(v)
	value := strconv.Itoa(lines) + scanOf(v)
	r := exactly("Resolution", value)
	r.shown = fmt.Sprintf("pictures of %v%s", v.Size, scanOf(v))
	r.agrees = func(stated []string) bool {
		text := spelling.Bare(stated[0])
		if match := linesAndScan.FindStringSubmatch(text); match != nil {
			sameLines := match[1] == strconv.Itoa(lines) || match[1] == strconv.Itoa(v.Size.Height)
			return sameLines && (match[2] == "" || match[2] == scanOf(v))
		}
		// ADI has no value for UHD, so each operator has a word of its own.
		isOwnWord := lines >= leastUHDLines && !slices.Contains([]string{"sd", "hd", "fhd"}, text)
		return text == spelling.Bare(value) || isOwnWord
	}
	switch {
	case !isStandard:
		r.doubt = fmt.Sprintf("Resolution is %q, which is no standard value, since the pictures are %v", value, v.Size)
	case lines >= leastUHDLines:
		r.note = fmt.Sprintf("Resolution is %q; ADI 1.1 has no value for it, so state the operator's if it differs",
			value)
	case lines != v.Size.Height:
		r.note = fmt.Sprintf("Resolution is %q, for pictures of %v", value, v.Size)
	}
	return r
}

func frameRate(v essence.Video, rate float64) reading {
	if rate == 0 {
		return unknown("Frame_Rate", "the pictures have no times")
	}
	rounded := max(math.Round(rate), 1)
	r := exactly("Frame_Rate", strconv.FormatFloat(rounded, 'f', 0, 64))
	r.shown = fmt.Sprintf("%.5g frames a second", rate)
	r.agrees = func(stated []string) bool {
		n, err := strconv.ParseFloat(stated[0], 64)
		isFieldRate := v.Interlaced && math.Round(n) == 2*rounded
		return err == nil && (math.Round(n) == rounded || isFieldRate)
	}
	return r
}

var (
	// codecWords are found in the folded names of each codec.
	codecWords = map[string]*regexp.Regexp{
		"HEVC":  regexp.MustCompile(`hevc|265|hvc1|hev1`),
		"AVC":   regexp.MustCompile(`avc|264|mpeg4`),
		"other": regexp.MustCompile(`mpeg[12]|262|vc1$|av1|vp9|vvc|266`),
	}
	// avcProfiles has the short forms, of which only MP and HP were seen in ADI files.
	avcProfiles        = map[string]string{"Baseline": "BP", "Main": "MP", "High": "HP"}
	avcProfileAndLevel = regexp.MustCompile(`^avc[a-z]pl\d+$`)
)

func codec(v essence.Video) reading {
	value := v.Codec
	if profile, found := avcProfiles[v.Profile]; found && v.Codec == "AVC" {
		level := strings.ReplaceAll(v.Level, ".", "")
		if len(level) == 1 {
			level += "0"
		}
		value = fmt.Sprintf("AVC %s@L%s", profile, level)
	}
	r := exactly("Codec", value)
	r.shown = videoText(v)
	r.agrees = func(stated []string) bool {
		text := spelling.Bare(stated[0])
		if avcProfileAndLevel.MatchString(text) {
			return text == spelling.Bare(value)
		}
		if codecWords[v.Codec].MatchString(text) {
			return true
		}
		for _, words := range codecWords {
			if words.MatchString(text) {
				return false
			}
		}
		return true // an operator's own word
	}
	if value == v.Codec {
		r.note = fmt.Sprintf("Codec is %q; ADI 1.1 has no value for this video, so state the operator's if it differs",
			value)
	}
	return r
}
