package verify

import (
	"fmt"
	"strings"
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
	// PTS has pts_adjustment added. It is nil for a cue that has no time, and so are the next two fields.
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

const kindSignal = "signal"
