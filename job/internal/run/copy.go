//go:build cgo

package run

import (
	"context"

	"pack/decode"
	"pack/internal/account"
	"pack/internal/captions"
	"pack/internal/notes"
	"pack/job/internal/survey"
	"pack/media"
)

// conformer is the conforming pass for HEVC or for AVC.
type conformer interface {
	media.Source
	Notes() []string
}

// readTogether has a copy read its source once for the video and the sound. It comes before their readers.
func (p *pipeline) readTogether() {
	if p.program.Video.Copy == nil {
		return
	}
	var tracks []decode.Track
	for _, track := range p.program.Audio {
		tracks = append(tracks, p.Sources.Sound.TrackOf(track.Source))
	}
	p.onClose(p.Sources.Video.ReadTogether(tracks))
}

// startCopy reads the source's own pictures on a goroutine of their own. The caller conforms them, so that the
// packager finds each still in the processor's cache.
func (p *pipeline) startCopy(ctx context.Context) (elementaryStream, error) {
	video := p.program.Video
	rate := video.Copy.Timing.Rate
	coded, err := p.Sources.OpenCoded(ctx, video.Copy.Timing)
	if err != nil {
		return elementaryStream{}, err
	}
	p.onClose(coded.Close)
	p.Observer.Stage("copying", rate.Frame(p.program.Length))

	ahead := startReadAhead(ctx, coded, p.Observer.Advance)
	p.onClose(ahead.batches.stop)
	read := &pictureTap{source: ahead, isAVC: video.Copy.AVC}
	marker := &boundaryMarker{source: read, every: rate.Time(video.Cadence.Segment), tolerance: rate.Time(1) / 2}
	var units media.Source = marker
	var captioned *captions.Stage
	if c := p.program.Captions; c.Script != nil || c.InForce != nil {
		captioned = p.program.Captions.Stage(units, rate, true)
		units = captioned
	}
	var conformed conformer
	if video.Copy.AVC {
		conformed = video.Rates.ConformAVC(units)
	} else {
		conformed = video.Rates.Conform(p.program.Profile, units)
	}

	report := func(list *notes.List, _ media.Ticks) {
		p.ledger.video.Read = &account.Pictures{
			Reading:   coded.Packets.Tally(),
			Decoded:   read.pictures + int64(coded.Dropped()),
			Delivered: read.pictures,
		}
		p.ledger.captions.In = read.said
		if captioned != nil {
			p.reportCaptions(list, captioned)
		}
		list.Add(conformed.Notes()...)
		noteReading(list, coded)
		if marker.late > 0 {
			list.Warnf("%d segment boundaries have no random access point, and are marked at the next one", marker.late)
		}
	}
	return elementaryStream{units: conformed, report: report}, nil
}

func noteReading(list *notes.List, coded survey.CodedVideo) {
	list.Warn(coded.Packets.Notes()...)
	if n := coded.Dropped(); n > 0 {
		list.Warnf("dropped %d leading pictures that depend on what came before the start", n)
	}
	if timing := coded.Timing(); timing.Variable || timing.Gaps {
		list.Addf("the pictures are not evenly spaced, and the copy keeps their times")
	}
}

// boundaryMarker marks the first random access point of each segment.
type boundaryMarker struct {
	source media.Source
	// every is 0 if there are no segments.
	every     media.Ticks
	tolerance media.Ticks
	due       media.Ticks
	// late counts the boundaries that had to wait for a random access point.
	late int
}

func (m *boundaryMarker) Next() (media.Unit, error) {
	u, err := m.source.Next()
	if m.every == 0 || !u.RandomAccess || u.PTS < m.due-m.tolerance {
		return u, err
	}
	if u.PTS > m.due+m.tolerance {
		m.late++
	}
	u.Boundary = true
	segment := (u.PTS + m.tolerance) / m.every
	m.due = (segment + 1) * m.every
	return u, err
}

func (m *boundaryMarker) Recycle(u media.Unit) { media.Recycle(m.source, u) }
