package timecode

import (
	"bytes"

	"pack/internal/bits"
	"pack/media"
)

// FromGOP reads the time code of the first picture that can be decoded from a packet of MPEG-2 video that starts with
// a GOP header (H.262 6.2.2.6).
func FromGOP(packet []byte, rate media.FrameRate) (Track, bool) {
	const groupStartCode, pictureStartCode = "\x00\x00\x01\xB8", "\x00\x00\x01\x00"
	_, group, _ := bytes.Cut(packet, []byte(groupStartCode))
	r := bits.NewReader(group)
	var c Code
	c.Drop = r.Flag()
	c.Hours = r.I64(5)
	c.Minutes = r.I64(6)
	r.Skip(1) // marker_bit
	c.Seconds = r.I64(6)
	c.Frames = r.I64(6)
	closedGOP := r.Flag()
	if r.Err() != nil || c.Check(rate) != nil {
		return Track{}, false
	}
	count := c.Count(rate)
	if !closedGOP { // the code is that of a leading picture, which cannot be decoded
		_, picture, _ := bytes.Cut(group, []byte(pictureStartCode))
		count += bits.NewReader(picture).I64(10) // temporal_reference
	}
	return Track{Code: CodeOf(count, rate, c.Drop).String(), Incidental: true}, true
}
