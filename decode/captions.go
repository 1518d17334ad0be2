//go:build cgo

package decode

import (
	"cmp"
	"context"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/libav"
	"pack/media"
)

// Captions looks for the caption services in the video. See [Source.FindCaptions] for how far.
func (s *Source) Captions(ctx context.Context) (media.CaptionServices, error) {
	found, err := s.FindCaptions(ctx)
	return found.Services, err
}

// How much of a video that is not read through is searched for captions.
const (
	searchedStart     = 60 * media.Second
	searchedPipeStart = media.Second // all that is read of a pipe must be held in memory
	// A master is sampled too. Captions are sent as padding while nobody speaks, so a few packets tell.
	maxSamples       = 32
	minSampleSpacing = 20 * media.Second
	packetsPerSample = 3
)

// FindCaptions searches all of a capture that is to be encoded, the first second of a pipe, and the first minute of
// anything else, with samples of the rest. Captions that it misses are still carried.
func (s *Source) FindCaptions(ctx context.Context) (captions.Found, error) {
	search := captionSearch{source: s}
	if captionCodecs[s.videoCodec()] == 0 && !s.demuxer.capture {
		if s.first != nil {
			clone := s.first.Clone()
			search.found.AddExtras(libav.TakeExtras(clone), 0)
			clone.Free()
		}
		return search.found, nil
	}
	limit := s.rate.Frame(searchedStart)
	if s.pipe {
		limit = s.rate.Frame(searchedPipeStart)
	}
	whole := s.demuxer.capture && !s.pipe && !s.options.Copy
	err := s.scan(ctx, s.video, func(f *feed, p *astiav.Packet) bool {
		search.add(f, p)
		if whole || search.packets < limit {
			return true
		}
		if !s.pipe && !s.demuxer.capture {
			search.sample(ctx, f)
		}
		return false
	})
	search.flush()
	return search.found, err
}

// captionSearch reads the captions of packets without decoding them.
type captionSearch struct {
	source  *Source
	found   captions.Found
	packets int64

	extras extrasReader
	// frame is the latest, which may yet gain its second field. at is its time.
	frame *captions.Frame
	at    media.Ticks
}

func (c *captionSearch) add(f *feed, p *astiav.Packet) {
	frame, isNew := c.extras.read(cmp.Or(f.codec, f.stream.CodecParameters()), p)
	if isNew && !p.Flags().Has(astiav.PacketFlagDiscard) {
		c.flush()
		c.frame = frame
		c.at = c.source.rate.Time(c.packets)
		if p.Pts() != astiav.NoPtsValue && !c.source.untimed {
			c.at = f.ticks(p.Pts()) - c.source.origin
		}
	}
	c.packets++
}

func (c *captionSearch) flush() {
	if c.frame != nil {
		c.found.AddExtras(c.extras.reader.Take(c.frame), c.at)
		c.frame = nil
	}
}

// sample looks at a few places after the start, the last of which is the last key frame.
func (c *captionSearch) sample(ctx context.Context, f *feed) {
	w := c.source.window
	start := max(searchedStart, w.From)
	rest := w.From + w.Length(c.source.Duration()) - start
	samples := min(rest/minSampleSpacing+1, maxSamples)
	for i := range samples {
		at := start + rest*(i+1)/samples
		if ctx.Err() != nil || f.seek(c.source.origin+at) != nil {
			return
		}
		for range packetsPerSample {
			// Damage is left for the real pass to report.
			if p, _ := f.next(); p != nil {
				c.add(f, p)
				p.Free()
			}
		}
	}
}
