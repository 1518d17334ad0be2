package verify

import (
	"errors"

	"pack/internal/mpegts"
	"pack/internal/nal"
)

// codecSyntax is what differs between the video codecs.
type codecSyntax interface {
	// classify looks at the first bytes of a NAL unit.
	classify(unit []byte) nal.Role
	// read fills in what the access unit says of itself.
	read(au *accessUnit, p *picture)
	// check applies the codec's own rules, once the picture's times are known.
	check(p *picture)
	// restart forgets earlier pictures, after a loss.
	restart()
	// forgetReferences says that the next picture may refer to ones that are not in the stream.
	forgetReferences()
	// finish adds what was learnt to the summary.
	finish(summary *Stream)
}

var errNALHeader = errors.New("a NAL unit has an illegal header")

// reportSyntax reports a parser's error. Until decoding has started, missing parameter sets
// may have been sent before the capture began.
func (s *stream) reportSyntax(p *picture, err error, missingSet, started bool) {
	if !p.readable && missingSet {
		p.unread = noParameterSets
	}
	if p.cut {
		return
	}
	if !missingSet {
		s.report(videoSyntax, p.at, 0, "%v", err)
	} else if started {
		s.report(videoParameterSets, p.at, 0, "%v", err)
	}
}

func (s *stream) reportStaleParameterSet(p *picture) {
	s.report(tsRandomAccess, p.at, 0,
		"a picture needs a parameter set that has not been sent since the last access point")
}

// lastComparison remembers which PMT entry was last held against which SPS.
type lastComparison[SPS any] struct {
	entry *mpegts.Stream
	sps   *SPS
}

// due reports whether the two should be compared at this picture. A new PMT runs a little ahead of the sequence that
// it describes, so it is compared only where one can start.
func (c *lastComparison[SPS]) due(p *picture, sps *SPS) bool {
	return sps != c.sps || p.randomAccess && p.pes.entry != c.entry
}

func (c *lastComparison[SPS]) remember(p *picture, sps *SPS) {
	c.entry = p.pes.entry
	c.sps = sps
}

// parseEach reads every descriptor with this tag. descriptor.syntax reports those that cannot be read.
func parseEach[D any](loop mpegts.Descriptors, tag mpegts.Tag, parse func([]byte) (D, error)) (all []D) {
	for _, d := range loop {
		if d.Tag != tag {
			continue
		}
		if parsed, err := parse(d.Data); err == nil {
			all = append(all, parsed)
		}
	}
	return all
}
