package plan

import (
	"cmp"
	"slices"

	"pack/constrain"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/picture"
	"pack/internal/window"
	"pack/media"
)

// Video is how a program's pictures are made.
type Video struct {
	PID       media.PID
	LayerPIDs []media.PID
	// Rates has the format, the rates and the buffers.
	Rates   constrain.Plan
	Cadence Cadence
	// CopiedSplices has the times of a copy's cues, if it has segments. Its cadence has no splices.
	CopiedSplices []media.Ticks
	// Spans is set if a multiplex changes the rate on the way. Rates then has the highest.
	Spans []chunk.Span
	// Feed is zero unless the video is a rung of a ladder.
	Feed chunk.Feed
	// Window is the program's, in which the pictures are counted. Seeks says that their reader may seek to it.
	Window window.Window
	Seeks  bool
	// Encoder is for pictures that are not copied.
	Encoder Encoder
	// Copy and Stills are nil in the other modes.
	Copy   *Copy
	Stills *Stills
}

// Format is that of the output's pictures.
func (v *Video) Format() media.Video { return v.Rates.Video }

// SpliceTimes has those of the cues' pictures, in order.
func (v *Video) SpliceTimes() []media.Ticks {
	if v.Copy != nil {
		return v.CopiedSplices
	}
	var times []media.Ticks
	for _, picture := range v.Cadence.Splices {
		times = append(times, v.Format().FrameRate.Time(picture))
	}
	return times
}

// Cadence says which pictures start a GOP. It depends only on a picture's number, so chunks agree on it.
type Cadence struct {
	// GOP and Segment are in pictures. Segment is 0 if there are no segment boundaries.
	GOP     int64
	Segment int64
	// Splices lists the pictures of the cues, in order.
	Splices []int64
}

// inSegment numbers a picture within its segment, since GOPs start afresh with each.
func (c Cadence) inSegment(n int64) int64 {
	if c.Segment == 0 {
		return n
	}
	return n % c.Segment
}

// IsIDR reports whether picture n starts a GOP.
func (c Cadence) IsIDR(n int64) bool {
	_, isSplice := slices.BinarySearch(c.Splices, n)
	return isSplice || c.inSegment(n)%c.GOP == 0
}

// IsBoundary reports whether picture n starts a segment of the regular pattern. The run adds the splices.
func (c Cadence) IsBoundary(n int64) bool { return c.Segment > 0 && n%c.Segment == 0 }

// GOPStart is the last picture up to n that starts a GOP of the regular pattern.
func (c Cadence) GOPStart(n int64) int64 { return n - c.inSegment(n)%c.GOP }

// chooseVideo settles the picture format, the number of layers and the length.
func (p *planner) chooseVideo() error {
	p.program.Video.Rates.Request = p.spec.Mode.Request()
	p.program.Length = p.facts.Duration
	p.program.Window = p.facts.Window
	p.program.Video.Window = p.facts.Window
	p.program.Video.Seeks = p.facts.Seekable
	choose := p.chooseEncode
	if p.spec.Mode.Copy {
		choose = p.chooseCopy
	}
	if err := choose(); err != nil {
		return err
	}
	p.program.Start = p.startPTS()
	return nil
}

func (p *planner) chooseEncode() error {
	want := p.spec.Picture
	if p.spec.Mode.Still {
		want.FrameRate = stillRate
		want.Still = true
	}
	if err := p.facts.Picture.CheckColour(); err != nil {
		return fault.Input.Errorf("%q: %w", p.spec.Input, err)
	}
	format, changes := picture.Choose(p.facts.Picture, want)
	if format.Colour.HDR() && format.BitDepth == 8 {
		return fault.Usage.Errorf("the source is HDR, which needs Main 10: leave out [BitDepth] 8")
	}
	p.notes.Merge(changes)

	v := &p.program.Video
	v.Rates.Video = format
	if place := p.spec.Place; place != nil {
		v.Rates.Video = place.Format
		v.Feed = place.Feed
	}
	v.Encoder = p.spec.Encoder
	v.Encoder.Name = cmp.Or(p.facts.Encoder, v.Encoder.Name)
	if p.spec.Encoder.Name == Auto && p.facts.Encoder == X265 {
		p.notes.Addf("no hardware encoder can do this job on this host, so x265 is used; pack encoders says why")
	}
	if p.spec.Mode.TemporalLayers {
		v.Rates.Layers = 1
	}
	if p.spec.Mode.Still {
		return p.chooseStills()
	}
	return nil
}

// minSegment keeps an encode from becoming little but IDR pictures.
const minSegment = 100 * media.Millisecond

// chooseRates fits the video beside everything else that the program carries.
func (p *planner) chooseRates() error {
	fit := p.encodeRates
	if p.program.Video.Copy != nil {
		fit = p.copyRates
	}
	rates, err := fit(p.request())
	if err != nil {
		return err
	}
	p.setRates(rates)
	return nil
}

// request is all that the program carries.
func (p *planner) request() constrain.Request {
	request := p.program.Video.Rates.Request
	request.Captions = p.program.Captions.Carried
	request.Cues = len(p.program.Cues.Sections) > 0
	request.Segment = p.spec.Segment
	request.Audio = nil
	for _, track := range p.program.Audio {
		request.Audio = append(request.Audio, track.Format)
	}
	return request
}

func (p *planner) setRates(rates constrain.Plan) {
	v := &p.program.Video
	p.notes.Add(rates.Notes...)
	v.Rates = rates
	v.Cadence.GOP = int64(rates.GOP)
	if p.spec.Segment > 0 {
		v.Cadence.Segment = max(rates.Video.FrameRate.Frame(p.spec.Segment), 1)
	}
	if p.spec.Split != nil {
		v.Restore(*p.spec.Split)
	}
}

func (p *planner) encodeRates(request constrain.Request) (constrain.Plan, error) {
	if p.spec.Segment > 0 && p.spec.Segment < minSegment {
		return constrain.Plan{}, fault.Usage.Errorf("[EBP] must be at least 100ms")
	}
	rates, err := constrain.NewPlan(p.profile, request)
	if err != nil {
		return constrain.Plan{}, err
	}
	rates = p.strained(rates)
	p.noteStrain(rates)
	return rates, nil
}

// strained holds the encoder tighter, as often as it has overshot.
func (p *planner) strained(rates constrain.Plan) constrain.Plan {
	for range p.caution.Strain {
		rates = rates.Tighter()
	}
	return rates
}

func (p *planner) noteStrain(rates constrain.Plan) {
	if rates.Strain > 0 {
		p.notes.Addf("held the encoder to %v and gave up grain, because it overshot the planned rate on these pictures",
			rates.EncoderRate)
	}
}
