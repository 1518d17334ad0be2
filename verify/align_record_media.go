package verify

import (
	"sort"

	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/media"
)

// maxStepSizes is how many different steps between pictures are counted. A steady rate has one or two.
const maxStepSizes = 32

// sapRange is the types of stream access point (ISO/IEC 14496-12 Annex I) that a picture may be said to be.
type sapRange struct{ least, most uint8 }

// The types of stream access point.
const (
	sapClosed       = 1 // no picture that follows is shown before it
	sapLeading      = 2 // some are, and all can be decoded
	sapOpen         = 3 // some of those cannot be decoded
	sapFirstGradual = 4
	sapLastGradual  = 6
)

// accessPoint is a picture at which decoding can start.
type accessPoint struct {
	point
	idr bool
	sap sapRange
}

type videoRecord struct {
	// read is set if the pictures are parsed. If not, the access points are those of random_access_indicator.
	read         bool
	accessPoints []accessPoint
	// The packets that start the first and the last picture that could be read.
	hasPicture                bool
	firstPicture, lastPicture packetIndex
	readUntil                 media.Ticks // the greatest PTS among them

	lastDTS mpegts.Stamp
	steps   map[media.Ticks]int
}

func (t *track) addVideoPES(here point, h mpegts.PESHeader, read bool) {
	v := &t.video
	v.read = read
	if v.steps == nil {
		v.steps = map[media.Ticks]int{}
	} else if step := h.DTS.Since(v.lastDTS); step > 0 && (v.steps[step] > 0 || len(v.steps) < maxStepSizes) {
		v.steps[step]++
	}
	v.lastDTS = h.DTS
	if !read && t.flags&mpegts.RandomAccess != 0 && t.program.admit() {
		v.accessPoints = append(v.accessPoints, accessPoint{point: here})
	}
}

// usualStep is the commonest time from one picture to the next, or 0.
func (v *videoRecord) usualStep() (usual media.Ticks) {
	for step, count := range v.steps {
		if count > v.steps[usual] || count == v.steps[usual] && step < usual {
			usual = step
		}
	}
	return usual
}

// usualRate is in pictures a second. It averages the steps that differ from the usual one only by their rounding.
func (v *videoRecord) usualRate() float64 {
	usual := v.usualStep()
	var pictures, seconds float64
	for step := usual - 1; step <= usual+1; step++ {
		pictures += float64(v.steps[step])
		seconds += float64(v.steps[step]) * step.Seconds()
	}
	return pictures / seconds
}

// addPicture takes a picture that could be read. t may be nil.
func (t *track) addPicture(p *picture, syntax codecSyntax) {
	if t == nil || !p.stampsCoded {
		return
	}
	v := &t.video
	var found accessPoint
	found.at = p.at
	found.time = t.program.axis.placeEarlier(p.pes.PTS, p.pts, p.at.packet)
	if !v.hasPicture {
		v.hasPicture = true
		v.firstPicture = p.at.packet
		v.readUntil = found.time
	}
	v.lastPicture = p.at.packet
	v.readUntil = max(v.readUntil, found.time)
	switch s := syntax.(type) {
	case *hevcSyntax:
		v.noteLeading(s.current.Type)
		found.idr = s.current.Type.IDR()
		found.sap = hevcSAP(s.current.Type)
	case *avcSyntax:
		// CableLabs' validator takes an IDR picture for type 1, and any other that is signalled for type 2.
		found.idr = s.current.IDR
		found.sap = sapRange{sapLeading, sapOpen}
		if found.idr {
			found.sap = sapRange{sapClosed, sapClosed}
		}
	}
	if p.randomAccess && t.program.admit() {
		v.accessPoints = append(v.accessPoints, found)
	}
}

// hevcSAP gives the types that the NAL unit type allows, until leading pictures narrow them.
func hevcSAP(t hevc.Type) sapRange {
	// H.265 Table 7-1.
	const blaWithRADL, blaNoLeading = 17, 18
	switch {
	case t == hevc.TypeIDRNoLP, t == blaNoLeading:
		return sapRange{sapClosed, sapClosed}
	case t == hevc.TypeIDRWithRADL, t == blaWithRADL:
		return sapRange{sapClosed, sapLeading}
	case t.IRAP():
		return sapRange{sapClosed, sapOpen}
	}
	return sapRange{sapOpen, sapOpen}
}

// noteLeading takes the type of a picture that follows the last access point.
func (v *videoRecord) noteLeading(t hevc.Type) {
	if len(v.accessPoints) == 0 || !t.RADL() && !t.RASL() {
		return
	}
	sap := &v.accessPoints[len(v.accessPoints)-1].sap
	sap.least = max(sap.least, sapLeading)
	if t.RASL() {
		sap.least = sapOpen
	}
	sap.most = max(sap.most, sap.least)
}

// pesRun is audio PES packets that start at even steps.
type pesRun struct {
	start, step, steps media.Ticks
}

func (r pesRun) last() media.Ticks { return r.start + r.step*r.steps }

type audioRecord struct {
	runs  []pesRun
	frame instant // the length of one; 0 if pack cannot read them
}

// addAudioPES takes the first bytes of the packet's data, and reports whether they are known not to start a frame.
func (t *track) addAudioPES(here point, data []byte) (midFrame bool) {
	a := &t.audio
	if t.coding.audio != 0 {
		f, err := t.coding.audio.Parse(data)
		midFrame = err != nil
		if err == nil {
			a.frame = frameDuration(f)
		}
	}
	if len(a.runs) > 0 {
		run := &a.runs[len(a.runs)-1]
		step := here.time - run.last()
		if step <= 0 {
			return midFrame
		}
		if run.steps == 0 || step == run.step {
			run.step = step
			run.steps++
			return midFrame
		}
	}
	if t.program.admit() {
		a.runs = append(a.runs, pesRun{
			start: here.time,
		})
	}
	return midFrame
}

// nextPES is the time of the first PES packet that starts at or after t. It fails unless t lies among them.
func (a *audioRecord) nextPES(t media.Ticks) (media.Ticks, bool) {
	i := sort.Search(len(a.runs), func(i int) bool { return a.runs[i].last() >= t })
	if i == len(a.runs) || t < a.runs[0].start {
		return 0, false
	}
	run := a.runs[i]
	if t <= run.start {
		return run.start, true
	}
	return run.start + (t-run.start+run.step-1)/run.step*run.step, true
}
