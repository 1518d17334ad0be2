//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
)

// maxOpeningBytes holds the five seconds that a copy's survey reads, at up to 12 Mbit/s.
const maxOpeningBytes = 8 << 20

// opening lends out the demuxer that has described an MP4 or MOV file, since each further one builds another index of
// every sample. It keeps the first packets for any number of readers, until a [jointRead] takes them and reads on.
// It serves one goroutine.
type opening struct {
	source  *Source
	packets []*astiav.Packet
	bytes   int
	// spent is set once the demuxer has given anything that is not in packets.
	spent bool
	// described has the parameters of the source's sound, which libav's parsers change as they read.
	described []*astiav.CodecParameters
}

// newOpening returns nil unless the demuxer will deliver what a new one would.
func (s *Source) newOpening() *opening {
	d := s.demuxer
	if !s.readsTogether() || !d.indexed() || !d.unread || s.fragmented() {
		return nil
	}
	// Probing passes over a sample that is not in the file, and says nothing.
	isCut := func(stream *astiav.Stream) bool { return !libav.LiesWithin(d.fc, stream) }
	if slices.ContainsFunc(d.fc.Streams(), isCut) {
		return nil
	}
	o := &opening{source: s}
	for _, stream := range s.audio {
		params := astiav.AllocCodecParameters()
		o.described = append(o.described, params)
		if stream.CodecParameters().Copy(params) != nil {
			o.close()
			return nil
		}
	}
	d.keepOnly(append([]*astiav.Stream{s.video}, s.audio...))
	return o
}

// usable reports whether the opening still has every packet so far. o may be nil.
func (o *opening) usable() bool { return o != nil && !o.spent && o.source.readsTogether() }

// claim returns a demuxer for a stream's reader, or nil.
func (o *opening) claim(stream *astiav.Stream) *demuxer {
	if !o.usable() || stream != o.source.video && !slices.Contains(o.source.audio, stream) {
		return nil
	}
	return o.source.borrow(stream, &openingTrack{opening: o, index: stream.Index()})
}

// extend reads one more packet, and reports whether it could.
func (o *opening) extend() bool {
	if o.bytes >= maxOpeningBytes {
		return false
	}
	d := o.source.demuxer
	p := astiav.AllocPacket()
	err := d.readPacket(p)
	o.redescribe()
	if complaint := d.takeComplaint(); err != nil || complaint != "" {
		p.Free()
		o.spent = true
		return false
	}
	o.packets = append(o.packets, p)
	o.bytes += p.Size() + packetOverhead
	return true
}

// spend gives the packets to the caller, who reads on.
func (o *opening) spend() []*astiav.Packet {
	packets := o.packets
	o.packets = nil
	o.spent = true
	return packets
}

// redescribe puts the sound's parameters back as they were, for readers that have yet to be opened. o may be nil.
func (o *opening) redescribe() {
	if o == nil {
		return
	}
	for i, params := range o.described {
		_ = params.Copy(o.source.audio[i].CodecParameters()) // it fails only for want of memory
	}
}

func (o *opening) close() {
	for _, p := range o.spend() {
		p.Free()
	}
	for _, params := range o.described {
		params.Free()
	}
}

// openingTrack is one reader's place in an opening.
type openingTrack struct {
	opening *opening
	index   int
	passed  int // of the opening's packets
}

func (t *openingTrack) take() (p *astiav.Packet, ended bool) {
	o := t.opening
	for !o.spent && (t.passed < len(o.packets) || o.extend()) {
		p := o.packets[t.passed]
		t.passed++
		if p.StreamIndex() == t.index {
			return p.Clone(), false
		}
	}
	return nil, false
}

func (t *openingTrack) close() {}
