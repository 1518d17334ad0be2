package verify

import (
	"fmt"
	"slices"
	"strings"

	"pack/internal/scte35"
)

// Cue is a splice_insert, a time_signal with no segmentation descriptor, or one segmentation descriptor.
// Repeats are listed once.
type Cue struct {
	Command string `json:"command"` // "splice_insert", "time_signal" or "splice_null"
	// Kind is "out", "in", "signal", "cancel", or the standard's name of the segmentation type.
	Kind    string `json:"kind"`
	EventID uint32 `json:"event_id"`
	// SegmentationType is the segmentation_type_id, if there is one.
	SegmentationType *uint8 `json:"segmentation_type,omitempty"`
	// UPID is spelt as in a cue list.
	UPID            string   `json:"upid,omitempty"`
	DurationSeconds float64  `json:"duration_seconds,omitempty"`
	Sent            Position `json:"sent"`
	// PTS has pts_adjustment added. It is nil for a cue that has no time. The next two are too, and before any PCR.
	PTS *int64 `json:"pts,omitempty"`
	// LeadSeconds is how far ahead of its time it was first sent.
	LeadSeconds *float64 `json:"lead_seconds,omitempty"`
	// Seconds is its time from the first picture. It is nil too if the video could not be read.
	Seconds *float64 `json:"seconds,omitempty"`
}

// String gives the cue on one line.
func (c Cue) String() string {
	var when string
	switch {
	case c.Seconds != nil:
		when = fmt.Sprintf("at %.3f s", *c.Seconds)
	case c.PTS != nil:
		when = fmt.Sprintf("at PTS %d", *c.PTS)
	default:
		when = fmt.Sprintf("in packet %d", c.Sent.Packet)
	}
	parts := []string{fmt.Sprintf("%s: %s %s", when, c.Command, c.Kind)}
	if c.SegmentationType != nil {
		parts[0] += fmt.Sprintf(" (0x%02X)", *c.SegmentationType)
	}
	if c.Kind != kindSignal {
		parts = append(parts, fmt.Sprint("event ", c.EventID))
	}
	if c.DurationSeconds > 0 {
		parts = append(parts, fmt.Sprintf("for %.3f s", c.DurationSeconds))
	}
	if c.UPID != "" {
		parts = append(parts, c.UPID)
	}
	if c.LeadSeconds != nil {
		parts = append(parts, fmt.Sprintf("sent %.1f s ahead", *c.LeadSeconds))
	}
	return strings.Join(parts, ", ")
}

const (
	kindSignal = "signal"
	// maxListedCues bounds memory. A title has a few dozen.
	maxListedCues = 1000
)

// cueList collects the cues of one stream for its report.
type cueList struct {
	listed  []splicePoint
	leftOut int64
	// recent is for knowing repeats.
	recent []splicePoint
}

// add reports whether the cue is new.
func (l *cueList) add(p splicePoint) bool {
	// A cue with no time of its own can only repeat the last word on its event.
	for _, earlier := range slices.Backward(l.recent) {
		if !p.sameEvent(earlier) {
			continue
		}
		if p.repeats(earlier) {
			return false
		}
		if earlier.cancels() || !p.cue.Timed {
			break
		}
	}
	l.recent = lastOf(append(l.recent, p), maxSplices)
	if len(l.listed) < maxListedCues {
		l.listed = append(l.listed, p)
	} else {
		l.leftOut++
	}
	return true
}

func (p splicePoint) cancels() bool {
	if p.segment != nil {
		return p.segment.Cancel
	}
	return p.cue.Cancel
}

// repeats is for two cues of one event.
func (p splicePoint) repeats(earlier splicePoint) bool {
	sameTime := p.cue == earlier.cue && p.placed == earlier.placed && (!p.placed || p.sameAs(earlier))
	return sameTime && (p.segment == nil || *p.segment == *earlier.segment)
}

func (l *cueList) finish(summary *Stream, firstPicture *instant) {
	for _, p := range l.listed {
		summary.Cues = append(summary.Cues, p.describe(firstPicture))
	}
	summary.CuesLeftOut = l.leftOut
	*l = cueList{}
}

func (p splicePoint) describe(firstPicture *instant) Cue {
	c := Cue{
		Command:         commandName(p.cue.Command),
		Kind:            p.kind(),
		EventID:         p.cue.EventID,
		DurationSeconds: instantOfTicks(p.cue.Duration).roundedSeconds(),
		Sent: Position{
			Packet:  int64(p.at.packet),
			Seconds: max(p.at.time, 0).roundedSeconds(),
		},
	}
	if s := p.segment; s != nil {
		c.EventID = s.EventID
		c.DurationSeconds = instantOfTicks(s.Duration).roundedSeconds()
		c.UPID = s.UPID.String()
		if !s.Cancel {
			c.SegmentationType = pointerTo(uint8(s.Type))
		}
	}
	if p.cue.Timed {
		c.PTS = pointerTo(int64(p.cue.Time))
	}
	if p.placed {
		c.LeadSeconds = pointerTo((p.time - p.at.time).roundedSeconds())
	}
	if p.placed && firstPicture != nil {
		c.Seconds = pointerTo((p.time - *firstPicture).roundedSeconds())
	}
	return c
}

func pointerTo[T any](value T) *T { return &value }

func commandName(c scte35.Command) string {
	switch c {
	case scte35.SpliceNull:
		return "splice_null"
	case scte35.SpliceInsert:
		return "splice_insert"
	case scte35.TimeSignal:
		return "time_signal"
	}
	return fmt.Sprintf("command 0x%02X", uint8(c))
}

func (p splicePoint) kind() string {
	switch {
	case p.cancels():
		return "cancel"
	case p.segment != nil:
		return p.segment.Type.String()
	case p.cue.Command == scte35.TimeSignal:
		return kindSignal
	case p.cue.Out:
		return "out"
	}
	return "in"
}
