package plan

import (
	"cmp"
	"slices"

	"pack/constrain"
	"pack/internal/chunk"
	"pack/media"
)

// spanIndex is that of the span with picture n, or -1 if the video has none.
func (v *Video) spanIndex(n int64) int {
	index, starts := slices.BinarySearchFunc(v.Spans, n, func(s chunk.Span, n int64) int { return cmp.Compare(s.First, n) })
	if starts {
		return index
	}
	return index - 1
}

// SpanStart is the last picture up to n at which the rate changes, or 0.
func (v *Video) SpanStart(n int64) int64 {
	if index := v.spanIndex(n); index >= 0 {
		return v.Spans[index].First
	}
	return 0
}

// ratesAt is the plan of the encoder that takes picture n.
func (v *Video) ratesAt(n int64) constrain.Plan {
	rates := v.Rates
	if index := v.spanIndex(n); index >= 0 {
		span := v.Spans[index]
		rates.VideoRate = span.VideoRate
		rates.EncoderRate = span.EncoderRate
		rates.EncoderBuffer = span.EncoderBuffer
	}
	return rates
}

func spanOf(first int64, rates constrain.Plan) chunk.Span {
	return chunk.Span{
		First:         first,
		VideoRate:     rates.VideoRate,
		EncoderRate:   rates.EncoderRate,
		EncoderBuffer: rates.EncoderBuffer,
	}
}

// change does the same to the rates of every span.
func (v *Video) change(how func(constrain.Plan) constrain.Plan) {
	var spans []chunk.Span
	for _, span := range v.Spans {
		spans = append(spans, spanOf(span.First, how(v.ratesAt(span.First))))
	}
	v.Spans = spans
	v.Rates = how(v.Rates)
}

// Gauge follows a video's buffer through its pictures in decoding order, and through its changes of rate.
type Gauge struct {
	video *Video
	meter constrain.Meter
	// next is the number of the next picture, and span the first picture of the span that the meter is set for.
	next int64
	span int64
	// owed is what the video has yet to give back to the multiplex, from when its rate was higher.
	owed media.Bits
}

// NewGauge starts at picture first, which is an IDR picture.
func NewGauge(v *Video, first int64) Gauge {
	return Gauge{video: v, meter: v.ratesAt(first).Meter(), next: first, span: v.SpanStart(first)}
}

// Start is the plan for the first encoder.
func (g *Gauge) Start() constrain.Plan { return g.video.ratesAt(g.next) }

// Add takes the next picture, and reports whether it fits.
func (g *Gauge) Add(u media.Unit) bool {
	g.next++
	return g.meter.Add(u)
}

// Full is how full an encoder that starts here may take its buffer to be.
func (g *Gauge) Full() float64 { return g.meter.Full() }

// Reach moves on to the span of the next picture, for video that has been encoded already.
func (g *Gauge) Reach() {
	if start := g.video.SpanStart(g.next); start != g.span {
		g.span = start
		g.meter, _ = g.meter.Shift(g.video.ratesAt(start))
	}
}

// Restart moves on to the span that starts with the next picture, and returns the plan for its encoder.
func (g *Gauge) Restart() constrain.Plan {
	// mostRepaid is the part of its rate that a span gives up at most, which costs it about 0.4 dB.
	const mostRepaid = 0.1
	rates := g.video.ratesAt(g.next)
	_, owed := g.meter.Shift(rates)
	g.owed += owed

	length := g.video.spanLength(g.next)
	cut := min(float64(g.owed)/length.Seconds(), mostRepaid*float64(rates.EncoderRate))
	rates.EncoderRate -= media.BitRate(cut)
	g.owed -= media.BitRate(cut).Over(length)

	g.span = g.next
	g.meter, _ = g.meter.Shift(rates)
	rates.EncoderStart = g.meter.Full()
	return rates
}

// spanLength is that of the span with picture n.
func (v *Video) spanLength(n int64) media.Ticks {
	const lastLength = 10 * media.Second // a guess: no later change can add to what is owed
	index := v.spanIndex(n)
	if index+1 == len(v.Spans) {
		return lastLength
	}
	return v.Format().FrameRate.Time(v.Spans[index+1].First - v.Spans[index].First)
}
