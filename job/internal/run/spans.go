//go:build cgo

package run

import (
	"math"
	"sync/atomic"

	"pack/constrain"
	"pack/encode"
	"pack/job/internal/plan"
	"pack/media"
)

// spanEncoder encodes pictures by a plan's cadence. It opens a new encoder wherever the rate changes, since libav
// cannot tell x265 another.
type spanEncoder struct {
	video   plan.Video
	options encode.Options
	// current is read by the goroutine that takes the units too. It is nil if a new one could not be opened.
	current atomic.Pointer[encode.Video]
	gauge   plan.Gauge
	next    int64 // the number of the next picture
	// overshoot is the DTS of the first picture that did not fit the plan's buffer.
	overshoot atomic.Int64
}

func newSpanEncoder(video plan.Video, o encode.Options) (*spanEncoder, error) {
	o.Step = video.Step()
	e := &spanEncoder{video: video, options: o, next: o.First}
	e.gauge = plan.NewGauge(&e.video, o.First)
	e.overshoot.Store(math.MaxInt64)
	return e, e.open(e.gauge.Start())
}

func (e *spanEncoder) open(rates constrain.Plan) error {
	e.options.First = e.next
	encoder, err := encode.NewVideo(rates, e.options)
	e.current.Store(encoder)
	return err
}

// encode takes the next picture, and appends the units that are ready.
func (e *spanEncoder) encode(ready []media.Unit, d decodedPicture) (_ []media.Unit, err error) {
	n := e.next
	if n > e.options.First && e.video.SpanStart(n) == n {
		if ready, err = e.flush(ready); err != nil {
			return nil, err
		}
		e.close()
		if err := e.open(e.gauge.Restart()); err != nil {
			return nil, err
		}
	}
	e.next++
	picture := encode.Picture{
		IDR:      e.video.Cadence.IsIDR(n) || n == e.options.First,
		Boundary: e.video.Cadence.IsBoundary(n),
		Extras:   d.extras,
	}
	units, err := e.current.Load().Encode(ready, d.frame, picture)
	return e.follow(units, len(ready), err)
}

// flush appends the units that are still inside the encoder.
func (e *spanEncoder) flush(ready []media.Unit) ([]media.Unit, error) {
	units, err := e.current.Load().Encode(ready, nil, encode.Picture{})
	return e.follow(units, len(ready), err)
}

// follow shows the gauge the units from an index on.
func (e *spanEncoder) follow(units []media.Unit, from int, err error) ([]media.Unit, error) {
	if err != nil {
		return nil, err
	}
	for _, u := range units[from:] {
		if !e.gauge.Add(u) {
			e.overshoot.CompareAndSwap(math.MaxInt64, int64(u.DTS))
		}
	}
	return units, nil
}

// overshotBy reports whether a picture before this time did not fit.
func (e *spanEncoder) overshotBy(t media.Ticks) bool { return media.Ticks(e.overshoot.Load()) < t }

func (e *spanEncoder) recycle(u media.Unit) {
	if encoder := e.current.Load(); encoder != nil {
		encoder.Recycle(u)
	}
}

func (e *spanEncoder) close() {
	if encoder := e.current.Swap(nil); encoder != nil {
		encoder.Close()
	}
}
