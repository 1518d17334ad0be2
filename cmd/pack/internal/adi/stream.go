package adi

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"pack/internal/notes"
	"pack/verify"
)

// rateTolerance is our own. It lets 3750 stand for a multiplex of 3,750,400 bit/s, or one that was measured as such.
const rateTolerance = 0.01

// reading is what the stream says of one technical field.
type reading struct {
	name string
	// values is empty if the field is to be left out.
	values []string
	// shown describes the stream in a message, where the values do not.
	shown string
	// agrees reports whether stated values are true of the stream. It is nil if the stream cannot tell.
	agrees func(stated []string) bool
	// note and doubt, which is a warning, are for when nothing is stated.
	note, doubt string
}

func (r reading) found() string {
	if r.shown != "" {
		return r.shown
	}
	return quoted(r.values)
}

// exactly is a reading that allows no other value.
func exactly(name, value string) reading {
	return reading{
		name:   name,
		values: []string{value},
		agrees: func(stated []string) bool { return strings.EqualFold(stated[0], value) },
	}
}

func unknown(name, reason string) reading {
	return reading{
		name:  name,
		doubt: fmt.Sprintf("%s is left out, since %s", name, reason),
	}
}

// readStream returns every technical field, and warns of formats that change.
func readStream(s Stream, list *notes.List) []reading {
	length := runTime(s.Report)
	return slices.Concat(
		[]reading{
			exactly("Closed_Captioning", flag(s.Essence.HasCaptions)),
			clockReading("Run_Time", length, time.Second),
			clockReading("Display_Run_Time", length, time.Minute),
			bitRate(s.Report),
			exactly("Content_FileSize", strconv.FormatInt(s.SizeBytes, 10)),
			exactly("Content_CheckSum", s.MD5),
		},
		readVideo(s.Essence, list),
		readAudio(s, list),
	)
}

func flag(set bool) string {
	if set {
		return "Y"
	}
	return "N"
}

func streamsOf(r *verify.Report, kind string) []verify.Stream {
	return slices.DeleteFunc(slices.Clone(r.Streams), func(s verify.Stream) bool {
		return s.Kind != kind || s.Packets == 0
	})
}

// programsIn passes over those that the PAT only lists, as it may when one was cut from a multiplex.
func programsIn(r *verify.Report) int {
	carried := map[int]bool{}
	for _, s := range slices.Concat(streamsOf(r, "video"), streamsOf(r, "audio")) {
		carried[s.Program] = true
	}
	return len(carried)
}

// runTime is from the first picture to the end of the last, to the nearest second. Without video, it is the sound's.
func runTime(r *verify.Report) time.Duration {
	streams := streamsOf(r, "video")
	if len(streams) == 0 {
		streams = streamsOf(r, "audio")
	}
	if len(streams) == 0 {
		return 0
	}
	start := math.Inf(1)
	end := math.Inf(-1)
	for _, s := range streams {
		start = min(start, s.StartSeconds)
		end = max(end, s.StartSeconds+s.Seconds)
	}
	return time.Duration(math.Round(end-start)) * time.Second
}

// clockReading writes hh:mm:ss, or hh:mm if the unit is a minute. A stated time may be rounded the other way.
func clockReading(name string, length, unit time.Duration) reading {
	text := fmt.Sprintf("%02d:%02d", length/time.Hour, length%time.Hour/time.Minute)
	if unit == time.Second {
		text += fmt.Sprintf(":%02d", length%time.Minute/time.Second)
	}
	r := exactly(name, text)
	r.agrees = func(stated []string) bool {
		var count time.Duration
		for part := range strings.SplitSeq(stated[0], ":") {
			n, _ := strconv.Atoi(part) // the meta file has checked the form
			count = 60*count + time.Duration(n)
		}
		return (count*unit - length).Abs() <= unit
	}
	return r
}

// bitRate is that of the whole multiplex, in kbit/s.
func bitRate(report *verify.Report) reading {
	if report.MuxRate == 0 {
		return unknown("Bit_Rate", "the stream has too few clock references")
	}
	rate := math.Round(float64(report.MuxRate) / 1000)
	r := exactly("Bit_Rate", strconv.FormatFloat(rate, 'f', 0, 64))
	r.agrees = func(stated []string) bool {
		n, err := strconv.ParseFloat(stated[0], 64)
		return err == nil && math.Abs(n-rate) <= rateTolerance*rate
	}
	return r
}
