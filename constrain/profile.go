// Package constrain says what a stream must be, and makes it so: it holds the profiles, turns a
// request into a rate and GOP plan, and rewrites coded pictures to conform.
package constrain

import (
	"pack/media"
)

// Profile is a delivery specification. Zero rates, PIDs and limits are left to pack.
type Profile struct {
	// Base names the built-in profile whose rules apply.
	Base  string
	Waive []string

	MuxRate                            media.BitRate
	Program                            uint16
	PMTPID, VideoPID, AudioPID, CuePID media.PID
	PATInterval, PMTInterval           media.Ticks
	ServiceName                        string

	VideoRate   media.BitRate
	GOP, MaxGOP media.Ticks
	// Buffer is the longest initial buffering delay.
	Buffer, MaxBuffer media.Ticks

	AudioCodec media.AudioCodec
	AudioRate  media.BitRate
	Loudness   media.Loudness // 0 leaves the level alone

	hdLevel, uhdLevel level
}

// The built-in profiles.
const (
	SCTE215 = "scte215"
	DVB     = "dvb"
	H222    = "h222"
)
