//go:build cgo

package decode

import (
	"context"

	"pack/internal/libav"
	"pack/internal/sound"
	"pack/media"
)

// widestLayout finds the most channels that a track has during the programme.
type widestLayout struct {
	// length is the programme's.
	length   media.Ticks
	channels int
}

// newWidestLayout takes 0 for a programme whose end is not known.
func newWidestLayout(length media.Ticks) widestLayout {
	if length <= 0 {
		length = distantFuture
	}
	return widestLayout{length: length}
}

// observe takes the decoder's latest frame.
func (w *widestLayout) observe(d *decoder) {
	from := d.source.window.From
	if d.end() > from && d.time-from < w.length && !d.info.Damaged {
		w.channels = max(w.channels, libav.Channels(d.frame.ChannelLayout()))
	}
}

// readOn observes the rest of the programme, or as much as can be decoded: damage is for the run to report.
func (w *widestLayout) readOn(ctx context.Context, d *decoder) error {
	for d.time-d.source.window.From < w.length && ctx.Err() == nil {
		if _, err := d.next(); err != nil {
			break
		}
		w.observe(d)
	}
	return context.Cause(ctx)
}

// Widest is the most channels that the source track with this index has, up to a time if that is above zero.
func (s *Sound) Widest(ctx context.Context, index int, until media.Ticks) (int, error) {
	d, err := s.inputs[index].open(partName(sound.Part{Stream: index}))
	if err != nil {
		return 0, err
	}
	defer d.close()
	widest := newWidestLayout(until)
	err = widest.readOn(ctx, d)
	return widest.channels, err
}
