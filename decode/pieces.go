//go:build cgo

package decode

import (
	"errors"
	"io"
	"os"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/capture"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// pieceChain reads a track of a transport stream piece by piece, each through a demuxer that sees nothing else.
// Its packets have stream index 0.
type pieceChain struct {
	file *os.File
	// rest starts with the piece that is being read, and faults holds those of its faults that are yet to come.
	rest   []capture.Piece
	faults []capture.Fault
	reader *capture.Reader
	// now is the latest decoding time, by which the next is unwrapped.
	now media.Ticks
	// codecs describes each piece so far. Packets that are queued, and decoders, point into it.
	codecs []*astiav.CodecParameters
}

func (s *Source) openFile() (*os.File, error) { return os.Open(strings.TrimPrefix(s.url, fileScheme)) }

// openPieces returns a demuxer whose first stream describes the first piece, until that has been read.
func (s *Source) openPieces(pieces []capture.Piece) (*demuxer, error) {
	file, err := s.openFile()
	if err != nil {
		return nil, err
	}
	chain := &pieceChain{file: file, rest: pieces}
	d := &demuxer{pieces: chain}
	if err := chain.open(d); err != nil {
		chain.close()
		return nil, err
	}
	return d, nil
}

// open makes the first of rest d's container.
func (c *pieceChain) open(d *demuxer) error {
	piece := c.rest[0]
	c.reader = capture.NewReader(c.file, piece)
	if err := d.open("", demuxOptions{transport: c.reader}); err != nil {
		return err
	}
	d.stamps = restamper{} // it knows the streams of the container before
	c.faults = piece.Faults
	c.now = piece.Runs.Start()
	params := astiav.AllocCodecParameters()
	c.codecs = append(c.codecs, params)
	if streams := d.fc.Streams(); len(streams) > 0 {
		// Copying fails only for want of memory, and then no decoder is found for the piece.
		_ = streams[0].CodecParameters().Copy(params)
	}
	return nil
}

func (c *pieceChain) codec() *astiav.CodecParameters { return c.codecs[len(c.codecs)-1] }

// read fills p, and leaves d a complaint where the survey found damage.
func (c *pieceChain) read(d *demuxer, p *astiav.Packet) error {
	for {
		err := d.readPacket(p)
		if err == nil {
			c.unwrap(p)
			c.locate(p)
			c.complain(d, c.now)
			return nil
		}
		c.complain(d, distantFuture)
		if !errors.Is(err, io.EOF) || len(c.rest) == 1 {
			return err
		}
		c.rest = c.rest[1:]
		if err := c.replace(d); err != nil {
			return err
		}
	}
}

// replace is open for a demuxer that has a container already.
func (c *pieceChain) replace(d *demuxer) error {
	finished := d.container
	if err := c.open(d); err != nil {
		return fault.Environment.Errorf("reading %v failed: %w", c.rest[0].Entry, err)
	}
	finished.close()
	return nil
}

// seek moves on to about this time.
func (c *pieceChain) seek(d *demuxer, t media.Ticks) error {
	c.rest = capture.Since(c.rest, t)
	err := c.replace(d)
	c.now = t
	return err
}

// unwrap replaces libav's guess at which turn of the 33-bit clock a packet is on.
func (c *pieceChain) unwrap(p *astiav.Packet) {
	onTimeLine := func(t int64) media.Ticks { return nearestTurn(media.Ticks(t), c.now) }
	if p.Dts() != astiav.NoPtsValue {
		c.now = onTimeLine(p.Dts())
		p.SetDts(int64(c.now))
	}
	if p.Pts() != astiav.NoPtsValue {
		p.SetPts(int64(onTimeLine(p.Pts())))
	}
}

// locate gives a packet its position in the file, by which cues are placed among the pictures.
func (c *pieceChain) locate(p *astiav.Packet) {
	const unknown = -1
	place, ok := c.reader.Origin(p.Pos())
	if !ok {
		place = unknown
	}
	p.SetPos(int64(place))
}

// nearestTurn moves t by whole turns of the 33-bit clock, to be as near as it can to another time.
func nearestTurn(t, near media.Ticks) media.Ticks {
	return near + mpegts.StampOf(t).Since(mpegts.StampOf(near))
}

func (c *pieceChain) complain(d *demuxer, upTo media.Ticks) {
	for len(c.faults) > 0 && c.faults[0].At() <= upTo {
		d.complaint = c.faults[0].Cause
		c.faults = c.faults[1:]
	}
}

func (c *pieceChain) close() {
	for _, params := range c.codecs {
		params.Free()
	}
	_ = c.file.Close() // it was only read
}
