// Package elementary turns the packets of a coded video track into whole access units with sound
// time stamps, ready to be copied.
package elementary

import (
	"errors"
	"fmt"
	"io"

	"pack/internal/fault"
	"pack/internal/nal"
	"pack/internal/recycle"
	"pack/media"
)

// Packet is some whole NAL units. They are valid until the next packet is read.
type Packet struct {
	Units [][]byte
	PTS   media.Ticks
	Timed bool
}

// Packets yields a track's packets, then io.EOF.
type Packets interface {
	Next() (Packet, error)
}

// order is where a picture stands in display order.
type order struct {
	sequence int64
	count    int64
}

func (o order) before(other order) bool {
	return o.sequence < other.sequence || o.sequence == other.sequence && o.count < other.count
}

// picture is what a codec says of an access unit.
type picture struct {
	count        int64
	newSequence  bool
	randomAccess bool
	// undecodable is set for a picture that depends on what came before the stream's start.
	undecodable bool
	field       bool
	// rate is what a random access point states, or zero.
	rate media.FrameRate
	// dpbSize counts the picture and its references, if the SPS leaves no room for them.
	dpbSize int
}

// codec is what differs between HEVC and AVC.
type codec interface {
	classify(unit []byte) nal.Role
	// read takes each unit in order. For an access unit's first slice it fills in p.
	read(unit []byte, p *picture) error
	parameterSet(unit []byte) bool
	// format describes the stream so far.
	format() Format
}

// Format is what the parameter sets say of the video.
type Format struct {
	media.Video // the frame rate is zero if they do not give it
	// Reorder is how many pictures decoding may run ahead of display, if that is stated.
	Reorder int
}

type accessUnit struct {
	picture
	data  []byte
	pts   media.Ticks
	timed bool
	order order
	// rank is its place in display order, once that is known.
	rank   int64
	ranked bool
}

// maxAccessUnit matches the verifier's limit.
const maxAccessUnit = 64 << 20

// grouper collects NAL units into access units, however the container cut them.
type grouper struct {
	packets Packets
	codec   codec
	buffers recycle.Pool
	packet  Packet
	current *accessUnit
	// leading holds the units that will open the next access unit, if its first slice comes next.
	leading [][]byte
	// kept holds the parameter sets of pictures that were dropped.
	kept     []byte
	started  bool
	sequence int64
	dropped  int
}

func (g *grouper) next() (*accessUnit, error) {
	for {
		if len(g.packet.Units) == 0 {
			var err error
			if g.packet, err = g.packets.Next(); errors.Is(err, io.EOF) {
				if au := g.finish(); au != nil {
					return au, nil
				}
			}
			if err != nil {
				return nil, err
			}
			continue
		}
		unit := g.packet.Units[0]
		g.packet.Units = g.packet.Units[1:]
		au, err := g.add(unit)
		if err != nil {
			return nil, fault.Input.Errorf("the video cannot be read: %w", err)
		}
		if au != nil {
			return au, nil
		}
	}
}

// add returns the access unit that unit shows to be complete, if any.
func (g *grouper) add(unit []byte) (done *accessUnit, err error) {
	role := g.codec.classify(unit)
	if role == nal.RoleDelimiter || role == nal.RoleLeading || role == nal.RoleOther && (len(g.leading) > 0 || g.current == nil) {
		const maxLeading = 4096
		if len(g.leading) == maxLeading {
			return nil, fmt.Errorf("more than %d NAL units come without a slice", maxLeading)
		}
		g.leading = append(g.leading, append([]byte(nil), unit...))
		return nil, nil
	}
	var p *picture
	if role == nal.RoleFirstSlice {
		done = g.finish()
		size := len(g.kept) + 256
		for _, u := range g.packet.Units {
			size += 4 + len(u)
		}
		g.current = &accessUnit{data: append(g.buffers.Get(size+len(unit)), g.kept...), pts: g.packet.PTS, timed: g.packet.Timed}
		g.kept, g.packet.Timed, p = g.kept[:0], false, &g.current.picture
	}
	if g.current == nil {
		return nil, nil // the tail of a picture that began before the capture did
	}
	for _, u := range g.leading {
		if err := g.take(u, nil); err != nil {
			return nil, err
		}
	}
	g.leading = g.leading[:0]
	return done, g.take(unit, p)
}

func (g *grouper) take(unit []byte, p *picture) error {
	if g.current.data = nal.AppendLong(g.current.data, unit); len(g.current.data) > maxAccessUnit {
		return fmt.Errorf("a picture is larger than %d MiB", maxAccessUnit>>20)
	}
	err := g.codec.read(unit, p)
	if err != nil && !g.started && p != nil {
		p.undecodable, err = true, nil // its parameter sets came before the capture began
	}
	return err
}

// finish closes the access unit in hand, and returns it unless it must be dropped.
func (g *grouper) finish() *accessUnit {
	au := g.current
	if g.current = nil; au == nil {
		return nil
	}
	if g.started = g.started || au.randomAccess && !au.undecodable; !g.started || au.undecodable {
		for _, unit := range nal.Units(au.data) {
			if g.codec.parameterSet(unit) {
				g.kept = nal.AppendLong(g.kept, unit)
			}
		}
		g.dropped++
		return nil
	}
	if au.newSequence {
		g.sequence++
	}
	au.order = order{g.sequence, au.count}
	return au
}
