//go:build cgo

package decode

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/libav"
	"pack/media"
)

// isAncillaryData reports an MXF track of VBI or ancillary data (SMPTE ST 436).
func isAncillaryData(stream *astiav.Stream) bool {
	return strings.Contains(tag(stream.Metadata(), "data_type"), "436M")
}

// ancillaryTrack is the first track of ancillary data packets, or nil. A VBI track holds waveforms, and is not read.
func (s *Source) ancillaryTrack() *astiav.Stream {
	for _, stream := range s.demuxer.fc.Streams() {
		if tag(stream.Metadata(), "data_type") == "vbi_vanc_smpte_436M" {
			return stream
		}
	}
	return nil
}

// AncillaryReader reads the ancillary data track of an MXF file.
type AncillaryReader struct {
	ctx    context.Context
	source *Source
	feed   *feed
	// origin is the track's time for the first picture.
	origin media.Ticks
	// latest is the time of the last frame that was read, or -1.
	latest media.Ticks
}

// OpenAncillary returns nil if the source has no ancillary data. For a pipe it must come before the first picture.
func (s *Source) OpenAncillary(ctx context.Context) (*AncillaryReader, error) {
	stream := s.ancillaryTrack()
	if stream == nil {
		return nil, nil
	}
	origin := s.soundOrigin()
	f, _, err := s.feedFrom(stream, origin, s.window.From-captions.LongestPopOn)
	if err != nil {
		return nil, err
	}
	return &AncillaryReader{
		ctx:    ctx,
		source: s,
		feed:   f,
		origin: origin,
		latest: -1,
	}, nil
}

// ReadUntil adds the frames up to the first that is shown after t. It stops short where a pipe's track has paused.
func (r *AncillaryReader) ReadUntil(t media.Ticks, into *captions.Ancillary) error {
	for r.latest <= t && r.ctx.Err() == nil {
		p, err := r.feed.next()
		if p != nil {
			r.latest = r.timeOf(p)
			into.Add(libav.PacketData(p), r.latest)
			p.Free()
		}
		switch {
		case err == nil:
		case isDamage(err):
			into.AddDamage(max(r.latest, 0), err.Error())
		case errors.Is(err, io.EOF), errors.Is(err, errStarved):
			return nil
		default:
			return err
		}
	}
	return context.Cause(r.ctx)
}

// timeOf gives the first picture the data of any frames before it, which cannot be decoded.
func (r *AncillaryReader) timeOf(p *astiav.Packet) media.Ticks {
	if p.Pts() == astiav.NoPtsValue {
		return max(r.latest+r.source.rate.Time(1), 0)
	}
	return max(r.feed.ticks(p.Pts())-r.origin, r.latest, 0)
}

// Close releases the reader.
func (r *AncillaryReader) Close() { r.feed.close() }

// Ancillary reads a file's ancillary data for the window, or the first second of a pipe's. It is nil if there is no
// such track.
func (s *Source) Ancillary(ctx context.Context) (*captions.Ancillary, error) {
	reader, err := s.OpenAncillary(ctx)
	if reader == nil {
		return nil, err
	}
	defer reader.Close()
	until := s.window.Span().End
	if s.pipe {
		until = searchedPipeStart
		// All that is read stays in memory, and lookAhead has a limit for that.
		reader.feed.historyOnly = true
		s.demuxer.lookAhead(func(_ *demuxer, p *astiav.Packet) bool {
			return p.StreamIndex() != reader.feed.index || reader.timeOf(p) <= until
		})
	}
	found := &captions.Ancillary{Window: s.window}
	return found, reader.ReadUntil(until, found)
}
