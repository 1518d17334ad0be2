package quicktime

import (
	"pack/internal/bits"
	"pack/internal/exact"
	"pack/media"
)

// Fields reads the version and the flags of a full box. width is that of the fields that depend on the version.
func (b Box) Fields() (r *bits.Reader, width int) {
	r = bits.NewReader(b.Bytes())
	version := r.U(8)
	r.Skip(24) // flags
	if version == 1 {
		return r, 64
	}
	return r, 32
}

// TimeScale is the units in a second of a movie or of a track's media. It is 0 if the header is missing.
type TimeScale int64

// TimeScale reads an mvhd or mdhd box.
func (b Box) TimeScale() TimeScale {
	r, width := b.Fields()
	r.Skip(width) // creation_time
	r.Skip(width) // modification_time
	return TimeScale(r.I64(32))
}

// maxSeconds is far longer than any title, and keeps absurd values far from overflow.
const maxSeconds = 1_000_000

// Ticks converts a time in this scale.
func (s TimeScale) Ticks(value int64) media.Ticks {
	scale := max(int64(s), 1)
	return media.Ticks(exact.Round(min(value, maxSeconds*scale), int64(media.Second), scale))
}

// Edit shows a track's media from MediaTime on, between two times of the movie (ISO/IEC 14496-12 8.6.6).
type Edit struct {
	Start, End media.Ticks
	MediaTime  media.Ticks
}

// MovieTime is when the edit shows a time of the media, or would if it reached that far.
func (e Edit) MovieTime(mediaTime media.Ticks) media.Ticks { return e.Start + mediaTime - e.MediaTime }

// Edits lists those of a track of the file b that are not empty. A track with none has one that shows it all.
func (b Box) Edits(trak Box) (edits []Edit) {
	const (
		maxEdits = 1000 // bounds the work that a damaged list can ask for
		forEver  = maxSeconds * media.Second
	)
	movieScale := b.Find("moov", "mvhd").TimeScale()
	mediaScale := trak.Find("mdia", "mdhd").TimeScale()
	r, width := trak.Find("edts", "elst").Fields()
	var start media.Ticks
	for range min(r.I64(32), maxEdits) {
		duration := max(r.I64(width), 0)
		empty := r.Flag() // the sign of media_time
		mediaTime := r.I64(width - 1)
		r.Skip(32) // media_rate
		end := start + movieScale.Ticks(duration)
		if r.Err() == nil && !empty {
			edits = append(edits, Edit{Start: start, End: end, MediaTime: mediaScale.Ticks(mediaTime)})
		}
		start = end
	}
	if len(edits) == 0 {
		return []Edit{{End: forEver}}
	}
	if last := &edits[len(edits)-1]; last.End == last.Start { // a fragmented file does not know its length
		last.End = forEver
	}
	return edits
}
