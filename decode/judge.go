//go:build cgo

package decode

import (
	"cmp"
	"fmt"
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
	case astiav.CodecIDTiff:
		return "crccheck" // it would fail on any tag that it does not know; it logs damage instead
	}
	return "crccheck+explode"
}

// checkFrame judges any damage in the latest frame, and says whether to leave the frame out.
func (d *decoder) checkFrame() (drop bool, err error) {
	logged, concealed := d.saidOfFrame()
	// HEVC's decoder makes up a missing reference picture, and only logs that.
	missesReference := strings.HasPrefix(logged, "Could not find ref")
	if d.info.Damaged || concealed || missesReference || logged != "" && d.cc.CodecID() == astiav.CodecIDTiff {
		return d.judgeFrame(d.time, damageError(cmp.Or(logged, "the decoder had to conceal errors")))
	}
	return false, d.checkEdges()
}

// judge returns an error for damage, unless it is concealed or is only where the stream was cut, which atEdge reports.
// A damageError is the demuxer's doubt of a packet, and any other cause is the decoder's failure.
func (d *decoder) judge(at media.Ticks, cause error) (atEdge bool, err error) {
	if isDamage(cause) {
		return d.judgeDoubt(at, cause)
	}
	at, logged := d.saidOfFailure(at)
	if logged != "" {
		cause = damageError(logged)
	}
	return d.judgeFrame(at, cause)
}

// How near to the end of a capture its demuxer doubts packets. One PES packet may hold many audio frames.
const (
	doubtedPictures    = 3
	doubtedAudioFrames = 32
)

// judgeDoubt passes over a doubt at an end that may be ragged, where the decoder has the last word on each frame.
func (d *decoder) judgeDoubt(at media.Ticks, cause error) (atEdge bool, err error) {
	capture := d.feed.demuxer.capture
	doubted := doubtedAudioFrames
	if d.video {
		doubted = doubtedPictures
	}
	switch {
	case d.isOutside(at, cause):
		return false, nil
	case d.atHead() && (capture || d.inSoundFile()):
		d.damage.cutStart = true
		return true, nil
	case capture && d.feed.endsWithin(doubted), d.inSoundFile() && d.feed.endsWithin(1):
		d.damage.cutEnd = true
		return true, nil
	}
	return false, d.damage.conceal(at, cause)
}

// judgeFrame is for a frame that is damaged, or cannot be decoded at all.
func (d *decoder) judgeFrame(at media.Ticks, cause error) (atEdge bool, err error) {
	switch {
	case d.isOutside(at, cause):
		return false, nil
	case d.edges.packet.isTag:
		return true, nil
	case d.atHead() && d.excuseHead(at, cause):
		d.damage.cutStart = true
		return true, nil
	case d.atTail() && d.excuseTail(at, cause):
		d.damage.cutEnd = true
		return true, d.checkTail()
	}
	first := cmp.Or(d.edges.head.first, d.edges.tail.first, &flaw{at: at, cause: cause})
	d.edges.head.first = nil
	d.edges.tail.first = nil
	return false, d.damage.conceal(first.at, first.cause)
}

// checkSoundEnd judges an audio track as a whole, once it has ended.
func (d *decoder) checkSoundEnd() error {
	if d.edges.ended {
		return nil
	}
	d.edges.ended = true
	if first := cmp.Or(d.edges.head.first, d.edges.tail.first); first != nil && d.edges.excused() >= d.frames {
		return d.damage.conceal(first.at, first.cause) // it is too short to have ends that are ragged and no more
	}
	if d.feed.demuxer.format() == adtsFormat &&
		!isRagged(int(d.framelessBytes(d.edges.packet.end())), d.edges.largest) {
		return d.damage.conceal(d.end(), damageError("the rest of the file has no frames"))
	}
	if missing := d.missingSound(); missing > maxRaggedSound {
		cause := fmt.Sprintf("the file is cut short: it should run to %v", d.end()+missing)
		return d.damage.conceal(d.end(), damageError(cause))
	}
	return nil
}
