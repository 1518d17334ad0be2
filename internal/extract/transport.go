package extract

import (
	"bytes"
	"errors"
	"fmt"

	"pack/internal/mpegts"
	"pack/media"
)

// maxEarly is how many packets are kept until the first PMT comes: 400 ms at 240 Mbit/s.
const maxEarly = 1 << 16

// transport takes the video out of a transport stream.
type transport struct {
	*Extractor
	framer  mpegts.Framer
	index   int64
	tables  map[media.PID]*mpegts.Assembler
	program uint16 // that has the video, or 0
	video   map[media.PID]*pid
	early   []mpegts.Packet
}

// pid is the state of one layer.
type pid struct {
	layer   int
	last    mpegts.Packet
	started bool
	header  []byte // while a PES header is incomplete
}

func newTransport(e *Extractor) *transport {
	t := &transport{Extractor: e, tables: map[media.PID]*mpegts.Assembler{mpegts.PIDPAT: {}}, video: map[media.PID]*pid{}}
	t.framer.LostSync = func(_, packets int64) { t.index += packets } // the counters show whether video was lost
	t.framer.Packets = func(run []byte, stride int) {
		for ; len(run) > 0; run, t.index = run[stride:], t.index+1 {
			t.packet((*mpegts.Packet)(run))
		}
	}
	return t
}

func (t *transport) Write(b []byte) (int, error) { return len(b), t.framer.Add(b) }
func (t *transport) end() error                  { return t.framer.Close() }

func (t *transport) packet(p *mpegts.Packet) {
	switch id := p.PID(); {
	case p.Damaged() || !p.HasPayload() || id == mpegts.PIDNull:
	case t.video[id] != nil:
		if err := t.payload(t.video[id], p); err != nil {
			t.fail(fmt.Errorf("the video on PID %d %w, at packet %d: pack verify says more", id, err, t.index))
		}
	case t.tables[id] != nil:
		_ = t.tables[id].Add(p.Payload(), p.Start(), t.section) // a table that is damaged will come again
	case t.program == 0 && len(t.early) < maxEarly:
		t.early = append(t.early, *p)
	}
}

func (t *transport) section(raw []byte) {
	s, err := mpegts.ParseSection(raw)
	if err != nil || s.Next || mpegts.CRC(raw) != 0 {
		return
	}
	if s.Table == mpegts.TablePAT {
		programs, _ := mpegts.ParsePAT(s.Body)
		for _, p := range programs {
			if t.tables[p.PID] == nil && p.Number != 0 {
				t.tables[p.PID] = new(mpegts.Assembler)
			}
		}
	} else if pmt, err := mpegts.ParsePMT(s.Body); err == nil && s.Table == mpegts.TablePMT && (t.program == 0 || t.program == s.Extension) {
		t.follow(s.Extension, pmt)
	}
}

func (t *transport) follow(program uint16, pmt mpegts.PMT) {
	chosen, old := t.pick(pmt.Streams), t.video
	if chosen == nil {
		return
	}
	t.video = map[media.PID]*pid{}
	for layer, i := range chosen {
		id := pmt.Streams[i].PID
		if t.video[id] = old[id]; old[id] == nil || old[id].layer != layer {
			t.video[id] = &pid{layer: layer}
		}
	}
	if t.program == 0 && len(t.tables) > 2 {
		t.result.Notes = append(t.result.Notes, fmt.Sprintf("the stream lists several programs, and the video is that of program %d", program))
	}
	early := t.early
	t.program, t.early = program, nil
	for i := range early {
		if t.video[early[i].PID()] != nil && len(early) < maxEarly {
			t.packet(&early[i])
		}
	}
}

func (t *transport) payload(v *pid, p *mpegts.Packet) error {
	b, step := p.Payload(), (p.Counter()-v.last.Counter())&0x0F
	switch {
	case p.Scrambled():
		return errors.New("is scrambled")
	case !v.started && !p.Start(): // the cut start of a capture
		return nil
	case v.started && step == 0 && bytes.Equal(b, v.last.Payload()):
		return nil
	case v.started && step != 1 && p.Flags()&mpegts.Discontinuity == 0:
		return errors.New("has lost data")
	}
	if v.last, v.started = *p, true; p.Start() {
		v.header = []byte{}
	}
	if v.header != nil {
		v.header = append(v.header, b...)
		h, err := mpegts.ParsePESHeader(v.header)
		if errors.Is(err, mpegts.ErrPartial) {
			return nil
		} else if err != nil {
			return fmt.Errorf("has a malformed PES header (%w)", err)
		}
		t.begin(v.layer, h)
		b, v.header = v.header[h.Size:], nil
	}
	t.data(v.layer, b)
	return nil
}
