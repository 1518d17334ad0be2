//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/exact"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/sound"
	"pack/media"
)

// Samples delivers one track at 48 kHz, in step with the pictures. After the track ends it delivers silence.
type Samples struct {
	parts []*partReader
}

// Samples starts at the first picture.
func (s *Source) Samples(t Track) (*Samples, error) {
	r := new(Samples)
	for _, p := range t.parts {
		f, err := s.feed(s.audio[p.Stream])
		var d *decoder
		if err == nil {
			d, err = s.newDecoder(f, partName(p), 1)
		}
		if err != nil {
			r.Close()
			return nil, err
		}
		r.parts = append(r.parts, &partReader{Part: p, decoder: d, out: astiav.AllocFrame(), ready: make([][]float32, p.Channels)})
	}
	return r, nil
}

// Read fills one plane for each channel.
func (r *Samples) Read(planes [][]float32) error {
	for _, p := range r.parts {
		if err := p.read(planes[:p.Channels]); err != nil {
			return err
		}
		planes = planes[p.Channels:]
	}
	return nil
}

// ended reports whether only silence is left.
func (r *Samples) ended() bool {
	for _, p := range r.parts {
		if !p.finished || len(p.ready[0]) > 0 {
			return false
		}
	}
	return true
}

// Notes lists what was made good, for pictures that end at this time.
func (r *Samples) Notes(end media.Ticks) (lines []string) {
	for _, p := range r.parts {
		lines = append(lines, p.summary(end)...)
	}
	return lines
}

// Close releases the reader.
func (r *Samples) Close() {
	for _, p := range r.parts {
		p.graph.Free()
		p.out.Free()
		p.close()
	}
}

const (
	// A time stamp this far from its place is a gap or an overlap. Less is drift, which is taken up gently.
	maxDrift = 15 * media.Millisecond
	// A longer gap is filled here, since the resampler would hold all of it in memory.
	maxResampledGap = media.Second
	// Less than this at either end is the rounding of frames, and not worth a note.
	edgeTolerance = 50 * media.Millisecond
)

// partReader resamples one source track onto the time line.
type partReader struct {
	sound.Part
	*decoder
	graph  *libav.Graph
	input  soundFormat
	origin media.Ticks // the time of the graph's first sample
	held   bool        // the decoder's frame waits for the old graph to empty
	out    *astiav.Frame
	planes [][]float32
	bursts burstFinder

	// silence is to be delivered before ready. made counts both, and all that has been delivered.
	silence int64
	ready   [][]float32
	made    int64
	// early counts the graph's first samples, which come before their place and are dropped.
	early    int64
	finished bool

	start, due media.Ticks // of the first frame, and where the next should be by its samples alone
	started    bool
	jumps      int
	firstJump  media.Ticks
	drift      float64 // in ticks
	behind     float64
}

type soundFormat struct {
	rate   int
	format astiav.SampleFormat
	layout string
}

func (p *partReader) read(planes [][]float32) error {
	for at, want := 0, len(planes[0]); at < want; {
		n := want - at
		switch {
		case p.silence > 0:
			n = int(min(int64(n), p.silence))
			p.silence -= int64(n)
			for _, plane := range planes {
				clear(plane[at : at+n])
			}
		case len(p.ready[0]) > 0:
			for c, plane := range planes {
				n = copy(plane[at:], p.ready[c])
				p.ready[c] = p.ready[c][n:]
			}
		case p.finished:
			p.silence, n = int64(n), 0
		default:
			if err := p.produce(); errors.Is(err, errStarved) {
				p.silence, p.made = int64(n), p.made+int64(n)
				p.graph.Free()
				p.graph = nil
			} else if err != nil {
				return err
			}
			n = 0
		}
		at += n
	}
	return nil
}

// produce takes one step towards more samples. ready is empty when it is called.
func (p *partReader) produce() error {
	err := libav.ErrAgain
	if p.graph != nil {
		err = p.graph.Receive(p.out)
	}
	switch {
	case err == nil:
		p.planes = libav.Planes(p.out, p.planes)
		skip := min(p.early, int64(p.out.NbSamples()))
		for c := range p.ready {
			if p.Picks == nil {
				p.ready[c] = p.planes[c][skip:]
			} else if p.Picks[c] < len(p.planes) {
				p.ready[c] = p.planes[p.Picks[c]][skip:]
			} else {
				return fault.Input.Errorf("%q: %s loses channel %d at %v", p.source.path, p.what, p.Picks[c]+1, p.time)
			}
		}
		p.made, p.early = p.made+int64(p.out.NbSamples())-skip, p.early-skip
		return nil
	case errors.Is(err, io.EOF) && p.held:
		p.graph.Free()
		p.graph, p.held = nil, false
		return p.resample()
	case errors.Is(err, io.EOF):
		p.finished = true
		return nil
	case !errors.Is(err, libav.ErrAgain):
		return err
	}
	if _, err = p.next(); errors.Is(err, io.EOF) {
		if p.finished = p.graph == nil; p.finished {
			return nil
		}
		return p.graph.Send(nil)
	} else if err != nil {
		return err
	}
	if channel := p.bursts.find(p.frame, p.Picks); channel >= 0 {
		return fault.Input.Errorf("%q: channel %d of %s holds Dolby E or other data (SMPTE ST 337), which would come out as loud noise: "+
			"leave it out with [AudioTracks], or give decoded sound with [AudioFile]", p.source.path, channel+1, p.what)
	}
	if gap := p.observe(); p.graph != nil && (gap > maxResampledGap || formatOf(p.frame) != p.input) {
		if formatOf(p.frame) != p.input {
			p.source.notes.add("%s changes its format part of the way through, and is converted to the first", p.what)
		}
		p.held = true
		return p.graph.Send(nil)
	}
	return p.resample()
}

