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

// isUnregisteredCues reports a cue stream whose program does not register CUEI, which libav therefore does not read.
func isUnregisteredCues(st *astiav.Stream) bool {
	p := st.CodecParameters()
	return p.CodecID() == astiav.CodecIDNone && p.CodecTag() == astiav.CodecTag(mpegts.TypeSCTE35)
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
	damaged := 0
	// shift is what has been added to the source's clock to close its jumps.
	add := func(section []byte, at, shift media.Ticks) {
		cue, err := scte35.Parse(section)
		if err != nil || mpegts.CRC(section) != 0 || cue.Encrypted {
			damaged++
			return
		}
		u := media.Unit{Data: bytes.Clone(section), PTS: at, DTS: at}
		if cue.Timed {
			u.PTS += cue.Time.Since(mpegts.StampOf(at + s.origin - shift))
		}
		cues = append(cues, u)
	}
	if isUnregisteredCues(s.cues) {
		err = s.readSections(ctx, add)
	} else {
		var at, shift media.Ticks
		err = s.each(ctx, s.cues, func(f *feed, p *astiav.Packet) bool {
			if p.Dts() != astiav.NoPtsValue { // libav gives a section the time of the last PCR
				at = f.ticks(p.Dts()) - s.origin
			}
			if offsets := f.demuxer.joins.offsets; len(offsets) > 0 {
				shift = offsets[len(offsets)-1]
			}
			add(libav.PacketData(p), at, shift)
			return true
		})
	}
	if damaged > 0 {
		s.notes.add("%d SCTE 35 sections are damaged or encrypted, and are not carried", damaged)
	}
	return cues, err
}

// readSections finds the cues without libav, and gives each the time of the last picture before it.
func (s *Source) readSections(ctx context.Context, add func(section []byte, at, shift media.Ticks)) error {
	file, err := os.Open(strings.TrimPrefix(s.url, "file:"))
	if err != nil {
		return fault.Environment.Wrap(err)
	}
	defer func() { _ = file.Close() }()
	var (
		sections  mpegts.Assembler
		at, shift media.Ticks
	)
	cuePID, videoPID, timed := media.PID(s.cues.ID()), media.PID(s.video.ID()), false
	framer := mpegts.Framer{LostSync: func(_, _ int64) {}, Packets: func(run []byte, stride int) {
		for ; len(run) > 0; run = run[stride:] {
			if p := (*mpegts.Packet)(run); p.PID() == cuePID && p.HasPayload() {
				_ = sections.Add(p.Payload(), p.Start(), func(section []byte) { add(section, at, shift) }) // add counts what is damaged
			} else if h, err := mpegts.ParsePESHeader(p.Payload()); p.PID() == videoPID && p.Start() && err == nil && h.HasPTS {
				step := h.DTS.Since(mpegts.StampOf(at + s.origin - shift))
				if timed && (step > maxStepForward || step < -maxStepBack) {
					shift, step = shift+s.rate.Time(1)-step, s.rate.Time(1)
				}
				at, timed = at+step, true
			}
		}
	}}
	for buf := make([]byte, 1<<16); err == nil; {
		var n int
		n, err = file.Read(buf)
		err = errors.Join(err, framer.Add(buf[:n]), context.Cause(ctx))
	}
	if errors.Is(err, io.EOF) && ctx.Err() == nil {
		err = framer.Close()
	}
	return fault.Input.Wrap(err)
}
