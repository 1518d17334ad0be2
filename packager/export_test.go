package packager

import (
	"context"
	"io"
)

// WriteSlotBySlot is Write without bursts.
func WriteSlotBySlot(ctx context.Context, w io.Writer, c Config) error {
	l := lineup{c}
	if err := l.check(); err != nil {
		return err
	}
	s, err := newScheduler(ctx, w, l, []pictureReader{{source: c.Video.Source}})
	if err != nil {
		return err
	}
	s.bursts = false
	return s.run(ctx)
}
