//go:build cgo

package decode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/asticode/go-astiav"

	"pack/internal/account"
	"pack/internal/captions"
	"pack/internal/exact"
	"pack/internal/picture"
	"pack/media"
)

// Pictures delivers the video at a constant rate. Picture n is the last source frame that starts at about its time or
// before. That depends on nothing but time stamps, so a reader that starts in the middle gets the same pictures.
type Pictures struct {
	source    *Source
	converter *converter
	rate      media.FrameRate
	first     int64 // the number of the picture that this reader starts at
	index     int64 // the number of the next picture

	// current is the frame that fills pictures until the time of the one ahead comes.
	current, ahead sourceFrame
	// total is the number of pictures in the title. It is known once ended is set.
	total int64
	ended bool
	// limit is the number of pictures that the window has room for.
	limit int64
	// earlier is the captions and AFD of the frames before the window.
	earlier media.Extras

	repeated, dropped int64

	// tally counts the frames and pictures with numbers from tallyFrom up to tallyTo.
	tally     account.Pictures
	tallyFrom int64
	tallyTo   int64
	// furthest is the highest slot so far.
	furthest int64
}

// sourceFrame is a converted frame on its way to the output.
type sourceFrame struct {
	*astiav.Frame
	valid  bool  // the Frame holds a picture
	slot   int64 // the number of the first picture that it may fill
	extras media.Extras
	shown  bool
	kept   bool // it lies in the window
}

// Pictures starts at picture first, converted to format. Unless it is exact to do so, it reaches first by
// decoding from the start rather than by seeking.
func (s *Source) Pictures(format media.Video, first int64, seek bool) (*Pictures, error) {
	start := s.window.From + format.FrameRate.Time(first)
	if seek && !s.untimed {
		// The deinterlacer and an open GOP both need earlier frames.
		for lead := s.firstLead(first); lead < start; lead *= seekBackOff {
			p, err := s.newPictures(format, first)
			if err != nil {
				return nil, err
			}
			if err := p.converter.decoder.feed.seek(s.origin + start - lead); err == nil && p.warmUp() {
				return p, nil
			}
			p.Close()
		}
	}
	return s.newPictures(format, first)
}

func (s *Source) newPictures(format media.Video, first int64) (*Pictures, error) {
	c, err := s.newConverter(format)
	if err != nil {
		return nil, err
	}
	w := s.window
	if start := w.From + format.FrameRate.Time(first); start > 0 {
		c.decoder.reportFrom = start - c.decoder.nominalDuration/4 // less than a field, for rounded time stamps
		c.decoder.margins.watchesStart = first == 0
	}
	limit := int64(math.MaxInt64)
	if w.CutsEnd {
		limit = format.FrameRate.Frame(w.To - w.From)
	}
	return &Pictures{
		source:    s,
		converter: c,
		rate:      format.FrameRate,
		first:     first,
		index:     first,
		limit:     limit,
		tallyFrom: math.MinInt64,
		tallyTo:   math.MaxInt64,
		furthest:  math.MinInt64,
		current:   sourceFrame{Frame: astiav.AllocFrame()},
		ahead:     sourceFrame{Frame: astiav.AllocFrame()},
	}, nil
}

// warmUp runs frames through the filters after a seek. It reports whether they all came before the first picture.
func (p *Pictures) warmUp() bool {
	const frames = 4 // two source frames, once each field is a picture
	// The cadence of film is found from the frames before, and from those before them in turn.
	const cadenceLead = 700 * media.Millisecond
	latest := p.first
	if p.source.recoversFilm(p.rate) {
		latest -= p.rate.Frame(cadenceLead)
	}
	for range frames {
		if err := p.readAhead(); err != nil || !p.ahead.valid || p.ahead.slot >= latest {
			return false
		}
		p.advance()
	}
	return true
}

// Next returns the next picture, for the caller to free.
func (p *Pictures) Next() (*astiav.Frame, media.Extras, error) {
	if p.source.pipe {
		p.source.demuxer.stopRecording() // every reader is made before the first picture is asked for
	}
	if p.index >= p.limit {
		return nil, media.Extras{}, io.EOF
	}
	if err := p.catchUp(); err != nil {
		return nil, media.Extras{}, err
	}
	if !p.current.valid || p.ended && p.index >= p.total {
		return nil, media.Extras{}, io.EOF
	}
	extras := p.current.extras
	shownByEarlierReader := p.first > 0 && p.index == p.first && p.current.slot < p.first
	if p.current.shown || shownByEarlierReader {
		p.repeated++
		extras.Captions = nil
	}
	p.current.shown = true
	extras, err := p.addEdges(extras)
	if err != nil {
		return nil, media.Extras{}, err
	}
	if p.tallies(p.index) {
		p.tally.Delivered++
	}
	p.index++
	return p.current.Clone(), extras, nil
}

