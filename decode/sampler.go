//go:build cgo

package decode

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/picture"
	"pack/internal/window"
	"pack/media"
)

// sampler looks at a few key frames of a title, and measures its rate. It leaves damage for the real pass to report.
type sampler struct {
	source *Source
	facts  *picture.Facts
	// decoder is given single packets, and never reads its feed itself.
	decoder  *decoder
	meter    picture.RateMeter
	pulldown pulldownMeter
	// measured is the part whose rate counts: the window, or the second that ends with a shorter one.
	measured window.Window
	// end is the latest time that the title is known to reach.
	end media.Ticks
}

// surveyPictures adds to the facts of the first picture. Of a pipe it sees only the times of the first second.
func (s *Source) surveyPictures(ctx context.Context, facts *picture.Facts) error {
	if !s.pipe {
		return s.samplePictures(ctx, facts)
	}
	var meter pulldownMeter
	err := meter.addStart(ctx, s)
	facts.Pulldown = meter.Pulldown
	return err
}

// samplePictures adds what the whole title shows to the facts of its first picture.
func (s *Source) samplePictures(ctx context.Context, facts *picture.Facts) error {
	f, err := s.newFeed(s.video)
	if err != nil {
		return err
	}
	d, err := s.newDecoder(f, videoName, 1)
	if err != nil {
		return err
	}
	defer d.close()
	facts.Samples = []picture.Sample{{Frame: facts.Frame}}
	m := &sampler{
		source:   s,
		facts:    facts,
		decoder:  d,
		measured: s.window,
	}
	if s.window.CutsEnd {
		m.measured.From = min(s.window.From, s.window.To-media.Second)
	}
	if s.demuxer.capture || s.survey.needed {
		m.readThrough(ctx)
	} else {
		if err := m.addStart(ctx); err != nil {
			return err
		}
		m.visitPlaces(ctx)
	}
	m.finish()
	return context.Cause(ctx)
}

func (m *sampler) addStart(ctx context.Context) error {
	if m.source.window.From > 0 {
		return nil
	}
	return m.pulldown.addStart(ctx, m.source)
}

// shownAt is when the picture of a packet starts, where the packet says. Otherwise it is the guess.
func (m *sampler) shownAt(p *astiav.Packet, guess media.Ticks) media.Ticks {
	if m.source.untimed || p.Pts() == astiav.NoPtsValue {
		return guess
	}
	return m.decoder.feed.ticks(p.Pts()) - m.source.origin
}

// measure takes the next packet of a video that is read through. It reports false for a key frame after the window.
func (m *sampler) measure(p *astiav.Packet) bool {
	w := m.source.window
	t, timed := m.time(p)
	if !timed {
		t = m.end + m.source.rate.Time(1)
	}
	if p.Flags().Has(astiav.PacketFlagKey) && w.After(m.shownAt(p, t)) {
		return false
	}
	m.end = t
	if !m.measured.Holds(t) {
		return true
	}
	m.pulldown.addPacket(m.source, m.decoder.feed, p)
	if timed {
		m.meter.Add(t)
	} else {
		m.meter.Skip()
	}
	return true
}

// next returns a packet for the caller to free, or nil if there is no more.
func (m *sampler) next() (_ *astiav.Packet, whole bool) {
	for {
		p, err := m.decoder.feed.next()
		if p != nil || !isDamage(err) {
			return p, err == nil
		}
	}
}

// time is that of a packet from the start of the title. It reports false if the packet has none.
func (m *sampler) time(p *astiav.Packet) (media.Ticks, bool) {
	if m.source.untimed || p.Dts() == astiav.NoPtsValue {
		return 0, false
	}
	return m.decoder.feed.ticks(p.Dts()) - m.source.origin, true
}

// readThrough decodes each key frame whose headers are new, and others at growing distances.
func (m *sampler) readThrough(ctx context.Context) {
	const (
		// Each regular sample is this share of the time so far after the last, which makes 150 of them in two hours.
		spacing       = 20
		leastDistance = media.Second / 5
		// maxSamples bounds the work where headers never repeat.
		maxSamples = 1000
	)
	var headers string
	var due media.Ticks
	for ctx.Err() == nil {
		p, whole := m.next()
		if p == nil {
			return
		}
		if d := m.decoder; !m.measure(p) || d.needsOtherCodec() && d.open(d.feed.codec) != nil {
			p.Free()
			return
		}
		if whole && p.Flags().Has(astiav.PacketFlagKey) && len(m.facts.Samples) < maxSamples {
			own := formatHeaders(m.decoder.cc.CodecID(), libav.PacketData(p))
			if (own != headers || m.end >= due) && m.look(p, m.end) {
				headers = own
				due = m.end + max(m.end/spacing, leastDistance)
			}
		}
		p.Free()
	}
}

