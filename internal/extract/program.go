package extract

import (
	"fmt"
	"slices"

	"pack/internal/mpegps"
	"pack/internal/mpegts"
)

// program takes the video out of a program stream.
type program struct {
	mpegps.Reader
	extractor *Extractor
	chosen    []int
	at        int64
}

func newProgram(e *Extractor) *program {
	p := &program{extractor: e}
	p.Handler = p
	return p
}

func (p *program) end() error                       { return nil }
func (p *program) Pack(at int64, _ mpegps.Pack)     { p.at = at }
func (p *program) SystemHeader(mpegps.SystemHeader) {}
func (p *program) Streams(streams []mpegts.Stream)  { p.chosen = p.extractor.pick(streams) }

func (p *program) Fault(err error) {
	p.extractor.fail(fmt.Errorf("it is damaged after byte %d: %w", p.at, err))
}

func (p *program) PES(_ int64, stream int, h mpegts.PESHeader, packet []byte) {
	if layer := slices.Index(p.chosen, stream); layer >= 0 {
		p.extractor.begin(layer, h)
		p.extractor.data(layer, packet[h.Size:])
	}
}
