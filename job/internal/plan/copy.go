package plan

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"pack/constrain"
	"pack/internal/elementary"
	"pack/internal/fault"
	"pack/media"
	"pack/packager"
)

// Copy is video that is carried as it is.
type Copy struct {
	AVC    bool
	Timing elementary.Timing
	// Layout is nil unless the whole video has been surveyed.
	Layout *packager.Layout
}

// avcBuffer is the default for AVC, where the CPB of a level takes up to 2.7 s to fill.
const avcBuffer = 3 * media.Second

// AssumedRate is for raw video that does not state its own. It is FFmpeg's choice too.
var AssumedRate = media.FrameRate{Num: 25, Den: 1}

func (p *planner) chooseCopy() error {
	if err := p.checkCopy(); err != nil {
		return err
	}
	coded := p.facts.Coded
	if coded.AVC && !p.spec.Stated.Buffer {
		p.profile.Buffer = avcBuffer
	}
	v := &p.program.Video
	v.Copy = &Copy{AVC: coded.AVC, Timing: p.assumedTiming()}
	v.Rates.Video = p.copiedFormat(v.Copy.Timing.Rate)

	whole := coded.Whole
	if whole == nil {
		if p.needsWholeVideo() {
			p.questions = &Questions{WholeVideo: &v.Copy.Timing}
		}
		return nil
	}
	v.Copy.Timing = whole.Timing
	v.Copy.Layout = whole.Layout
	p.program.Length = whole.Length
	if coded.AVC || p.spec.Mode.TemporalLayers {
		v.Rates.Layers = whole.Layout.Layers() - 1
	}
	if p.spec.Mode.TemporalLayers && v.Rates.Layers == 0 {
		return fault.Usage.Errorf("%q has only one temporal sub-layer, or none with pictures often enough for a PID "+
			"of its own (H.222.0 2.7.4): leave out [TemporalLayers], or [Copy]", p.spec.Input)
	}
	return nil
}

func (p *planner) checkCopy() error {
	coded := p.facts.Coded
	mode := p.spec.Mode
	wantsHEVC := mode.LowDelay || mode.HRDManaged || mode.TemporalLayers || p.spec.CaptionFile != ""
	rate := cmp.Or(p.spec.Picture.FrameRate, p.facts.FrameRate)
	switch {
	case coded.AVC && p.profile.Base == constrain.SCTE215:
		return fault.Usage.Errorf("%q holds AVC, and scte215 carries only HEVC: "+
			"leave out [Copy] to encode it, or use [Profile] h222", p.spec.Input)
	case coded.AVC && wantsHEVC:
		return fault.Usage.Errorf("[LowDelay], [HRDManaged], [TemporalLayers] and [Captions] are for HEVC, "+
			"and %q holds AVC", p.spec.Input)
	case coded.Timed && rate != p.facts.FrameRate:
		return fault.Usage.Errorf("a copy keeps the source's %v frames a second: leave out [FrameRate], or [Copy]",
			p.facts.FrameRate)
	}
	return nil
}

// needsWholeVideo is false only where one pass may do, on the assumption that all of the video is like its start.
func (p *planner) needsWholeVideo() bool {
	mode := p.spec.Mode
	return p.caution.WholeVideo || !p.mayStartAgain() ||
		p.facts.Coded.AVC || mode.TemporalLayers || mode.LowDelay || p.spec.CueFile != "" ||
		p.facts.Captions.ChangesCopy()
}

// mayStartAgain reports a copy at a given rate to a file, which costs less to start again than to check beforehand.
func (p *planner) mayStartAgain() bool {
	return p.spec.Mode.Copy && p.profile.MuxRate != 0 && !p.spec.Output.Direct
}

