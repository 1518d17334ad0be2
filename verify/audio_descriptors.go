package verify

import (
	"pack/internal/audio"
	"pack/internal/mpegts"
)

// describedUnit is an audio access unit, with the PMT entry that was in force for it.
type describedUnit struct {
	format mpegts.AudioFormat
	entry  *mpegts.Stream
}

// audioClaims holds audio descriptors against the frames. A unit is judged when the next begins, since only then are
// all its substreams known.
type audioClaims struct {
	unit    describedUnit
	at      place
	checked describedUnit // the last that was judged

	// DVB services switch between stereo and surround under one PMT. So a descriptor of theirs is an error only if it
	// is true of no frame, which is known at the end.
	dvbWasTrue bool
	dvbFault   *untrueDescriptor // the first
}

// untrueDescriptor is a field that disagrees with the frames.
type untrueDescriptor struct {
	name, field string
	frame       audio.Frame
	at          place
}

// beginUnit takes the first frame of an access unit.
func (a *audioReader) beginUnit(f audio.Frame, frame []byte, pes *pesPacket) {
	if a.synced {
		a.checkDescriptors()
	}
	format := mpegts.AudioFormat{
		Frame:      f,
		HasService: f.Codec == audio.AC3,
	}
	if f.Codec == audio.EAC3 {
		format.Service, format.HasService = audio.EAC3Service(frame, f)
	}
	format.Size = 0 // no descriptor states it, and that of AAC changes with every frame
	a.claims.unit = describedUnit{
		format: format,
		entry:  pes.entry,
	}
	a.claims.at = pes.at
}

// checkDescriptors judges the last unit, if it or the PMT has changed.
func (a *audioReader) checkDescriptors() {
	c := &a.claims
	if c.unit == c.checked || c.unit.entry == nil {
		return
	}
	c.checked = c.unit
	dvbIsTrue := true
	hasDVB := false
	for _, d := range a.program.withoutForeign(c.unit.entry.Descriptors, a.coding) {
		isDVB := d.Tag == mpegts.TagDVBAC3 || d.Tag == mpegts.TagDVBEAC3 || d.Tag == mpegts.TagDVBAAC
		hasDVB = hasDVB || isDVB
		contradiction := d.Contradicts(c.unit.format)
		if contradiction.Field == "" {
			continue
		}
		name, _, _ := d.Describe()
		fault := &untrueDescriptor{
			name:  name,
			field: contradiction.Field,
			frame: c.unit.format.Frame,
			at:    c.at,
		}
		switch {
		case contradiction.Doubtful:
			a.reportUntrue(descriptorAudioDoubtful, fault)
		case isDVB:
			dvbIsTrue = false
			if c.dvbFault == nil {
				c.dvbFault = fault
			}
		default:
			a.reportUntrue(descriptorAudio, fault)
		}
	}
	c.dvbWasTrue = c.dvbWasTrue || hasDVB && dvbIsTrue
}

func (a *audioReader) finishDescriptors() {
	switch c := &a.claims; {
	case c.dvbFault == nil:
	case c.dvbWasTrue || a.log.profile.set != dvb:
		a.reportUntrue(descriptorAudioDoubtful, c.dvbFault)
	default:
		a.reportUntrue(descriptorAudio, c.dvbFault)
	}
}

func (a *audioReader) reportUntrue(r *rule, d *untrueDescriptor) {
	a.report(r, d.at, 0, "the %s descriptor's %s disagrees with the frames, which are %s",
		d.name, d.field, formatOf(d.frame))
}
