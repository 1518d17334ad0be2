// Package extract re-assembles the video elementary stream of a transport or program stream.
package extract

import (
	"bufio"
	"errors"
	"io"

	"pack/internal/fault"
	"pack/internal/layers"
	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/media"
)

// AllLayers asks for every layer.
const AllLayers = -1

// Result says what was written.
type Result struct {
	Codec string
	// Layers counts those that were written, and Available those that the stream has.
	Layers, Available int
	Notes             []string
}

// Extractor takes the stream's bytes, and writes those of its first HEVC or AVC video.
type Extractor struct {
	out       *bufio.Writer
	top       int
	head      []byte
	container interface {
		io.Writer
		end() error
	}
	result Result
	err    error

	isAVC  bool
	lanes  []lane
	merger *layers.Merger[media.Ticks, []byte]
	held   int // bytes
	// The time line that does not wrap is at now when the stamps are at stamp.
	stamp mpegts.Stamp
	now   media.Ticks
}

// lane collects one layer's part of an access unit.
type lane struct {
	layers.Part[media.Ticks, []byte]
	open bool
}

// New writes the layers from the base, which is 0, up to top.
func New(w io.Writer, top int) *Extractor {
	return &Extractor{out: bufio.NewWriterSize(w, 1<<16), top: top}
}

func (e *Extractor) fail(err error) {
	if e.err == nil {
		e.err = fault.Input.Wrap(err)
	}
}

func (e *Extractor) Write(b []byte) (int, error) {
	n := len(b)
	if e.container == nil {
		if e.head = append(e.head, b...); len(e.head) < len(mpegps.PackStart) {
			return n, nil
		}
		b = e.choose()
	}
	_, err := e.container.Write(b)
	e.fail(err)
	return n, e.err
}

func (e *Extractor) choose() []byte {
	if e.container = newTransport(e); len(e.head) >= len(mpegps.PackStart) && string(e.head[:len(mpegps.PackStart)]) == mpegps.PackStart {
		e.container = newProgram(e)
	}
	return e.head
}

// Close ends the stream.
func (e *Extractor) Close() (Result, error) {
	if e.container == nil {
		head := e.choose()
		_, err := e.container.Write(head)
		e.fail(err)
	}
	if e.fail(e.container.end()); e.lanes == nil {
		e.fail(errors.New("it has no HEVC or AVC video"))
	}
	for i := range e.lanes {
		e.complete(i)
	}
	for e.held > 0 {
		e.next()
	}
	if e.err == nil {
		e.err = e.out.Flush()
	}
	return e.result, e.err
}

// pick returns the indices of the streams to take, lowest layer first, or nil if there is no video.
func (e *Extractor) pick(streams []mpegts.Stream) []int {
	for base, s := range streams {
		if s.Type != mpegts.TypeHEVC && s.Type != mpegts.TypeAVC {
			continue
		}
		list := mpegts.Layers(streams, base)
		if e.result.Available = len(list); e.top >= len(list) {
			e.fail(fault.Usage.Errorf("there is no layer %d: the video has layers 0 to %d", e.top, len(list)-1))
			return nil
		} else if e.top != AllLayers {
			list = list[:e.top+1]
		}
		if isAVC := s.Type == mpegts.TypeAVC; e.lanes == nil {
			e.isAVC, e.lanes, e.merger = isAVC, make([]lane, len(list)), layers.NewMerger[media.Ticks, []byte](len(list))
			e.result.Layers, e.result.Codec = len(list), map[bool]string{false: "HEVC", true: "AVC"}[isAVC]
		} else if isAVC != e.isAVC || len(list) != len(e.lanes) {
			e.fail(errors.New("the video changes its codec or its layers part of the way through: cut the stream there"))
			return nil
		}
		return list
	}
	return nil
}

// maxHeld is the limit of the verifier on one access unit.
const maxHeld = 64 << 20

// begin takes the header of a layer's next PES packet.
func (e *Extractor) begin(layer int, h mpegts.PESHeader) {
	if !h.HasPTS || len(e.lanes) == 1 {
		return
	}
	e.complete(layer)
	e.now, e.stamp = e.now+h.DTS.Since(e.stamp), h.DTS
	e.lanes[layer] = lane{layers.Part[media.Ticks, []byte]{Layer: layer, DTS: e.now, TREF: e.now + h.TREF.Since(h.DTS), HasTREF: h.HasTREF}, true}
}

// data takes some of that packet's payload.
func (e *Extractor) data(layer int, b []byte) {
	switch l := &e.lanes[layer]; {
	case len(e.lanes) == 1:
		e.write(b)
	case len(l.Item) > maxHeld:
		e.fail(errors.New("a picture is larger than 64 MiB, which is pack's limit"))
	case l.open:
		l.Item = append(l.Item, b...)
	}
}

func (e *Extractor) write(b []byte) {
	if _, err := e.out.Write(b); err != nil && e.err == nil {
		e.err = err
	}
}

func (e *Extractor) complete(layer int) {
	l := &e.lanes[layer]
	if !l.open {
		return
	}
	if len(l.Item) > 0 && !startsUnit(l.Item) {
		e.fail(errors.New("the layers' PES packets do not begin with their NAL units, which pack needs to put them in order"))
	}
	e.merger.Push(l.Part)
	e.held, *l = e.held+len(l.Item)+1, lane{}
	for e.merger.Ready() || e.held > maxHeld {
		e.next()
	}
}

func (e *Extractor) next() {
	var parts [][]byte
	for _, p := range e.merger.Next() {
		parts, e.held = append(parts, p.Item), e.held-len(p.Item)-1
	}
	if e.isAVC {
		parts = [][]byte{assemble(parts)}
	}
	for _, p := range parts {
		e.write(p)
	}
}
