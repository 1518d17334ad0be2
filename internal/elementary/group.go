package elementary

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"pack/internal/fault"
	"pack/internal/nal"
	"pack/internal/recycle"
	"pack/internal/window"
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

type accessUnit struct {
	picture
	data []byte
	// pts is the container's, if timed is set. Once ranked is set it is the final one.
	pts   media.Ticks
	timed bool
	dts   media.Ticks
	// sequence numbers the coded video sequence, within which the order counts compare.
	sequence int64
	// rank is its place in display order, once ranked is set.
	rank   int64
	ranked bool
}

func (au *accessUnit) shownBefore(other *accessUnit) bool {
	if au.sequence != other.sequence {
		return au.sequence < other.sequence
	}
	return au.orderCount < other.orderCount
}

const (
	// maxAccessUnit matches the verifier's limit.
	maxAccessUnit = 64 << 20
	// maxLeading bounds the memory that a stream without slices can take.
	maxLeading = 4096
)

// grouper collects NAL units into access units, however the container cut them.
type grouper struct {
	packets Packets
	codec   codec
	buffers recycle.Pool
	packet  Packet // what is left of the one in hand
	current *accessUnit
	// leading holds the NAL units that will open the next access unit, if its first slice comes next.
	leading [][]byte
	// savedSets holds the parameter sets of pictures that were dropped, for the next picture.
	savedSets []byte
	// started is set once there has been a picture at which decoding can start.
	started  bool
	sequence int64
	dropped  int
	// Only a picture of the window must be readable. origin is the container's time for the source's first picture.
	window window.Window
	origin media.Ticks
}

// next returns the next access unit that can be decoded, or io.EOF.
func (g *grouper) next() (*accessUnit, error) {
	for {
		unit, err := g.nextNALUnit()
		if errors.Is(err, io.EOF) {
			if last := g.finish(); last != nil {
				return last, nil
			}
		}
		if err != nil {
			return nil, err
		}
		done, err := g.add(unit)
		if err != nil && !g.passOver() {
			return nil, fault.Input.Errorf("the video cannot be read: %w", err)
		}
		if done != nil {
			return done, nil
		}
	}
}

// passOver drops the access unit in hand, which cannot be read, if that lies outside the window.
func (g *grouper) passOver() bool {
	au := g.current
	if au == nil || !au.timed || g.window.Holds(au.pts-g.origin) {
		return false
	}
	au.undecodable = true
	g.leading = g.leading[:0]
	if g.window.After(au.pts - g.origin) {
		g.packets = noPackets{} // what follows may depend on it
		g.packet = Packet{}
	}
	return true
}

type noPackets struct{}

func (noPackets) Next() (Packet, error) { return Packet{}, io.EOF }

func (g *grouper) nextNALUnit() ([]byte, error) {
	for len(g.packet.Units) == 0 {
		packet, err := g.packets.Next()
		if err != nil {
			return nil, err
		}
		g.packet = packet
	}
	unit := g.packet.Units[0]
	g.packet.Units = g.packet.Units[1:]
	return unit, nil
}

// add returns the access unit that unit shows to be complete, if any.
func (g *grouper) add(unit []byte) (done *accessUnit, err error) {
	role := g.codec.classify(unit)
	if g.mayLead(role) {
		if len(g.leading) == maxLeading {
			return nil, fmt.Errorf("more than %d NAL units come without a slice", maxLeading)
		}
		g.leading = append(g.leading, bytes.Clone(unit))
		return nil, nil
	}
	var opened *picture
	if role == nal.RoleFirstSlice {
		done = g.finish()
		g.open(unit)
		opened = &g.current.picture
	}
	if g.current == nil {
		return nil, nil // the tail of a picture that began before the capture did
	}
	for _, leading := range g.leading {
		if err := g.take(leading, nil); err != nil {
			return done, err
		}
	}
	g.leading = g.leading[:0]
	return done, g.take(unit, opened)
}

// mayLead reports whether a NAL unit must wait for the next slice to show which access unit it belongs to.
func (g *grouper) mayLead(role nal.Role) bool {
	switch role {
	case nal.RoleDelimiter, nal.RoleLeading:
		return true
	case nal.RoleOther:
		return len(g.leading) > 0 || g.current == nil
	}
	return false
}

// open starts an access unit, with room for the rest of the packet.
func (g *grouper) open(firstSlice []byte) {
	const (
		usualLeading  = 256 // bytes; the buffer grows if they are more
		longStartCode = 4
	)
	size := len(g.savedSets) + usualLeading + len(firstSlice)
	for _, unit := range g.packet.Units {
		size += longStartCode + len(unit)
	}
	g.current = &accessUnit{
		data:  append(g.buffers.Get(size), g.savedSets...),
		pts:   g.packet.PTS,
		timed: g.packet.Timed,
	}
	g.savedSets = g.savedSets[:0]
	g.packet.Timed = false // its time stamp is for its first picture only
}

// take adds a NAL unit to the access unit in hand. p is as for codec.read.
func (g *grouper) take(unit []byte, p *picture) error {
	g.current.data = nal.AppendLong(g.current.data, unit)
	if len(g.current.data) > maxAccessUnit {
		return fmt.Errorf("a picture is larger than %d MiB", maxAccessUnit>>20)
	}
	err := g.codec.read(unit, p)
	if err != nil && !g.started && p != nil {
		// Its parameter sets came before the capture began.
		p.undecodable = true
		return nil
	}
	return err
}

// finish closes the access unit in hand, and returns it unless it must be dropped.
func (g *grouper) finish() *accessUnit {
	au := g.current
	if au == nil {
		return nil
	}
	g.current = nil
	if au.undecodable || !g.started && !au.randomAccess {
		g.drop(au)
		return nil
	}
	g.started = true
	if au.newSequence {
		g.sequence++
	}
	au.sequence = g.sequence
	return au
}

func (g *grouper) drop(au *accessUnit) {
	for _, unit := range nal.Units(au.data) {
		if g.codec.isParameterSet(unit) {
			g.savedSets = nal.AppendLong(g.savedSets, unit)
		}
	}
	g.dropped++
}