// visitPlaces seeks to a bounded number of places in a master: its end, its middle, its quarters and so on.
func (m *sampler) visitPlaces(ctx context.Context) {
	const (
		finestParts = 32
		// The places take up to this share of the file, or leastBudget bytes. The first leastPlaces are always visited.
		share       = 32
		leastBudget = 1 << 20
		leastPlaces = 2
	)
	s := m.source
	w := s.window
	length := w.Length(s.Duration())
	m.end = w.From + length
	if s.demuxer.indexed() {
		for t := range libav.IndexTimes(s.video) {
			if at := m.decoder.feed.ticks(t) - s.origin; m.measured.Holds(at) {
				m.meter.Add(at)
				m.pulldown.addTime(at)
			}
		}
	}
	if m.end <= s.rate.Time(1) {
		return
	}
	budget := int64(leastBudget)
	s.onFile(func(_ io.ReaderAt, size int64) { budget = max(budget, size/share) })

	places := []media.Ticks{m.end - s.rate.Time(1)}
	if w.From > 0 {
		places = append(places, w.From)
	}
	for parts := media.Ticks(2); parts <= finestParts; parts *= 2 {
		for part := media.Ticks(1); part < parts; part += 2 {
			places = append(places, w.From+length*part/parts)
		}
	}
	for i, t := range places {
		if ctx.Err() != nil || budget <= 0 && i >= leastPlaces {
			return
		}
		budget -= m.visit(t, budget/leastPlaces)
	}
}

// visit looks at the key frame before t, and returns the bytes that it has read. Where the index does not list every
// picture, it reads on for the rate, as far as the allowance goes.
func (m *sampler) visit(t media.Ticks, allowance int64) (read int64) {
	const packetsForRate = 50
	s := m.source
	if err := m.decoder.feed.seek(s.origin + t); err != nil {
		return 0
	}
	format := s.demuxer.format()
	measures := !s.demuxer.indexed() && format != "mxf" && format != "avi"
	defer m.meter.Break()
	m.pulldown.interrupt()
	for n := 0; n == 0 || measures && n < packetsForRate && read < allowance; n++ {
		p, whole := m.next()
		if p == nil {
			break
		}
		read += int64(p.Size())
		at, timed := m.time(p)
		if n == 0 && p.Pts() != astiav.NoPtsValue {
			t = m.decoder.feed.ticks(p.Pts()) - s.origin
		}
		seen := slices.ContainsFunc(m.facts.Samples, func(sample picture.Sample) bool { return sample.Time == t })
		if n == 0 && whole && !seen && !s.window.After(t) {
			m.look(p, t)
		}
		if timed && measures && m.measured.Holds(at) {
			m.meter.Add(at)
			m.pulldown.addTime(at)
		}
		p.Free()
	}
	return read
}

// look decodes one key frame by itself, and reports whether that gave a sound picture.
func (m *sampler) look(p *astiav.Packet, t media.Ticks) bool {
	d := m.decoder
	defer libav.Restart(d.cc)
	defer d.weaver.close()
	if p.Size() == 0 || d.weaver.send(d.cc, p) != nil {
		return false
	}
	err := d.weaver.receive(d.cc, d.frame)
	if errors.Is(err, libav.ErrAgain) && d.cc.SendPacket(nil) == nil {
		err = d.weaver.receive(d.cc, d.frame)
	}
	if err != nil || libav.Info(d.frame).Damaged {
		return false
	}
	facts := m.facts
	described := m.source.describe(d.frame, d.cc.CodecID())
	facts.Samples = append(facts.Samples, picture.Sample{Frame: described, Time: max(t, 0)})
	mastering, lightLevel := libav.HDR10(m.source.video, d.frame)
	facts.AddHDR10(mastering, lightLevel)
	return true
}

// finish puts the samples in order, and gives each its length.
func (m *sampler) finish() {
	slices.SortStableFunc(m.facts.Samples, func(a, b picture.Sample) int { return cmp.Compare(a.Time, b.Time) })
	m.source.keepSamples(m.facts)
	samples := m.facts.Samples
	for i := range samples {
		end := m.end
		if i+1 < len(samples) {
			end = samples[i+1].Time
			samples[i+1].Frame = picture.KeepHLG(samples[i+1].Frame, samples[i].Frame)
		}
		samples[i].Length = max(end-samples[i].Time, 0)
	}
	m.facts.Pulldown = m.pulldown.Pulldown
	m.facts.Stretches = m.meter.Stretches()
}
