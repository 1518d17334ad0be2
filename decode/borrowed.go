//go:build cgo

package decode

import (
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
)

// lender has the first packets of one stream, or all of them, from a demuxer that serves others too.
type lender interface {
	// take returns the next packet. Without one, it reports whether the stream has ended.
	take() (p *astiav.Packet, ended bool)
	close()
}

// borrowedTrack takes a stream's packets from a lender, and opens the file itself for any that are left.
type borrowedTrack struct {
	source *Source
	stream *astiav.Stream
	lender lender
	// own passes over the packets that have been taken.
	own   *demuxer
	taken int64
}

func (s *Source) borrow(stream *astiav.Stream, from lender) *demuxer {
	return &demuxer{
		container: s.demuxer.container,
		capture:   s.demuxer.capture,
		borrowed: &borrowedTrack{
			source: s,
			stream: stream,
			lender: from,
		},
	}
}

// fetch is [demuxer.fetch] for the reader's demuxer.
func (t *borrowedTrack) fetch(d *demuxer) (*astiav.Packet, error) {
	if t.own == nil {
		p, ended := t.lender.take()
		if p != nil {
			t.taken++
			return p, nil
		}
		if ended {
			return astiav.AllocPacket(), io.EOF
		}
	}
	p := astiav.AllocPacket()
	return p, t.readAlone(d, p)
}

// readAlone reads from the start and counts, since no seek is sure to lead to the very next packet.
func (t *borrowedTrack) readAlone(d *demuxer, p *astiav.Packet) (err error) {
	if t.own == nil {
		if t.own, err = t.source.openStreams(t.stream); err != nil {
			return fault.Environment.Errorf("%q cannot be opened again: %w", t.source.name, err)
		}
		d.container = t.own.container
	}
	for {
		err := t.own.readPacket(p)
		if complaint := t.own.takeComplaint(); complaint != "" {
			d.complaint = complaint
		}
		switch {
		case err != nil:
			return err
		case p.StreamIndex() != t.stream.Index():
		case t.taken == 0:
			return nil
		default:
			t.taken--
		}
		p.Unref()
	}
}

func (t *borrowedTrack) close() {
	t.lender.close()
	if t.own != nil {
		t.own.close()
	}
}