// assumedTiming extends what the first seconds show to the whole video.
func (p *planner) assumedTiming() elementary.Timing {
	coded := p.facts.Coded
	timing := coded.Timing
	timing.Delay = max(timing.Delay, int64(coded.Format.Reorder))
	// A file that was cut often lacks a few of its last pictures, which is no reason for a second pass.
	if coded.Timed && p.spec.CaptionFile == "" && !p.facts.Captions.ChangesCopy() {
		timing.Gaps = true
	}
	if coded.Timed || p.spec.Picture.FrameRate != (media.FrameRate{}) {
		return timing
	}
	timing.Rate = coded.Format.FrameRate
	if timing.Rate == (media.FrameRate{}) {
		timing.Rate = AssumedRate
		p.notes.Warnf("the stream does not state its frame rate, so %v is assumed; [FrameRate] says otherwise",
			AssumedRate)
	}
	return timing
}

func (p *planner) copiedFormat(rate media.FrameRate) media.Video {
	const (
		aspectTolerance = 0.01 // containers round the ratio
		unspecified     = 2    // H.265 Table E.4
	)
	format := p.facts.Coded.Format.Video
	format.FrameRate = rate

	if cropped := p.facts.Coded.Cropped; cropped != format.Size && cropped != (media.Size{}) {
		p.notes.Warnf("only the container crops the %v picture to %v, and a copy cannot carry that: leave out [Copy]",
			format.Size, cropped)
	}
	container := p.facts.Coded.Container
	if container.Aspect.Num > 0 && math.Abs(ratio(container.Aspect)/ratio(format.Aspect)-1) > aspectTolerance {
		p.notes.Warnf("only the container gives the sample aspect ratio of %d:%d, and a copy cannot carry that: "+
			"leave out [Copy]", container.Aspect.Num, container.Aspect.Den)
	}
	switch {
	case format.Colour.HDR():
		format.Mastering = container.Mastering
		format.LightLevel = container.LightLevel
	case container.Colour.HDR() && format.Colour.Transfer == unspecified:
		p.notes.Warnf("only the container says that the video is HDR, and a copy cannot carry that: leave out [Copy]")
	}
	return format
}

// ratio takes an aspect that is not stated as square.
func ratio(a media.Aspect) float64 { return float64(max(a.Num, 1)) / float64(max(a.Den, 1)) }

// nearestRandomAccess finds the picture for a cue, since a copy cannot make one.
func (p *planner) nearestRandomAccess(t media.Ticks) (media.Ticks, error) {
	whole := p.facts.Coded.Whole
	if whole == nil || len(whole.RandomAccess) == 0 {
		return t, errors.New("the random access points are not known")
	}
	distance := func(point media.Ticks) media.Ticks { return max(point-t, t-point) }
	nearest := slices.MinFunc(whole.RandomAccess, func(a, b media.Ticks) int {
		return cmp.Compare(distance(a), distance(b))
	})
	rate := whole.Timing.Rate
	if 2*distance(nearest) > rate.Time(1) {
		from := p.program.Window.From
		return t, fault.Usage.Errorf("the video has no random access point at %v, and a copy cannot add one: "+
			"move the cue to %v, or leave out [Copy]", from+t, from+nearest)
	}
	if whole.Timing.Variable {
		return nearest, nil
	}
	return rate.Time(rate.Frame(nearest)), nil
}

func (p *planner) copyRates(request constrain.Request) (constrain.Plan, error) {
	timing := p.program.Video.Copy.Timing
	if (timing.Variable || timing.Gaps) && p.program.Captions.Script != nil {
		return constrain.Plan{}, fault.Usage.Errorf("[Captions] needs evenly spaced pictures, " +
			"and the source's are not: leave out [Copy]")
	}
	return constrain.NewCopyPlan(p.profile, request, p.describeCopy())
}

func (p *planner) describeCopy() constrain.Copy {
	coded := p.facts.Coded
	timing := p.program.Video.Copy.Timing
	video := constrain.Copy{
		AVC:          coded.AVC,
		First:        coded.First,
		VariableRate: timing.Variable,
		PeakRate:     timing.Peak,
		Gaps:         timing.Gaps,
		CutShort:     timing.CutShort,
		DPBSize:      timing.DPBSize,
		Delay:        int(timing.Delay),
	}
	if coded.Whole != nil {
		sizes := coded.Whole.Sizes // a copy, since Raise changes it
		for range p.caution.Raises {
			sizes.Raise()
		}
		video.Survey = &sizes
	}
	return video
}
