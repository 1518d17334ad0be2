//go:build cgo

package decode

import (
	"context"
	"fmt"

	"github.com/asticode/go-astiav"

	"pack/internal/window"
	"pack/media"
)

// Keep makes the readers that are opened from now on deliver and judge only this part of the source. Their pictures,
// samples and frames count from its start. Their tallies and messages still count from the source's first picture.
func (s *Source) Keep(w window.Window) { s.window = w }

// Length is Extent, but never takes the length of a Matroska file's sound for that of its video. A pipe has only its
// header's word, or 0.
func (s *Source) Length(ctx context.Context) (length media.Ticks, seekable bool, err error) {
	if s.pipe {
		return s.Duration(), false, nil
	}
	length, seekable, err = s.Extent(ctx)
	if span, known := s.spanOf(s.video); known && s.demuxer.matroska() {
		length = span.End - s.origin
	}
	return length, seekable, err
}

// RecoversFilm reports whether pull-down is undone on the way to this rate. The pictures then have other times than
// the source's frames.
func (s *Source) RecoversFilm(rate media.FrameRate) bool { return s.recoversFilm(rate) }

// Abandon reports what a pipe has shown so far, for a window that ends before it does.
func (s *Source) Abandon() {
	d := s.demuxer
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.err == nil {
		d.strays.report()
		d.cues.report()
	}
}

// seekLead is how far ahead of its goal a seek first aims. Each miss goes seekBackOff times as far.
const (
	seekLead    = media.Second
	seekBackOff = 4
)

// feedFrom returns a stream's packets from t or earlier, on a time line that starts at origin. sought is false if
// they come from the start.
func (s *Source) feedFrom(stream *astiav.Stream, origin, t media.Ticks) (f *feed, sought bool, err error) {
	for lead := seekLead; lead < t && !s.pipe; lead *= seekBackOff {
		f, err = s.newFeed(stream)
		if err != nil {
			return nil, false, err
		}
		if f.seek(origin+t-lead) != nil {
			f.close()
			break
		}
		if times := f.nextTimes(1); len(times) > 0 && times[0] <= origin+t {
			return f, true, nil
		}
		f.close()
	}
	f, err = s.sharedFeed(stream)
	return f, false, err
}

// nextTimes gives the container's times for up to n packets, which stay in the feed. It ends at one without a time.
func (f *feed) nextTimes(n int) (times []media.Ticks) {
	f.demuxer.mu.Lock()
	defer f.demuxer.mu.Unlock()
	f.fill(n)
	for i := 0; i < min(n, f.queue.Len()) && f.queue.At(i).Pts() != astiav.NoPtsValue; i++ {
		times = append(times, f.ticks(f.queue.At(i).Pts()))
	}
	return times
}

// margins follows the damage in the video just outside a window, since pictures inside may be predicted from it.
type margins struct {
	// watchesStart is set for the reader that delivers the window's first picture.
	watchesStart bool
	// early is the latest damage before the window that no key frame has put an end to. late is the first after it.
	early, late *flaw
	// furthest is the latest time of any packet so far, and needed is what that was at the window's last packet.
	furthest, needed media.Ticks
}

// isOutside reports damage that is not this reader's to judge.
func (d *decoder) isOutside(at media.Ticks, cause error) bool {
	m := &d.margins
	w := d.source.window
	entry := d.edges.firstPacket
	switch {
	case w.After(at):
		if m.late == nil || at < m.late.at {
			m.late = &flaw{at: at, cause: cause}
		}
		return true
	case at >= d.reportFrom:
		return false
	case !m.watchesStart, entry.size == 0, at < entry.at: // a seek leaves leading pictures without their references
	case m.early == nil || at > m.early.at:
		m.early = &flaw{at: at, cause: cause}
	}
	return true
}

// notePlace takes the time of each packet that the decoder is given.
func (d *decoder) notePlace(at media.Ticks) {
	m := &d.margins
	m.furthest = max(m.furthest, at)
	if !d.source.window.After(at) {
		m.needed = m.furthest
	}
}

// checkEarlyDamage takes the latest frame.
func (d *decoder) checkEarlyDamage() error {
	early := d.margins.early
	w := d.source.window
	switch {
	case early == nil:
		return nil
	case d.frame.KeyFrame() && d.time > early.at:
		d.margins.early = nil
		// A window that starts in a hole shows the picture before it, which the damage has reached.
		if d.time < w.From+d.nominalDuration/2 {
			return nil
		}
	case w.Before(d.time):
		return nil
	}
	d.margins.early = nil
	return d.concealInherited(w.From, early)
}

// checkLateDamage decodes what the last pictures of the window are predicted from.
func (d *decoder) checkLateDamage() error {
	m := &d.margins
	for d.time < m.needed {
		if _, err := d.next(); err != nil {
			break
		}
	}
	if m.late == nil || m.late.at > m.needed {
		return nil
	}
	return d.concealInherited(d.source.window.To-d.nominalDuration, m.late)
}

func (d *decoder) concealInherited(at media.Ticks, origin *flaw) error {
	return d.damage.conceal(at, fmt.Errorf("it depends on the damaged picture at %v: %w", origin.at, origin.cause))
}

// spell gives a time for an error, which nothing else stands beside to say what it counts from.
func (s *Source) spell(t media.Ticks) string {
	if s.window.From > 0 {
		return t.String() + " of the source"
	}
	return t.String()
}
