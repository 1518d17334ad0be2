package verify

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"

	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/media"
)

const (
	breakStart, breakEnd             scte35.Type = 0x22, 0x23
	opportunityStart, opportunityEnd scte35.Type = 0x34, 0x35
)

// signalled is a time_signal, with times from the first picture. The fixture has an IDR picture each second.
type signalled struct {
	sent, at media.Ticks
	segments []scte35.Segmentation
}

func signal(sentMS, atMS media.Ticks, segments ...scte35.Segmentation) signalled {
	return signalled{sentMS * ms, atMS * ms, segments}
}

func segment(event uint32, t scte35.Type, durationMS media.Ticks) scte35.Segmentation {
	return scte35.Segmentation{
		EventID:  event,
		Type:     t,
		Duration: durationMS * ms,
	}
}

func cancelled(event uint32) scte35.Segmentation {
	return scte35.Segmentation{
		EventID: event,
		Cancel:  true,
	}
}

// withSignals is six seconds long.
func withSignals(signals ...signalled) *fixture {
	f := goodCue()
	f.sections = nil
	for _, s := range signals {
		data := scte35.Signal(mpegts.StampOf(f.start+s.at), s.segments...)[0]
		f.sections = append(f.sections, section{cuePID, s.sent, data})
	}
	return f
}

func init() {
	maps.Copy(breakers, map[string]func() built{
		"cue.pre-roll-advised": func() built { return withSignals(signal(1001, 5000, segment(1, breakStart, 0))) },
		"cue.pairing": func() built {
			return withSignals(signal(0, 2000, segment(1, breakStart, 0)), signal(100, 3000, segment(2, breakEnd, 0)))
		},
		"cue.upid": func() built {
			short := segment(1, breakStart, 0)
			short.UPID.Type = scte35.AdID
			short.UPID.Bytes = "ABCD"
			return withSignals(signal(0, 2000, short))
		},
		"cue.descriptor": func() built {
			f := withSignals(signal(0, 2000, segment(1, breakStart, 0)))
			b := f.sections[0].data
			b[len(b)-8] = 9 // segmentation_upid_length
			f.sections[0].data = mpegts.AppendCRC(b[:len(b)-4])
			return f
		},
	})
}

func TestSegmentsAreFollowed(t *testing.T) {
	start, end := segment(1, breakStart, 0), segment(1, breakEnd, 0)
	offPicture := segment(1, breakStart, 1040)
	tests := map[string]struct {
		signals []signalled
		rules   string
	}{
		"a pair":                     {[]signalled{signal(0, 2000, start), signal(100, 3000, end)}, ""},
		"a start off its picture":    {[]signalled{signal(0, 2040, start)}, "cue.target"},
		"an end off its picture":     {[]signalled{signal(0, 2000, start), signal(100, 3040, end)}, "cue.target"},
		"a duration off its picture": {[]signalled{signal(0, 2000, offPicture)}, "cue.target"},
		"an early end":               {[]signalled{signal(0, 2000, offPicture), signal(100, 3000, end)}, ""},
		"a cancelled start":          {[]signalled{signal(0, 2040, start), signal(100, 2040, cancelled(1))}, ""},
		"another is cancelled": {
			[]signalled{signal(0, 2040, start), signal(100, 2040, cancelled(2))}, "cue.target",
		},
		"a revised start":              {[]signalled{signal(0, 2040, start), signal(100, 3000, start)}, ""},
		"a revised duration":           {[]signalled{signal(0, 5000, offPicture), signal(3000, 5000, start)}, ""},
		"a late repeat":                {[]signalled{signal(0, 5000, start), signal(3000, 5000, start)}, ""},
		"a capture that begins inside": {[]signalled{signal(0, 2000, end)}, ""},
		"an end before its start":      {[]signalled{signal(0, 3000, start), signal(100, 2000, end)}, "cue.pairing"},
		"a second start":               {[]signalled{signal(0, 1000, start), signal(1500, 3000, start)}, "cue.pairing"},
		"an end of another type": {
			[]signalled{signal(0, 2000, start), signal(100, 3000, segment(1, opportunityEnd, 0))}, "cue.pairing",
		},
		"one id for two segments": {
			[]signalled{signal(0, 2000, start, segment(1, opportunityStart, 0))}, "cue.pairing",
		},
		"an id that is free again": {
			[]signalled{signal(0, 2000, start), signal(100, 3000, start, end), signal(200, 4000, end)}, "",
		},
		"repeats of both ends": {
			[]signalled{signal(0, 2000, start), signal(100, 3000, end), signal(200, 2000, start), signal(300, 3000, end)},
			"",
		},
		"sent again after a cancellation": {
			[]signalled{signal(0, 2040, start), signal(100, 2040, cancelled(1)), signal(200, 2040, start)},
			"cue.target",
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) { expect(t, withSignals(test.signals...), strings.Fields(test.rules)...) })
	}
}

func TestReportsListCues(t *testing.T) {
	start := segment(9, opportunityStart, 4000)
	start.UPID.Type = scte35.ADI
	start.UPID.Bytes = "SIGNAL:<b>"
	r := expect(t, withSignals(signal(0, 2000, start), signal(100, 2000, start),
		signal(200, 6000, segment(9, opportunityEnd, 0))))
	stream := r.Streams[slices.IndexFunc(r.Streams, func(s Stream) bool { return s.PID == cuePID })]
	var lines []string
	for _, c := range stream.Cues {
		line, _, _ := strings.Cut(c.String(), ", sent")
		lines = append(lines, line)
	}
	expectEqual(t, "cues", lines, []string{
		"at 2.000 s: time_signal Provider Placement Opportunity Start (0x34), event 9, for 4.000 s, ADI:SIGNAL:<b>",
		"at 6.000 s: time_signal Provider Placement Opportunity End (0x35), event 9",
	})
	expectEqual(t, "unchecked lines, with an end where the video ends", len(r.Unchecked), 0)
	var page bytes.Buffer
	if err := r.WriteHTML(&page); err != nil || !strings.Contains(page.String(), "ADI:SIGNAL:&lt;b&gt;") {
		t.Errorf("the page does not have the UPID as text: %v", err)
	}
}
