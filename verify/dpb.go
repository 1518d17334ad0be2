package verify

import (
	"slices"

	"pack/internal/hevc"
)

// cleanWithin is the limit of SCTE 215-2 6.4.2.2.
const cleanWithin = 500 * millisecond

// maxStored is twice the largest DPB, and bounds the memory of a stream that overflows it.
const maxStored = 32

// storedPicture is a picture in the DPB.
type storedPicture struct {
	poc       hevc.POC
	sequence  int
	output    instant // never, if it is not shown or its time is unknown
	reference bool
	// clean is set if it can be decoded when starting from the last SHRAP.
	clean bool
}

// dpb follows the decoded picture buffer by the PES stamps (H.222.0 2.17.1; H.265 C.3), and
// which pictures in it depend on those before the last SHRAP.
type dpb struct {
	*stream
	pictures []storedPicture
	sequence int
	base     int
	shrap    stamps
	// The last picture to have been shown.
	shown    storedPicture
	hasShown bool
}

func (d *dpb) restart() { d.pictures, d.shrap, d.hasShown = d.pictures[:0], stamps{}, false }

func (d *dpb) add(p *picture, c *hevc.Picture) {
	if !p.known || p.base != d.base {
		d.restart()
		d.base = p.base
	}
	if c.NewSequence {
		d.sequence++
	}
	current := storedPicture{poc: c.POC, sequence: d.sequence, output: never, reference: true, clean: d.mark(c)}
	if p.coded && c.Output {
		current.output = p.pts
	}
	d.checkClean(p, c, &current)
	if current.output != never {
		d.checkOrder(p, current)
	}
	d.pictures = slices.DeleteFunc(d.pictures, func(s storedPicture) bool {
		if s.output != never && s.output <= p.dts+tick && (!d.hasShown || s.output > d.shown.output) {
			d.shown, d.hasShown = s, true
		}
		return !s.reference && s.output <= p.dts+tick
	})
	d.pictures = append(d.pictures, current)

	// The pictures of the sequence before may have had a larger DPB.
	own := 0
	for _, s := range d.pictures {
		if s.sequence == d.sequence {
			own++
		}
	}
	if own > c.SPS.DPBSize && p.known {
		d.flag(tstdDPBOverflow, p.at, float64(own), "the DPB holds %d pictures; the SPS allows %d", own, c.SPS.DPBSize)
	}
	if len(d.pictures) > maxStored {
		d.pictures = slices.Delete(d.pictures, 0, 1)
	}
}

// mark applies the picture's reference picture set (H.265 8.3.2), and reports whether all that it uses is clean.
func (d *dpb) mark(c *hevc.Picture) bool {
	needed := 0
	for _, ref := range c.References {
		if ref.Used {
			needed++
		}
	}
	for i := range d.pictures {
		s, kept := &d.pictures[i], false
		for _, ref := range c.References {
			if s.reference && s.sequence == d.sequence && s.poc&ref.Mask == ref.POC {
				if kept = true; ref.Used && s.clean {
					needed--
				}
			}
		}
		s.reference = kept
	}
	return needed <= 0
}

func (d *dpb) checkClean(p *picture, c *hevc.Picture, current *storedPicture) {
	if p.randomAccess {
		d.shrap, current.clean = p.stamps, true
		for i := range d.pictures {
			s := &d.pictures[i]
			if s.clean = false; s.output >= p.dts+cleanWithin {
				d.flag(shrapClean, p.at, float64(s.output-p.dts), "a picture sent before a SHRAP is shown %v after that is decoded; the limit is 0.5 s", s.output-p.dts)
			}
		}
		return
	}
	current.clean = current.clean || c.Type.IRAP()
	if wait := p.pts - d.shrap.dts; !current.clean && d.shrap.known && p.coded && wait >= cleanWithin {
		d.flag(shrapClean, p.at, float64(wait), "a picture shown %v after a SHRAP is decoded cannot be decoded from there; the limit is 0.5 s", wait)
	}
}

// checkOrder compares the picture with each that is still stored, and with the last one shown.
func (d *dpb) checkOrder(p *picture, current storedPicture) {
	wrong := func(s storedPicture) bool {
		earlier := s.sequence < current.sequence || s.poc < current.poc
		return s.output != never && (s.output == current.output || earlier != (s.output < current.output))
	}
	if slices.ContainsFunc(d.pictures, wrong) || d.hasShown && wrong(d.shown) {
		d.flag(videoOutputOrder, p.at, 0, "the PTS of the picture with order count %d does not follow the output order", current.poc)
	}
}
