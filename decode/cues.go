//go:build cgo

package decode

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/media"
)

func (s *Source) isCues(stream *astiav.Stream) bool {
	if stream.CodecParameters().CodecID().Name() == "scte_35" {
		return true
	}
	return s.demuxer.format() == "mpegts" && isUnregisteredCues(stream)
}

// isUnregisteredCues reports a cue stream whose program does not register CUEI, which libav therefore does not read.
func isUnregisteredCues(stream *astiav.Stream) bool {
	params := stream.CodecParameters()
	return params.CodecID() == astiav.CodecIDNone && params.CodecTag() == astiav.CodecTag(mpegts.TypeSCTE35)
}

// Cues returns the SCTE 35 sections of a transport stream. Each unit's DTS is when the section came, and
// its PTS is the time that it points at, or again when it came.
func (s *Source) Cues(ctx context.Context) (cues []media.Unit, err error) {
	if s.cues == nil {
		return nil, nil
	}
	if s.pipe {
		s.notes.add("SCTE 35 cues are not carried from a pipe, because they must be known before encoding")
		return nil, nil
	}
	c := cueCollector{source: s}
	if isUnregisteredCues(s.cues) {
		err = c.readFile(ctx)
	} else {
		err = c.readWithLibav(ctx)
	}
	if c.damaged > 0 {
		s.notes.add("%d SCTE 35 sections are damaged or encrypted, and are not carried", c.damaged)
	}
	return c.cues, err
}

// cueCollector puts the sections of a cue stream on the title's time line.
type cueCollector struct {
	source  *Source
	cues    []media.Unit
	damaged int

	// now is how far into the title the reading is, and offset is what has been added to the source's clock by then
	// to close its jumps.
	now    media.Ticks
	offset media.Ticks

	// These two serve readFile.
	sections  mpegts.Assembler
	seenVideo bool
}

// fromNow is how long after now a time stamp of the source lies.
func (c *cueCollector) fromNow(stamp mpegts.Stamp) media.Ticks {
	return stamp.Since(mpegts.StampOf(c.now + c.source.origin - c.offset))
}

func (c *cueCollector) add(section []byte) {
	cue, err := scte35.Parse(section)
	if err != nil || mpegts.CRC(section) != 0 || cue.Encrypted {
		c.damaged++
		return
	}
	unit := media.Unit{
		Data: bytes.Clone(section),
		PTS:  c.now,
		DTS:  c.now,
	}
	if cue.Timed {
		unit.PTS += c.fromNow(cue.Time)
	}
	c.cues = append(c.cues, unit)
}

func (c *cueCollector) readWithLibav(ctx context.Context) error {
	return c.source.scan(ctx, c.source.cues, func(f *feed, p *astiav.Packet) bool {
		if p.Dts() != astiav.NoPtsValue { // libav gives a section the time of the last PCR
			c.now = f.ticks(p.Dts()) - c.source.origin
		}
		c.offset = f.demuxer.jumps.offset
		c.add(libav.PacketData(p))
		return true
	})
}

// readFile finds the cues without libav, and gives each the time of the last picture before it.
func (c *cueCollector) readFile(ctx context.Context) error {
	file, err := os.Open(strings.TrimPrefix(c.source.url, fileScheme))
	if err != nil {
		return fault.Environment.Wrap(err)
	}
	defer func() { _ = file.Close() }()
	framer := mpegts.Framer{
		Packets:  c.readPackets,
		LostSync: func(_, _ int64) {}, // the real pass reports damage
	}
	const blockSize = 64 << 10
	block := make([]byte, blockSize)
	for {
		n, readErr := file.Read(block)
		err := errors.Join(readErr, framer.Add(block[:n]), context.Cause(ctx))
		if errors.Is(err, io.EOF) && ctx.Err() == nil {
			return fault.Input.Wrap(framer.Close())
		}
		if err != nil {
			return fault.Input.Wrap(err)
		}
	}
}

// readPackets takes transport packets that start stride bytes apart.
func (c *cueCollector) readPackets(run []byte, stride int) {
	cuePID := media.PID(c.source.cues.ID())
	videoPID := media.PID(c.source.video.ID())
	for ; len(run) > 0; run = run[stride:] {
		p := (*mpegts.Packet)(run)
		switch {
		case p.PID() == cuePID && p.HasPayload():
			_ = c.sections.Add(p.Payload(), p.Start(), c.add) // add counts what is damaged
		case p.PID() == videoPID && p.Start():
			c.followVideo(p.Payload())
		}
	}
}

// followVideo moves now to the picture that this PES packet starts. A jump counts as one frame.
func (c *cueCollector) followVideo(pes []byte) {
	header, err := mpegts.ParsePESHeader(pes)
	if err != nil || !header.HasPTS {
		return
	}
	step := c.fromNow(header.DTS)
	if c.seenVideo && isJump(step) {
		frame := c.source.rate.Time(1)
		c.offset += frame - step
		step = frame
	}
	c.now += step
	c.seenVideo = true
}
