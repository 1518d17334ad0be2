package constrain

import (
	"slices"

	"pack/internal/captions"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// This file decides which prefix SEI messages an HEVC picture loses and gains.

func (c *Conformer) readSEI(unit []byte) (err error) {
	start := len(c.seiRBSP)
	c.seiRBSP = hevc.RBSP(c.seiRBSP, unit)
	c.messages, err = nal.ParseSEI(c.messages, c.seiRBSP[start:])
	return err
}

// picStructOf finds what the old picture timing message says of fields and repeats, for the new one to say too.
func picStructOf(messages []nal.SEI) hevc.PicStruct {
	for _, m := range slices.Backward(messages) {
		if m.Type == nal.SEIPictureTiming && len(m.Payload) > 0 {
			// pic_struct, source_scan_type and duplicate_flag are its first seven bits (H.265 D.2.3).
			return hevc.PicStruct(m.Payload[0] >> 1)
		}
	}
	return 0
}

// dropMessages removes the messages that are written anew, repeated or not wanted.
func (c *Conformer) dropMessages() {
	kept := c.messages[:0]
	for i, m := range c.messages {
		switch {
		case superseded(m, c.messages[i+1:]) || describesOldStream(m):
		case m.Type == nal.SEIScalableNesting:
			c.note("dropped nested SEI, which may describe the old HRD")
		case m.Type == nal.SEIUnregistered && isEncoderSettings(m.Payload):
			c.note("dropped the encoder's settings SEI")
		default:
			kept = append(kept, m)
		}
	}
	c.messages = kept
}

// superseded reports whether a later message stands in place of m. The SEI in an MP4 sample entry comes first, and
// the sample may have it too.
func superseded(m nal.SEI, later []nal.SEI) bool {
	switch m.Type {
	case nal.SEIMasteringDisplay, nal.SEILightLevel, nal.SEIAlternativeTransfer:
		return slices.ContainsFunc(later, func(other nal.SEI) bool { return other.Type == m.Type })
	case nal.SEIUnregistered:
		return slices.ContainsFunc(later, func(other nal.SEI) bool {
			return other.Type == m.Type && slices.Equal(other.Payload, m.Payload)
		})
	}
	return false
}

// describesOldStream reports whether m belongs to the timing, rate or parameter sets that this pass replaces.
func describesOldStream(m nal.SEI) bool {
	switch m.Type {
	case nal.SEIBufferingPeriod, nal.SEIPictureTiming, nal.SEIDecodingUnit, nal.SEIActiveParameterSets, nal.SEIFiller:
		return true
	}
	return false
}

// isEncoderSettings reports whether user data is a line of text after its UUID, as encoders write of themselves.
func isEncoderSettings(payload []byte) bool {
	const (
		uuidLen = 16
		// shortestText is a margin against binary data that happens to be printable.
		shortestText = 24
	)
	text := nal.TrimZeros(payload[min(len(payload), uuidLen):])
	unprintable := func(b byte) bool { return (b < ' ' || b > '~') && b != '\n' }
	return len(text) >= shortestText && !slices.ContainsFunc(text, unprintable)
}

// addMessages adds the HDR10 metadata, the AFD, the bar data and the captions.
func (c *Conformer) addMessages(u *media.Unit) {
	if u.RandomAccess {
		c.addIfMissing(nal.SEI{Type: nal.SEIMasteringDisplay, Payload: c.plan.Video.Mastering})
		c.addIfMissing(nal.SEI{Type: nal.SEILightLevel, Payload: c.plan.Video.LightLevel})
	}
	if u.Extras.AFD != 0 {
		c.replaceRegistered(nal.AFDHeader, captions.AFDMessage(u.Extras.AFD))
	}
	if u.Extras.Bars.Flags != 0 {
		c.replaceRegistered(captions.BarsHeader, captions.BarsMessage(u.Extras.Bars))
	}
	if len(u.Extras.Captions) > 0 {
		c.replaceRegistered(nal.CaptionHeader, captions.Message(u.Extras.Captions))
	}
}

// addIfMissing adds m, unless it is empty or the picture has its own message of that type.
func (c *Conformer) addIfMissing(m nal.SEI) {
	sameType := func(own nal.SEI) bool { return own.Type == m.Type }
	if len(m.Payload) > 0 && !slices.ContainsFunc(c.messages, sameType) {
		c.messages = append(c.messages, m)
	}
}

// replaceRegistered puts m in place of the picture's own registered user data with this header.
func (c *Conformer) replaceRegistered(header string, m nal.SEI) {
	c.messages = slices.DeleteFunc(c.messages, func(own nal.SEI) bool {
		_, same := own.Registered(header)
		return same
	})
	c.messages = append(c.messages, m)
}

// appendTimingSEI adds the timing messages, which come first and in a NAL unit of their own (H.265 D.3.1).
func (c *Conformer) appendTimingSEI(out []byte, u *media.Unit) []byte {
	sps := c.picture.SPS
	period, timing := c.timer.begin(u)
	pictureTiming := sps.PictureTiming(c.picStruct, timing)
	if !u.RandomAccess {
		return c.appendSEI(out, pictureTiming)
	}
	return c.appendSEI(out, sps.HRD.BufferingPeriod(sps.ID, period), pictureTiming)
}

func (c *Conformer) appendSEI(out []byte, messages ...nal.SEI) []byte {
	var scratch [256]byte // spares most pictures an allocation
	return c.appendNALUnit(out, hevc.TypePrefixSEI, nal.AppendSEI(scratch[:0], messages...))
}
