//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/avc"
	"pack/internal/captions"
	"pack/internal/hevc"
	"pack/media"
)

// The sample entries that have all their parameter sets in the header (ISO/IEC 14496-15 5.4.2.1.1, 8.4.1.1.1).
const (
	tagAVC1 astiav.CodecTag = 'a' | 'v'<<8 | 'c'<<16 | '1'<<24
	tagHVC1 astiav.CodecTag = 'h' | 'v'<<8 | 'c'<<16 | '1'<<24
)

// Origin is the container's time for the first picture.
func (s *Source) Origin() media.Ticks { return s.origin }

// CodedNearWindow is Coded, but starts some way before the window if no parameter set is then missed.
// It is only for video in which a seek is exact.
func (s *Source) CodedNearWindow() (*Coded, error) {
	start := s.window.From - captions.LongestPopOn
	probe, err := s.codedFrom(start)
	if err != nil {
		return nil, err
	}
	defer probe.Close()
	if !probe.standsAlone() {
		start = 0
	}
	return s.codedFrom(start)
}

// standsAlone reads on to a key frame. It reports whether that is not after the window's start, and has its
// parameter sets.
func (c *Coded) standsAlone() bool {
	s := c.source
	c.configIsNew = false
	for {
		units, pts, _, err := c.Next()
		if err != nil || pts-s.origin > s.window.From {
			return false
		}
		if c.packet.Flags().Has(astiav.PacketFlagKey) {
			tag := s.video.CodecParameters().CodecTag()
			inHeader := s.demuxer.indexed() && (tag == tagAVC1 || tag == tagHVC1)
			return inHeader || slices.ContainsFunc(units, s.isSPS)
		}
	}
}

func (s *Source) isSPS(unit []byte) bool {
	if s.IsAVC() {
		h, _ := avc.ParseHeader(unit)
		return h.Type == avc.TypeSPS
	}
	h, _ := hevc.ParseHeader(unit)
	return h.Type == hevc.TypeSPS
}
