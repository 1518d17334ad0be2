package verify

import (
	"slices"

	"pack/internal/hevc"
)

const (
	// cleanWithin is the limit of SCTE 215-2 6.4.2.2.
	cleanWithin = 500 * millisecond
	// maxStored is twice the largest DPB, and bounds the memory of a stream that overflows it.
	maxStored = 32
	// noOutput is the output time of a picture that is not shown, or whose PTS is unknown.
	noOutput = distantPast
)

// storedPicture is a picture in the DPB.
type storedPicture struct {
	poc       hevc.POC
	sequence  int // counts coded video sequences
	output    instant
	reference bool
	// clean is set if it can be decoded when starting from the last SHRAP.
	clean bool
}

// dpb follows the decoded picture buffer by the PES stamps (H.222.0 2.17.1; H.265 C.3), and
// which pictures in it depend on those before the last SHRAP.
type dpb struct {
	*stream
	pictures  []storedPicture
	sequence  int
	timeBase  int
	lastSHRAP stamps
	lastShown storedPicture
	hasShown  bool
}

func (d *dpb) restart() {
	d.pictures = d.pictures[:0]
	d.lastSHRAP = stamps{}
	d.hasShown = false
}

// add decodes a picture.
func (d *dpb) add(p *picture, coded *hevc.Picture) {
	if !p.known || p.timeBase != d.timeBase {
		d.restart()
		d.timeBase = p.timeBase
	}
	if coded.NewSequence {
		d.sequence++
	}
	referencesClean := d.markReferences(coded)
	current := storedPicture{
		poc:       coded.POC,
		sequence:  d.sequence,
		output:    noOutput,
		reference: true,
		clean:     referencesClean || p.randomAccess || coded.Type.IRAP(),
	}
	if p.randomAccess {
		d.startSHRAP(p)
	} else if !current.clean {
		d.checkUnclean(p)
	}
	if p.stampsCoded && coded.Output {
		current.output = p.pts
		d.checkOutputOrder(p, current)
	}
	d.outputUntil(p.dts + tick)
	d.pictures = append(d.pictures, current)
	d.checkFullness(p, coded.SPS.DPBSize)
	if len(d.pictures) > maxStored {
		d.pictures = slices.Delete(d.pictures, 0, 1)
	}
}

// markReferences applies the picture's reference picture set (H.265 8.3.2), and reports whether all that it uses
// is there and clean.
func (d *dpb) markReferences(coded *hevc.Picture) (clean bool) {
	lacking := 0
	for _, ref := range coded.References {
		if ref.Used {
			lacking++
		}
	}
	for i := range d.pictures {
		s := &d.pictures[i]
		available := s.reference && s.sequence == d.sequence
		s.reference = false
		for _, ref := range coded.References {
			if !available || s.poc&ref.Mask != ref.POC {
				continue
			}
			s.reference = true
			if ref.Used && s.clean {
				lacking--
			}
		}
	}
	return lacking <= 0
}

// outputUntil shows the pictures that are due by t, and drops those of them that are no longer references.
func (d *dpb) outputUntil(t instant) {
	for _, s := range d.pictures {
		shown := s.output != noOutput && s.output <= t
		if shown && (!d.hasShown || s.output > d.lastShown.output) {
			d.lastShown = s
			d.hasShown = true
		}
	}
	d.pictures = slices.DeleteFunc(d.pictures, func(s storedPicture) bool { return !s.reference && s.output <= t })
}

// checkFullness counts only the current sequence, since the one before may have had a larger DPB.
func (d *dpb) checkFullness(p *picture, size int) {
	held := 0
	for _, s := range d.pictures {
		if s.sequence == d.sequence {
			held++
		}
	}
	if held > size && p.known {
		d.report(tstdDPBOverflow, p.at, float64(held), "the DPB holds %d pictures; the SPS allows %d", held, size)
	}
}

// startSHRAP marks the stored pictures as ones that a decoder which starts here would lack.
func (d *dpb) startSHRAP(p *picture) {
	d.lastSHRAP = p.stamps
	for i := range d.pictures {
		s := &d.pictures[i]
		s.clean = false
		if wait := s.output - p.dts; wait >= cleanWithin {
			d.report(shrapClean, p.at, float64(wait),
				"a picture sent before a SHRAP is shown %v after that is decoded; the limit is 0.5 s", wait)
		}
	}
}

// checkUnclean takes a picture that cannot be decoded from the last SHRAP.
func (d *dpb) checkUnclean(p *picture) {
	if !d.lastSHRAP.known || !p.stampsCoded {
		return
	}
	if wait := p.pts - d.lastSHRAP.dts; wait >= cleanWithin {
		d.report(shrapClean, p.at, float64(wait),
			"a picture shown %v after a SHRAP is decoded cannot be decoded from there; the limit is 0.5 s", wait)
	}
}

// checkOutputOrder compares the picture with each that is still stored, and with the last one shown.
func (d *dpb) checkOutputOrder(p *picture, current storedPicture) {
	outOfOrder := func(s storedPicture) bool {
		if s.output == noOutput {
			return false
		}
		if s.sequence < current.sequence || s.poc < current.poc {
			return s.output >= current.output
		}
		return s.output <= current.output
	}
	if slices.ContainsFunc(d.pictures, outOfOrder) || d.hasShown && outOfOrder(d.lastShown) {
		d.report(videoOutputOrder, p.at, 0,
			"the PTS of the picture with order count %d does not follow the output order", current.poc)
	}
}
