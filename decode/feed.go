//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/queue"
	"pack/media"
)

// feed is the packets of one stream.
type feed struct {
	demuxer  *demuxer
	stream   *astiav.Stream
	index    int
	timeBase astiav.Rational
	owned    bool // the demuxer serves no other feed
	patient  bool // it may make other feeds queue without limit

	queue queue.Queue[packet]
	bytes int
}

// packet is a packet and the trouble, if any, that the demuxer had just before it.
type packet struct {
	*astiav.Packet
	trouble string
}

func (f *feed) push(p *astiav.Packet) {
	f.queue.Push(packet{p, f.demuxer.trouble})
	f.bytes, f.demuxer.trouble = f.bytes+p.Size(), ""
}

func (f *feed) drain() {
	for f.queue.Len() > 0 {
		f.queue.Pop().Free()
	}
	f.bytes = 0
}

// errStarved means that a pipe has nothing for this stream, and reading on would hold too much of the others.
var errStarved = errors.New("the stream has paused")

// damage is an error that decoding can go on from.
type damage string

func (d damage) Error() string { return string(d) }

func (f *feed) fill(n int) {
	const maxBacklog = 128 << 20
	d := f.demuxer
	for f.queue.Len() < n && d.err == nil {
		if !f.patient && slices.ContainsFunc(d.feeds, func(other *feed) bool { return other.bytes > maxBacklog }) {
			return
		}
		d.read()
	}
}

// next returns a packet for the caller to free. It may come with damage.
func (f *feed) next() (*astiav.Packet, error) {
	d := f.demuxer
	d.mu.Lock()
	defer d.mu.Unlock()
	if f.fill(1); f.queue.Len() > 0 {
		p := f.queue.Pop()
		switch f.bytes -= p.Size(); {
		case p.trouble != "":
			return p.Packet, damage(p.trouble)
		case p.Flags().Has(astiav.PacketFlagCorrupt):
			return p.Packet, damage("data is missing from a packet")
		}
		return p.Packet, nil
	}
	trouble, err := d.trouble, d.err
	switch d.trouble = ""; {
	case err == nil:
		return nil, errStarved
	case errors.Is(err, astiav.ErrEio) && trouble == "":
		return nil, fmt.Errorf("reading failed: %w", err)
	case trouble != "":
		d.err = io.EOF
		return nil, damage("the file is cut short or corrupt: " + trouble)
	case !errors.Is(err, io.EOF):
		d.err = io.EOF
		return nil, damage("the file is cut short or corrupt: " + err.Error())
	}
	return nil, io.EOF
}

// endsWithin reports whether fewer than n packets are left.
func (f *feed) endsWithin(n int) bool {
	f.demuxer.mu.Lock()
	defer f.demuxer.mu.Unlock()
	f.fill(n)
	return f.queue.Len() < n && f.demuxer.err != nil
}

func (f *feed) ticks(t int64) media.Ticks {
	return media.Ticks(astiav.RescaleQ(t, f.timeBase, tickBase))
}

var tickBase = astiav.NewRational(1, int(media.Second))

// seek moves to a key frame at or before t. It is only for a feed that owns its demuxer.
func (f *feed) seek(t media.Ticks) error {
	f.drain()
	d := f.demuxer
	d.err, d.joins = nil, joins{}
	return d.fc.SeekFrame(f.index, astiav.RescaleQ(int64(t), tickBase, f.timeBase), astiav.NewSeekFlags(astiav.SeekFlagBackward))
}

func (f *feed) close() {
	d := f.demuxer
	if f.owned {
		d.close()
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	f.drain()
	d.feeds = slices.DeleteFunc(d.feeds, func(other *feed) bool { return other == f })
}