func formatOf(f *astiav.Frame) soundFormat {
	return soundFormat{f.SampleRate(), f.SampleFormat(), f.ChannelLayout().String()}
}

// observe compares a frame's time with where the samples before it end, and returns the gap.
func (p *partReader) observe() media.Ticks {
	gap := float64(p.time-p.due) - p.behind
	switch {
	case !p.started:
		p.started, p.start, gap = true, p.time, 0
	case max(gap, -gap) > float64(maxDrift):
		if p.jumps++; p.jumps == 1 {
			p.firstJump = p.due
		}
	default:
		p.drift += gap
	}
	p.due, p.behind = p.time, float64(p.frame.NbSamples())*float64(media.Second)/float64(p.frame.SampleRate())
	return media.Ticks(gap)
}

func (p *partReader) resample() (err error) {
	f := p.frame
	input := formatOf(f)
	if p.Picks != nil || f.ChannelLayout().NbChannels() == p.Channels && p.Channels <= 2 {
		libav.Unlabel(f) // channels are taken as they come; a lone "left" would otherwise be mixed down
	}
	if p.graph == nil {
		lead := exact.Round(int64(p.time), media.SampleRate, int64(media.Second)) - p.made
		p.silence, p.made, p.early = p.silence+max(lead, 0), p.made+max(lead, 0), max(-lead, 0)
		p.input, p.origin = input, p.time
		if p.graph, err = libav.NewAudioGraph(f, p.chain(f)); err != nil {
			return fault.Input.Errorf("%q: %s cannot be converted: %w", p.source.path, p.what, err)
		}
	}
	f.SetPts(exact.Round(int64(p.time-p.origin), int64(f.SampleRate()), int64(media.Second)))
	return p.graph.Send(f)
}

func (p *partReader) chain(f *astiav.Frame) string {
	if f.SampleRate() != media.SampleRate {
		p.source.notes.add("resampled %s from %d Hz to 48000 Hz", p.what, f.SampleRate())
	}
	// async is the most samples a second by which drift is taken up: 1 %. first_pts would be applied again when that begins.
	chain := fmt.Sprintf("aresample=%d:async=%d:min_comp=0.001:min_hard_comp=%g:rematrix_maxval=1,aformat=sample_fmts=fltp",
		media.SampleRate, max(f.SampleRate()/100, 2), maxDrift.Seconds())
	if layout := f.ChannelLayout(); p.Picks == nil && (layout.NbChannels() != p.Channels || libav.Labelled(layout)) {
		chain += ":channel_layouts=" + libav.Layout(p.Channels).String()
	}
	return chain
}

func (p *partReader) summary(end media.Ticks) []string {
	lines := p.notes()
	add := func(format string, args ...any) { lines = append(lines, p.what+" "+fmt.Sprintf(format, args...)) }
	if !p.started {
		add("has no sound during the picture, and is silence")
		return lines
	}
	if p.jumps > 0 {
		add("has %d gaps or overlaps, the first at %v; they are filled with silence or trimmed", p.jumps, p.firstJump)
	}
	if drift := media.Ticks(p.drift); max(drift, -drift) > 5*media.Millisecond {
		add("drifts by %.0f ms against its time stamps, and is resampled to stay in sync", drift.Seconds()*1e3)
	}
	// One more frame shows whether the sound goes on. What it holds, damage included, is past the picture.
	last := p.time + p.duration
	for range 64 {
		if p.finished || last > end+edgeTolerance {
			break
		}
		_, err := p.next()
		p.finished, last = err != nil, p.time+p.duration
	}
	return append(lines, edgeNotes(p.what, p.start, last, end)...)
}

// edgeNotes describes sound from start to last against pictures from zero to end.
func edgeNotes(what string, start, last, end media.Ticks) (lines []string) {
	switch {
	case start < -edgeTolerance:
		lines = append(lines, fmt.Sprintf("%s starts %.3f s before the picture; that part is cut", what, -start.Seconds()))
	case start > edgeTolerance:
		lines = append(lines, fmt.Sprintf("%s starts %.3f s after the picture; silence comes first", what, start.Seconds()))
	}
	switch {
	case last > end+edgeTolerance:
		lines = append(lines, fmt.Sprintf("%s goes on after the picture ends at %v; that part is cut", what, end))
	case last < end-edgeTolerance:
		lines = append(lines, fmt.Sprintf("%s ends %.3f s before the picture; silence fills the rest", what, (end-last).Seconds()))
	}
	return lines
}
