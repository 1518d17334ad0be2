package elementary

import (
	"bytes"
	"cmp"
	"io"
	"maps"
	"slices"

	"pack/internal/nal"
)

// setKey names a parameter set. A kind is a nal_unit_type, and a set refers only to kinds that sort before its own.
type setKey struct{ kind, id int }

// cut yields the access units of a window as packets, as if the source had no others.
type cut struct {
	from *Reader
	// sets has the parameter sets of the pictures that have been left out since the last that was kept.
	sets map[setKey][]byte
	// latest is the data that the last packet points into.
	latest []byte
	units  [][]byte
}

// Cut takes over a reader that is Within a window, whose edges are places that start and end a stream.
func (r *Reader) Cut() Packets { return &cut{from: r, sets: map[setKey][]byte{}} }

func (c *cut) Next() (Packet, error) {
	r := c.from
	w := r.grouper.window
	for {
		if c.latest != nil {
			r.grouper.buffers.Put(c.latest)
			c.latest = nil
		}
		au, err := r.nextAccessUnit()
		if err != nil {
			return Packet{}, err
		}
		c.latest = au.data
		t := r.inSource(au.pts)
		switch {
		case w.Before(t): // the leading pictures of the first too, which nothing else refers to
			c.saveSets(au)
		case w.After(t):
			return Packet{}, io.EOF
		default:
			return Packet{Units: c.unitsOf(au), PTS: t, Timed: r.timeline.hasOrigin}, nil
		}
	}
}

func (c *cut) saveSets(au *accessUnit) {
	codec := c.from.grouper.codec
	for _, unit := range nal.Units(au.data) {
		if codec.isParameterSet(unit) {
			c.sets[codec.keyOf(unit)] = bytes.Clone(unit)
		}
	}
}

// unitsOf puts the saved sets after any delimiter, in place of or beside the picture's own.
func (c *cut) unitsOf(au *accessUnit) [][]byte {
	codec := c.from.grouper.codec
	merges := len(c.sets) > 0
	if merges {
		c.saveSets(au)
	}
	c.units = c.units[:0]
	for _, unit := range nal.Units(au.data) {
		if len(c.sets) > 0 && !codec.isDelimiter(unit) {
			c.appendSets()
		}
		if !merges || !codec.isParameterSet(unit) {
			c.units = append(c.units, unit)
		}
	}
	return c.units
}

func (c *cut) appendSets() {
	inOrder := func(a, b setKey) int { return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.id, b.id)) }
	for _, key := range slices.SortedFunc(maps.Keys(c.sets), inOrder) {
		c.units = append(c.units, c.sets[key])
	}
	clear(c.sets)
}
