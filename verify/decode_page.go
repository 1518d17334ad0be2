package verify

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image/jpeg"
	"slices"

	"pack/internal/playback"
	"pack/media"
)

const (
	thumbnailHeight  = 72
	thumbnailQuality = 70
	// A strip holds at most maxThumbnails. When it is full, every other one goes and the spacing doubles.
	maxThumbnails = 24
	firstSpacing  = second / 4
	// maxStrips bounds memory.
	maxStrips = 64
	// maxThumbnailBytes is for the whole page, which with its plots stays under 5 MB.
	maxThumbnailBytes = 800_000
)

// strip is evenly spaced pictures of one video.
type strip struct {
	pid        media.PID
	program    int
	origin     *origin
	thumbnails []thumbnail

	spacing instant
	elapsed instant // since the first picture, without jumps
	lastPTS instant
}

type thumbnail struct {
	pts  instant
	slot int64 // how many spacings after the first picture it is
	jpeg []byte
}

// newStrip returns nil unless the report is to have one more.
func (s *stream) newStrip() *strip {
	shared := s.log.decoding
	if !s.log.plotting || len(shared.strips) == maxStrips {
		return nil
	}
	added := &strip{
		pid:     s.pid,
		program: int(s.program.number),
		origin:  shared.originOf(s.program),
		spacing: firstSpacing,
	}
	shared.strips = append(shared.strips, added)
	return added
}

// add keeps the picture if it is the first of its slot. A nil strip ignores it.
func (s *strip) add(p *playback.Picture, pts instant) {
	if s == nil {
		return
	}
	if step := pts - s.lastPTS; len(s.thumbnails) > 0 && step > 0 && step <= longestPicture {
		s.elapsed += step
	}
	s.lastPTS = pts
	for s.elapsed >= maxThumbnails*s.spacing {
		s.spacing *= 2
		s.thumbnails = halved(s.thumbnails)
	}
	slot := int64(s.elapsed / s.spacing)
	if n := len(s.thumbnails); n > 0 && s.thumbnails[n-1].slot == slot {
		return
	}
	small, err := p.Thumbnail(thumbnailHeight)
	var coded bytes.Buffer
	if err != nil || jpeg.Encode(&coded, small, &jpeg.Options{Quality: thumbnailQuality}) != nil {
		return // the next picture is tried
	}
	s.thumbnails = append(s.thumbnails, thumbnail{
		pts:  pts,
		slot: slot,
		jpeg: coded.Bytes(),
	})
}

// halved keeps the first thumbnail of each pair of slots.
func halved(list []thumbnail) []thumbnail {
	list = slices.Clone(list)
	for i := range list {
		list[i].slot /= 2
	}
	return slices.CompactFunc(list, func(a, b thumbnail) bool { return a.slot == b.slot })
}

// pageStrip is a strip as page/decode.html reads it.
type pageStrip struct {
	PID        media.PID
	Program    int
	Thumbnails []pageThumbnail
}

type pageThumbnail struct {
	Time string
	URI  template.URL
}

// pageStrips thins each strip to its share of the page.
func (r *Report) pageStrips() (strips []pageStrip) {
	for _, s := range r.strips {
		list := s.thumbnails
		for len(list) > 1 && jpegBytes(list) > maxThumbnailBytes/len(r.strips) {
			list = halved(list)
		}
		shown := pageStrip{
			PID:     s.pid,
			Program: s.program,
		}
		for _, t := range list {
			shown.Thumbnails = append(shown.Thumbnails, pageThumbnail{
				Time: fmt.Sprintf("%.2f s", s.origin.secondsTo(t.pts)),
				URI:  template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(t.jpeg)),
			})
		}
		if len(list) > 0 {
			strips = append(strips, shown)
		}
	}
	return strips
}

func jpegBytes(list []thumbnail) (total int) {
	for _, t := range list {
		total += len(t.jpeg)
	}
	return total
}

// addPlot plots the loudness of each 400 ms block, with dialnorm as its guide.
func (w *soundWatch) addPlot(summary *Stream) {
	before := len(w.log.plots)
	w.log.plot(w.pid, "Loudness", "LKFS", w.loudnessPlot, nil, decodeLoudness, decodeSilent)
	if len(w.log.plots) == before {
		return
	}
	p := &w.log.plots[before]
	p.Guide = w.dialnormPlot
	p.Note = "silent"
	if summary.Loudness != nil {
		p.Note = fmt.Sprintf("integrated %.1f LKFS", float64(*summary.Loudness))
	}
	if w.dialnorm != 0 {
		p.Note += fmt.Sprintf("; the dashes are dialnorm, last %d", w.dialnorm)
	}
}
