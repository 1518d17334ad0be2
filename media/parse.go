package media

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"pack/internal/qam"
	"pack/internal/spelling"
)

var (
	bitRateSyntax = regexp.MustCompile(`^([\d.,][\d.,' ]*?) ?([km]?)(?:bps|(?:bits?|b)(?:/s|/sec)?)?$`)
	plainNumber   = regexp.MustCompile(`^(?:\d+[.,]?\d*|[.,]\d+)$`)
	groupedNumber = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3}){2,}|(?:[ ']\d{3})+)$`)

	groupMarks  = strings.NewReplacer(",", "", ".", "", " ", "", "'", "")
	multipliers = map[string]float64{"": 1, "k": 1e3, "m": 1e6}
	channels    = map[string]BitRate{
		"qam64":  qam.Rate64,
		"64qam":  qam.Rate64,
		"qam256": qam.Rate256,
		"256qam": qam.Rate256,
	}
)

// ParseBitRate reads "3750000", "3750k", "3.75M", "3,75 Mbps", "qam64" or "qam256". It refuses a comma that
// could mark either the thousands or the fraction, as in "3,750k".
func ParseBitRate(s string) (BitRate, error) {
	if rate, isChannel := channels[spelling.Name(s)]; isChannel {
		return rate, nil
	}
	var readings []BitRate
	if m := bitRateSyntax.FindStringSubmatch(spelling.Fold(s)); m != nil {
		readings = bitRateReadings(m[1], multipliers[m[2]])
	}
	switch len(readings) {
	case 0:
		return 0, fmt.Errorf("%q is not a bit rate up to 1000M, such as 3750000, 3750k, 3.75M, qam64 or qam256", s)
	case 1:
		return readings[0], nil
	}
	return 0, fmt.Errorf("%q could be %d or %d bit/s: write it without the comma", s, readings[0], readings[1])
}

// bitRateReadings gives each rate within range that a number may mean.
func bitRateReadings(number string, multiplier float64) []BitRate {
	var texts []string
	grouped := groupedNumber.MatchString(number)
	if grouped {
		texts = append(texts, groupMarks.Replace(number))
	}
	// Nobody counts fractions of a bit, so "192,000" has one reading.
	if plainNumber.MatchString(number) && (!grouped || multiplier > 1) {
		texts = append(texts, spelling.Point(number))
	}
	var readings []BitRate
	for _, text := range texts {
		value, err := strconv.ParseFloat(text, 64)
		value = math.Round(value * multiplier)
		if err == nil && value >= 1 && value <= maxBitRate {
			readings = append(readings, BitRate(value))
		}
	}
	return readings
}

// sizeNames are those of television, in which 4K is UHD and not the cinema's 4096 columns.
var sizeNames = map[string]Size{
	"360p":    {640, 360},
	"480p":    {720, 480},
	"540p":    {960, 540},
	"576p":    {720, 576},
	"720p":    {1280, 720},
	"1080p":   {1920, 1080},
	"fhd":     {1920, 1080},
	"fullhd":  {1920, 1080},
	"1440p":   {2560, 1440},
	"2160p":   {3840, 2160},
	"4k":      {3840, 2160},
	"uhd":     {3840, 2160},
	"4kuhd":   {3840, 2160},
	"uhd4k":   {3840, 2160},
	"ultrahd": {3840, 2160},
	"4320p":   {7680, 4320},
	"8k":      {7680, 4320},
}

var (
	sizeSyntax     = regexp.MustCompile(`^\+?(\d+) ?[x*:] ?\+?(\d+)p?$`)
	interlacedSize = regexp.MustCompile(`^((?:\d+ ?x ?)?\d+) ?i[ /@]?[\d.,]*$`)
	sizeWithRate   = regexp.MustCompile(`^((?:\d+ ?x ?)?\d+p)[ /@]?(\d[\d.,]*)$`)
)

// ParseSize reads "1280x720", or a name such as "720p" or "UHD". 4:2:0 needs both numbers even.
func ParseSize(s string) (Size, error) {
	if size, named := sizeNames[spelling.Name(s)]; named {
		return size, nil
	}
	text := spelling.Fold(s)
	if m := interlacedSize.FindStringSubmatch(text); m != nil {
		return Size{}, fmt.Errorf("%q is interlaced, and the output is always progressive: give %sp", s, m[1])
	}
	if m := sizeWithRate.FindStringSubmatch(text); m != nil {
		return Size{}, fmt.Errorf("%q holds a frame rate too: give %s as the size, and %s as the frame rate",
			s, m[1], m[2])
	}
	var w, h int
	if m := sizeSyntax.FindStringSubmatch(text); m != nil {
		w, _ = strconv.Atoi(m[1]) // an overflow gives a value that is out of range
		h, _ = strconv.Atoi(m[2])
	}
	if min(w, h) < 64 || max(w, h) > 8192 || w%2 != 0 || h%2 != 0 {
		return Size{}, fmt.Errorf("%q is not a size such as 1280x720 or 1080p, with even numbers from 64 to 8192", s)
	}
	return Size{w, h}, nil
}

var frameRateSyntax = regexp.MustCompile(
	`^(\d+/\d+|\d+(?:\.\d*)?) ?(p|psf|i)? ?(?:fps|hz|frames/s)? ?(?:n?df)?$`)

// ParseFrameRate reads "25", "30000/1001", "29.97", "29,97", "25p" or "25 fps". A /1.001 rate that is
// rounded or cut short, such as 23.98 or 23.97, stands for the exact rate.
func ParseFrameRate(s string) (FrameRate, error) {
	r, ok := new(big.Rat), false
	m := frameRateSyntax.FindStringSubmatch(spelling.Point(spelling.Fold(s)))
	if m != nil {
		_, ok = r.SetString(strings.TrimLeft(m[1], "0")) // which would otherwise mean octal
	}
	if !ok || r.Cmp(big.NewRat(1, 1)) < 0 || r.Cmp(big.NewRat(300, 1)) > 0 || r.Num().BitLen() > 24 {
		return FrameRate{}, fmt.Errorf("%q is not a frame rate from 1 to 300, such as 25, 29.97 or 30000/1001", s)
	}
	rate := FrameRate{r.Num().Int64(), r.Denom().Int64()}
	tolerance := 0.005
	if _, decimals, _ := strings.Cut(m[1], "."); !r.IsInt() && decimals != "" {
		lastPlace := math.Pow10(-len(strings.TrimRight(decimals, "0")))
		tolerance = max(tolerance, lastPlace)
	}
	for _, n := range []int64{24000, 30000, 48000, 60000, 120000} {
		if ntsc := (FrameRate{n, 1001}); math.Abs(ntsc.PerSecond()-rate.PerSecond()) < tolerance {
			rate = ntsc
		}
	}
	if m[2] == "i" {
		return FrameRate{}, interlacedRateError(s, rate)
	}
	return rate, nil
}

// interlacedRateError names the two rates that may be meant. "50i" counts fields, and "25i" frames.
func interlacedRateError(s string, rate FrameRate) error {
	const highestFrameRate = 30 // of interlaced television
	frames := rate
	if rate.PerSecond() > highestFrameRate {
		frames.Den *= 2
	}
	fields := FrameRate{2 * frames.Num, frames.Den}
	return fmt.Errorf("%q is interlaced, and the output is always progressive: "+
		"give %v for a picture from each frame, or %v for one from each field", s, frames, fields)
}
