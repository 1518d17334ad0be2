//go:build cgo

package decode

import (
	"bytes"
	"context"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// CaptionTrack returns the CEA-608 of a QuickTime caption track, which is nil if there is none.
// Each unit has the cc_data that starts at its PTS.
func (s *Source) CaptionTrack(ctx context.Context) (units []media.Unit, err error) {
	if s.captions == nil {
		return nil, nil
	}
	err = s.each(ctx, s.captions, func(f *feed, p *astiav.Packet) bool {
		units = append(units, media.Unit{PTS: f.ticks(p.Pts()) - s.origin, Data: bytes.Clone(libav.PacketData(p))})
		return true
	})
	return units, err
}