// catchUp reads on until current is the frame for the next picture, or the video has ended.
func (p *Pictures) catchUp() error {
	for !p.ended {
		switch {
		case !p.ahead.valid:
			if err := p.readAhead(); err != nil {
				return err
			}
		case !p.current.valid || p.ahead.slot <= p.index:
			p.advance()
		default:
			return nil
		}
	}
	return nil
}

// readAhead fills ahead, or sets ended.
func (p *Pictures) readAhead() error {
	t, extras, err := p.converter.next(p.ahead.Frame)
	if errors.Is(err, io.EOF) {
		p.finish()
		return cmp.Or(p.checkLength(), p.checkReach())
	}
	if err != nil {
		return err
	}
	p.ahead = sourceFrame{
		Frame:  p.ahead.Frame,
		valid:  true,
		extras: extras,
	}
	p.place(t)
	if p.ahead.kept {
		p.tallyFrame(p.ahead.slot)
	}
	return nil
}

// slotAt is the first picture that a frame at t may fill. It rounds up from four tenths of a picture and not from five,
// so that jitter does not move the frames that fall half way.
func slotAt(t media.Ticks, rate media.FrameRate) int64 {
	const tenthsPerPicture, roundUpFrom = 10, 4
	tenths := exact.Floor(int64(t), tenthsPerPicture*rate.Num, rate.Den*int64(media.Second))
	return exact.Floor(tenths+tenthsPerPicture-roundUpFrom, 1, tenthsPerPicture)
}

// advance makes the frame ahead the current one.
func (p *Pictures) advance() {
	old := p.current
	if old.valid && !old.shown && old.slot >= p.index {
		p.dropped++
		// To state telecine is to ask for the rate of film, whatever else the title holds.
		if p.tallies(old.slot) && p.source.options.Stated.Scan != picture.Telecine {
			p.tally.Drop(p.timeOf(old.slot))
		}
	}
	// No caption is lost with its frame, unless an earlier reader has shown it.
	if old.valid && !old.shown && (old.slot >= p.index || p.index > p.first) {
		p.ahead.extras = mergeExtras(old.extras, p.ahead.extras)
	}
	p.current = p.ahead
	p.ahead = sourceFrame{Frame: old.Frame}
}

// finish settles the number of pictures, now that current is known to be the last frame.
func (p *Pictures) finish() {
	const rounding = 2 * media.Millisecond // Matroska rounds both a time and a duration to 1 ms
	end := p.converter.decoder.end() - p.source.window.From
	last := p.current
	p.ended = true
	p.total = max(p.rate.Frame(end), last.slot+1)
	// A last frame whose picture would lie after the end is dropped like any other, unless a caption would go with it.
	afterEnd := last.slot > 0 && p.rate.Time(last.slot) > end-rounding
	if afterEnd && !last.shown && !captions.Says(last.extras.Captions) {
		p.total = last.slot
		p.dropped++
	}
}

// checkLength finds a file that was cut between two frames, where the container says how many it should have.
func (p *Pictures) checkLength() error {
	const toleratedFrames = 3
	s, d := p.source, p.converter.decoder
	var stated media.Ticks
	switch s.demuxer.format() {
	case "mxf":
		stated = s.Duration()
	case "avi":
		stated = d.feed.ticks(s.video.NbFrames()) // its time base is one frame
	}
	missing := stated - s.origin - d.end()
	if s.pipe || s.window.Before(d.end()) || missing <= toleratedFrames*d.nominalDuration {
		return nil
	}
	return d.damage.conceal(d.end(), damageError(fmt.Sprintf("the file is cut short: it should run to %v", stated)))
}

// Retimed counts the pictures that repeat the one before, and the source frames that were left out.
func (p *Pictures) Retimed() (repeated, dropped int64) { return p.repeated, p.dropped }

// Notes lists the damage that was passed over.
func (p *Pictures) Notes() []string { return p.converter.decoder.damage.notes() }

// Close releases the reader.
func (p *Pictures) Close() {
	p.current.Free()
	p.ahead.Free()
	p.converter.close()
}
