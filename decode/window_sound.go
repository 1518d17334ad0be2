//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/exact"
	"pack/media"
)

const (
	// soundPreRoll is decoded before a window, so that overlapping transforms and the resampler have settled.
	soundPreRoll = media.Second / 2
	// soundPostRoll is decoded after it, for the resampler and for the whole of a burst.
	soundPostRoll = media.Second / 5
	// leaningSound is how long before a window a damaged frame may start, and still reach into it.
	leaningSound = 43 * media.Millisecond
	// coarsestStamp is the grain of Matroska's times.
	coarsestStamp = media.Millisecond
)

// exactSoundFormats know the time of their sound after a seek, by the names of libav's demuxers.
var exactSoundFormats = []string{"mxf", "wav", "w64", "aiff", "caf", "flac"}

func (s *Source) seeksSound(stream *astiav.Stream) bool {
	d := s.demuxer
	switch {
	case s.pipe:
		return false
	case s.playlist != nil, s.survey.pieces[stream] != nil, d.indexed():
		return true
	case d.matroska():
		return stream.CodecParameters().CodecID() != astiav.CodecIDOpus // its decoder drops samples wherever it starts
	case d.format() == "wav", d.format() == "w64":
		return isPlainPCM(stream)
	}
	return slices.Contains(exactSoundFormats, d.format())
}

// soundFeed returns a track's packets from just before the window, where a seek can be exact to the sample.
func (s *Source) soundFeed(stream *astiav.Stream) (*feed, error) {
	if !s.seeksSound(stream) {
		return s.sharedFeed(stream)
	}
	f, sought, err := s.feedFrom(stream, s.soundOrigin(), s.window.From-soundPreRoll)
	if err != nil || !sought || !f.hasCoarseTimes() || s.findExactStart(f) {
		return f, err
	}
	f.close()
	f, err = s.newFeed(stream)
	if err == nil && isPlainPCM(stream) { // its bytes count its samples, so it need not be decoded
		f.skip = &soundSkip{until: s.soundOrigin() + s.window.From - soundPreRoll}
	}
	return f, err
}

// hasCoarseTimes reports sound whose time stamps cannot name a sample.
func (f *feed) hasCoarseTimes() bool {
	return f.timeBase.Den() < f.timeBase.Num()*f.stream.CodecParameters().SampleRate()
}

// findExactStart sets startError after a seek. It can if the track's frames are all of one length.
func (s *Source) findExactStart(f *feed) bool {
	const checkedFrames = 8
	grid, ok := s.frameGrid(f.stream, checkedFrames)
	times := f.nextTimes(checkedFrames)
	if !ok || len(times) < checkedFrames {
		return false
	}
	first := grid.nearest(times[0])
	for i, t := range times {
		if abs(grid.timeOf(first+int64(i))-t) > coarsestStamp {
			return false
		}
	}
	f.startError = grid.timeOf(first) - times[0]
	return true
}

// frameGrid gives the container's times for frames of one length, counted from any of them.
type frameGrid struct {
	start media.Ticks
	// Frame 0 starts offset samples after start.
	offset, frameSamples int64
	sampleRate           int64 // in Hz
}

func (g frameGrid) timeOf(frame int64) media.Ticks {
	return g.start + media.Ticks(exact.Round(g.offset+frame*g.frameSamples, int64(media.Second), g.sampleRate))
}

func (g frameGrid) nearest(t media.Ticks) int64 {
	return exact.Round(samplesIn(t-g.start, int(g.sampleRate))-g.offset, 1, g.frameSamples)
}

// frameGrid decodes a track's first frames. The very first may be shorter, for the codec's delay.
func (s *Source) frameGrid(stream *astiav.Stream, frames int) (g frameGrid, ok bool) {
	f, err := s.newFeed(stream)
	if err != nil {
		return g, false
	}
	d, err := s.newDecoder(f, "the sound", 1)
	if err != nil {
		return g, false
	}
	defer d.close()
	d.reportFrom = distantFuture
	for i := range frames {
		frame, err := d.next()
		if err != nil {
			return g, false
		}
		samples := int64(frame.NbSamples())
		switch {
		case i == 0:
			g.start = d.origin + d.time
			g.offset = samples
			g.sampleRate = int64(frame.SampleRate())
		case i == 1:
			g.frameSamples = samples
		case samples != g.frameSamples:
			return g, false
		}
	}
	return g, g.frameSamples > 0
}

// keepWindow makes a decoder of sound judge only the window, and end soon after it.
func (d *decoder) keepWindow() {
	w := d.source.window
	if w.From > 0 {
		d.reportFrom = w.From - leaningSound
	}
	if w.CutsEnd {
		d.until = w.To + soundPostRoll
	}
}

// soundSkip counts the sound that is thrown away before the window.
type soundSkip struct {
	// until and start are in the container's time. start is that of the first packet.
	until, start   media.Ticks
	packets, bytes int64
}

// skipToWindow stands in for a seek in a pipe, whose sound would pile up until the video gets there. It comes before
// the first frame.
func (d *decoder) skipToWindow() {
	until := d.source.window.From - soundPreRoll
	if !d.source.pipe || until <= 0 {
		return
	}
	f := d.feed
	f.demuxer.mu.Lock()
	defer f.demuxer.mu.Unlock()
	f.skip = &soundSkip{until: d.origin + until}
	for f.queue.Len() > 0 && f.skips(f.queue.Front().Packet) {
		p := f.queue.Pop()
		f.queuedBytes -= p.Size()
		p.Free()
	}
}

// skips reports a packet that is to be thrown away. At the first that is not, it sets startError.
func (f *feed) skips(p *astiav.Packet) bool {
	skip := f.skip
	if skip == nil {
		return false
	}
	timed := p.Pts() != astiav.NoPtsValue
	if timed && f.ticks(p.Pts()+p.Duration()) < skip.until || !timed && skip.packets > 0 {
		if skip.packets == 0 {
			skip.start = f.ticks(p.Pts())
		}
		skip.packets++
		skip.bytes += int64(p.Size())
		f.tally.add(f, p)
		return true
	}
	f.skip = nil
	if !timed || skip.packets == 0 {
		return false
	}
	params := f.stream.CodecParameters()
	var skipped int64 // in ticks
	if isPlainPCM(f.stream) {
		skipped = exact.Round(8*skip.bytes, int64(media.Second), max(params.BitRate(), 1))
	} else {
		samples := skip.packets * int64(params.FrameSize())
		skipped = exact.Round(samples, int64(media.Second), max(int64(params.SampleRate()), 1))
	}
	off := skip.start + media.Ticks(skipped) - f.ticks(p.Pts())
	if f.hasCoarseTimes() && abs(off) <= coarsestStamp {
		f.startError = off
	}
	return false
}
