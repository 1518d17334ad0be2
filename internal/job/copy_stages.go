//go:build cgo

package job

import (
	"cmp"
	"context"

	"pack/decode"
	"pack/internal/elementary"
	"pack/media"
)

// packets adapts the demuxer to the elementary package.
type packets struct {
	ctx context.Context
	*decode.Coded
}

func (p packets) Next() (elementary.Packet, error) {
	units, pts, timed, err := p.Coded.Next()
	return elementary.Packet{Units: units, PTS: pts, Timed: timed}, cmp.Or(context.Cause(p.ctx), err)
}

type unbatched struct {
	batches *stage[[]media.Unit]
	unitList
}

func (b *unbatched) Next() (_ media.Unit, err error) {
	for len(b.units) == 0 {
		if b.units, err = b.batches.Next(); err != nil {
			return media.Unit{}, err
		}
	}
	return b.unitList.Next()
}

// boundaries marks the first random access point of each segment.
type boundaries struct {
	source           media.Source
	every, tolerance media.Ticks
	next             media.Ticks
	late             int
}

func (b *boundaries) Next() (media.Unit, error) {
	u, err := b.source.Next()
	if b.every > 0 && u.RandomAccess && u.PTS >= b.next-b.tolerance {
		if u.PTS > b.next+b.tolerance {
			b.late++
		}
		u.Boundary, b.next = true, (u.PTS+b.tolerance)/b.every*b.every+b.every
	}
	return u, err
}
