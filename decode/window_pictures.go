//go:build cgo

package decode

import (
	"context"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/picture"
	"pack/internal/window"
	"pack/media"
)

// firstLead is how far ahead of a picture a reader first tries to start.
func (s *Source) firstLead(first int64) media.Ticks {
	from := s.window.From
	if first > 0 || from == 0 || captionCodecs[s.videoCodec()] == 0 {
		return seekLead
	}
	f, _, err := s.feedFrom(s.video, s.origin, from-captions.LongestPopOn)
	if err != nil {
		return captions.LongestPopOn
	}
	defer f.close()
	// Only captions are worth decoding that far ahead for.
	search := captionSearch{source: s}
	_ = f.each(context.Background(), func(f *feed, p *astiav.Packet) bool { // the real pass reports a failure
		search.add(f, p)
		return search.found.Channels == 0 && search.at < from+seekLead
	})
	if search.found.Channels == 0 {
		return seekLead
	}
	return captions.LongestPopOn
}

// timeOf is the source's time for a picture.
func (p *Pictures) timeOf(picture int64) media.Ticks {
	return p.source.window.From + p.rate.Time(picture)
}

// place gives the frame ahead its slot, and says whether it is in the window. One before it gives up its extras.
func (p *Pictures) place(t media.Ticks) {
	w := p.source.window
	f := &p.ahead
	f.slot = slotAt(t-w.From, p.rate)
	early, late := w.Before(t), w.After(t)
	if p.source.recoversFilm(p.rate) { // the edges are those of pictures, which a frame of film may be well beside
		early = w.From > 0 && f.slot < 0
		late = f.slot >= p.limit
	}
	f.kept = !early && !late
	if early {
		f.slot = min(f.slot, -1)
		p.earlier = mergeExtras(p.earlier, f.extras)
		f.extras = media.Extras{}
	}
}

// addEdges gives the first picture what is still in force from before the window, and the last the captions of any
// frames that have no picture left.
func (p *Pictures) addEdges(extras media.Extras) (media.Extras, error) {
	if p.index == 0 && p.source.window.From > 0 {
		p.earlier.Captions = captions.InForce(p.earlier.Captions)
		extras = mergeExtras(p.earlier, extras)
		p.earlier = media.Extras{}
	}
	if p.index != p.limit-1 {
		return extras, nil
	}
	for p.ahead.valid && p.ahead.kept {
		extras.Captions = slices.Concat(extras.Captions, p.ahead.extras.Captions)
		p.dropped++
		p.ahead.valid = false
		p.ahead.Unref()
		if err := p.readAhead(); err != nil {
			return extras, err
		}
	}
	return extras, p.converter.decoder.checkLateDamage()
}

// checkReach finds a window that the source proves too short for. Where an index or a survey has promised more, that
// is the source's fault and not the user's.
func (p *Pictures) checkReach() error {
	s, d := p.source, p.converter.decoder
	w := s.window
	end := d.end()
	empty := w.From > 0 && p.total <= 0
	if !empty && (!w.CutsEnd || p.total >= p.limit || w.To-end < d.nominalDuration*3/4) {
		return nil
	}
	promised := s.extentOf(s.video, s.origin)
	broken := d.margins.early != nil || promised.Known && promised.End-end >= d.nominalDuration
	switch {
	case broken && empty:
		return fault.Input.Errorf("%q is cut short or damaged: its video ends at %v, before [From] at %v: "+
			"get a good copy", s.name, end, w.From)
	case broken, len(d.damage.times) > 0 && !empty:
		return nil // the account reports it
	}
	return fault.Usage.Wrap(w.BeyondEnd(end))
}

// leadSkipper leaves out the frames that lie so far before the window that no later stage need see them. It passes
// on the last, which may still be on screen, with the extras of them all.
type leadSkipper struct {
	lookahead
	window window.Window
}

func (l *leadSkipper) next() (*decodedFrame, error) {
	const filteredLead = 2 * media.Second // more than warmUp needs
	for {
		if err := l.fill(2); err != nil {
			return nil, err
		}
		f := l.pop()
		if len(l.frames) == 0 || !l.window.Before(l.frames[0].time+filteredLead) {
			return f, nil
		}
		l.frames[0].extras = mergeExtras(f.extras, l.frames[0].extras)
		f.Free()
	}
}

// keepSamples leaves out the samples that stand for no picture of the window. They are in order.
func (s *Source) keepSamples(facts *picture.Facts) {
	w := s.window
	if !w.Cuts() {
		return
	}
	for len(facts.Samples) > 1 && !w.Meets(facts.Samples[0].Time, facts.Samples[1].Time) {
		facts.Samples = facts.Samples[1:]
	}
	facts.Frame = facts.Samples[0].Frame
	for i := range facts.Samples {
		facts.Samples[i].Time = max(facts.Samples[i].Time, w.From)
	}
}
