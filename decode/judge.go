//go:build cgo

package decode

import (
	"cmp"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// errorDetection is the value of libav's err_detect option with which a decoder tells us of damage.
func errorDetection(id astiav.CodecID) string {
	switch id {
	case astiav.CodecIDH264, astiav.CodecIDMpeg2Video, astiav.CodecIDMpeg1Video, astiav.CodecIDMpeg4:
		return "crccheck" // these flag the frames that they conceal; the others must be asked to fail
	case astiav.CodecIDHevc:
		return "explode" // its checksums cost as much again as decoding
	}
	return "crccheck+explode"
}

// checkFrame judges any damage in the latest frame, and says whether to leave the frame out.
func (d *decoder) checkFrame() (drop bool, err error) {
	logged := d.log.Take()
	// HEVC's decoder makes up a missing reference picture, and only logs that.
	if !d.info.Damaged && !strings.HasPrefix(logged, "Could not find ref") {
		return false, nil
	}
	return d.judge(d.time, damageError(cmp.Or(logged, "the decoder had to conceal errors")))
}

// How far from each end of a stream an incomplete frame is expected. One PES packet may hold many audio frames.
const (
	videoHeadFrames  = 1
	videoTailPackets = 3
	audioHeadFrames  = 2
	audioTailPackets = 32
)

// judge returns an error for damage, unless it is concealed or is only where the stream was cut, which atEdge reports.
func (d *decoder) judge(at media.Ticks, cause error) (atEdge bool, err error) {
	if logged := d.log.Take(); logged != "" {
		cause = damageError(logged)
	}
	capture := d.feed.demuxer.capture
	atStart := capture && d.frames < videoHeadFrames
	tailPackets := videoTailPackets
	if !d.video {
		atStart = d.frames < audioHeadFrames
		tailPackets = audioTailPackets
	}
	switch {
	case at < d.reportFrom:
		return false, nil
	case atStart:
		d.damage.cutStart = true
		return true, nil
	case capture && (d.draining || d.feed.endsWithin(tailPackets)):
		d.damage.cutEnd = true
		return true, nil
	}
	return false, d.damage.conceal(at, cause)
}
