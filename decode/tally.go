//go:build cgo

package decode

import (
	"context"
	"math"

	"github.com/asticode/go-astiav"

	"pack/internal/account"
	"pack/internal/libav"
	"pack/internal/window"
	"pack/media"
)

// packetTally records the times of the packets that a feed has delivered, in the container's ticks.
type packetTally struct {
	covered account.Coverage
}

func (t *packetTally) add(f *feed, p *astiav.Packet) {
	if p.Pts() == astiav.NoPtsValue || p.Size() == 0 || p.Flags().Has(astiav.PacketFlagDiscard) {
		return
	}
	start := f.ticks(p.Pts())
	t.covered.Add(account.Span{Start: start, End: start + f.ticks(p.Duration())})
}

// reading is what the feed has delivered, on a time line that starts at origin.
func (f *feed) reading(origin media.Ticks) account.Reading {
	r := account.Reading{Ragged: f.demuxer.capture}
	for _, s := range f.tally.covered {
		r.Packets = append(r.Packets, account.Span{Start: s.Start - origin, End: s.End - origin})
	}
	return r
}

// frameTally records the frames that a decoder has delivered, from the start of the title.
type frameTally struct {
	covered account.Coverage
	// sound has the fields that only audio fills in.
	sound account.Sound
}

func (t *frameTally) add(d *decoder) {
	span := account.Span{Start: d.time, End: d.end()}
	if !d.video {
		t.addSound(d.frame, span, d.source.window)
	}
	t.covered.Add(span)
}

func (t *frameTally) addSound(frame *astiav.Frame, span account.Span, w window.Window) {
	const (
		jitter      = 50 * media.Millisecond // less than this is the rounding of time stamps
		maxChannels = 64                     // one for each bit of account.Audible
	)
	s := &t.sound
	behind := t.covered.Bounds().End - span.Start
	if len(t.covered) > 0 && behind > jitter && w.Meets(span.Start, span.End) {
		if s.Overlap == 0 {
			s.FirstOverlap = span.Start
		}
		s.Overlap += min(behind, span.Length())
	}
	channels := libav.Channels(frame.ChannelLayout())
	s.Channels = max(s.Channels, channels)
	sampleAt := func(block int64) int {
		return int(max(samplesIn(media.Ticks(block)*account.Block-span.Start, frame.SampleRate()), 0))
	}
	for block := account.BlockAt(span.Start); block <= account.BlockAt(span.End-1); block++ {
		from, to := sampleAt(block), sampleAt(block+1)
		for channel := range min(channels, maxChannels) {
			if !s.Audible.Has(block, channel) && libav.Exceeds(frame, channel, from, to, account.SourceAudible) {
				s.Audible.Set(block, channel)
			}
		}
	}
}

func (d *decoder) reading() account.Reading {
	r := d.feed.reading(d.origin)
	r.Frames = d.tally.covered
	r.Damage = d.damage.times
	return r.Cut(d.source.window.Span())
}

// Tally says what has been read of the video, for the account.
func (c *Coded) Tally() account.Reading {
	return c.feed.reading(c.source.origin).Cut(c.source.window.Span())
}

// Tally reads what is left of the track, and says what each of its parts held. Read must not be called after it.
func (r *Samples) Tally(ctx context.Context) ([]account.Sound, error) {
	var sounds []account.Sound
	for _, p := range r.parts {
		d := p.decoder
		d.reportFrom = distantFuture // what is left is past the picture, so its damage harms nothing
		for ctx.Err() == nil {
			if _, err := d.next(); err != nil {
				break
			}
		}
		sound := d.tally.sound
		sound.Reading = d.reading()
		sound.Name = p.name
		sound.Picks = p.part.Picks
		sounds = append(sounds, sound)
	}
	return sounds, context.Cause(ctx)
}

// Tally reads what is left of the track, and says what its packets covered. Next must not be called after it.
func (r *Frames) Tally(ctx context.Context) (account.Sound, error) {
	w := r.source.window
	for ctx.Err() == nil {
		frame, err := r.readPacket()
		if err != nil && !isDamage(err) || frame.timed && w.After(frame.time) {
			break
		}
	}
	sound := account.Sound{
		Reading:  r.feed.reading(r.source.soundOrigin()).Cut(w.Span()),
		Name:     r.name,
		Channels: r.format.Channels,
	}
	return sound, context.Cause(ctx)
}

// TallyOnly limits Tally to the pictures from one number up to another. It must come before the first call of Next.
func (p *Pictures) TallyOnly(from, to int64) {
	if from > 0 {
		p.tallyFrom = from
	}
	p.tallyTo = to
	p.tally = account.Pictures{} // a seek has read some frames already
}

func (p *Pictures) tallies(picture int64) bool { return picture >= p.tallyFrom && picture < p.tallyTo }

func (p *Pictures) tallyFrame(slot int64) {
	overtaken := slot < p.furthest
	p.furthest = max(p.furthest, slot)
	if !p.tallies(p.furthest) {
		return
	}
	p.tally.Decoded++
	if overtaken {
		if p.tally.Overtaken == 0 {
			p.tally.FirstOvertaken = p.timeOf(p.furthest)
		}
		p.tally.Overtaken++
	}
}

// Tally says what has become of the video so far, for the account.
func (p *Pictures) Tally() account.Pictures {
	span := account.Span{Start: distantPast, End: distantFuture}
	if p.tallyFrom > 0 {
		span.Start = p.timeOf(p.tallyFrom)
	}
	if p.tallyTo < math.MaxInt64 {
		span.End = p.timeOf(p.tallyTo)
	}
	tally := p.tally
	tally.Reading = p.converter.decoder.reading().Cut(span)
	return tally
}
