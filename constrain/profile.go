// Package constrain says what a stream must be, and makes it so: it holds the profiles, turns a
// request into a rate and GOP plan, and rewrites coded pictures to conform.
package constrain

import (
	"slices"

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

	Size        media.Size
	FrameRate   media.FrameRate
	VideoRate   media.BitRate
	GOP, MaxGOP media.Ticks
	// Buffer is the longest initial buffering delay.
	Buffer, MaxBuffer media.Ticks

	AudioCodec media.AudioCodec
	AudioRate  media.BitRate
	Loudness   media.Loudness // 0 leaves the level alone
	// AudioLanguages has an ISO 639-2 code for each track.
	AudioLanguages  []string
	CaptionLanguage string

	// Warnings is what the user should know of how the file was read.
	Warnings []string

	// The highest levels that receivers decode for HD and for larger pictures, or 0 for any.
	hdLevel, uhdLevel level

	// stated lists the keys that a profile file gives.
	stated []string
}

// States reports whether a profile file gives a key itself, such as "video.buffer". The built-in
// profiles state nothing: their values are defaults.
func (p Profile) States(key string) bool { return slices.Contains(p.stated, key) }

// LevelIDCs gives thirty times the highest levels that receivers decode, for HD and for larger pictures, or 0 for any.
func (p Profile) LevelIDCs() (hd, uhd uint8) { return uint8(p.hdLevel), uint8(p.uhdLevel) }

// lowDelayBuffer is the default for low delay mode.
const lowDelayBuffer = 200 * media.Millisecond

// WithLowDelay returns p with the buffer of low delay mode, unless its own is smaller.
func (p Profile) WithLowDelay() Profile {
	p.Buffer = min(p.Buffer, lowDelayBuffer)
	return p
}

// The built-in profiles.
const (
	SCTE215 = "scte215"
	DVB     = "dvb"
	H222    = "h222"
)
