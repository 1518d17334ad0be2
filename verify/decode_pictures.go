package verify

import "pack/internal/playback"

const (
	// longestPicture is the longest step between pictures that is taken for a picture's length, and not for a jump.
	longestPicture = 60 * second
	// assumedPicture is a picture's length until two stamps have shown it.
	assumedPicture = 40 * millisecond
)

// pictureWatch looks for black and frozen stretches in the pictures of one video, in display order.
type pictureWatch struct {
	*stream
	strip *strip // nil unless the report has thumbnails of this video

	shown    int64
	pts      instant // of the last picture
	duration instant // of the one before it

	// The last stamped picture, for the length of those without a stamp.
	stampedPTS   instant
	stampedIndex int64

	mosaic playback.Mosaic
	// held is the picture with which frozen began. A slow fade differs from it, if not from one picture to the next.
	held          playback.Mosaic
	black, frozen stretch
	repeats       int64 // pictures that have resembled held
}

func newPictureWatch(s *stream) *pictureWatch {
	return &pictureWatch{
		stream:       s,
		strip:        s.newStrip(),
		duration:     assumedPicture,
		stampedIndex: -1,
	}
}

func (w *pictureWatch) add(p *playback.Picture, u *sentUnit) {
	w.advance(u)
	if start := w.log.decoding.originOf(w.program); start.picture == nil {
		start.picture = new(w.pts)
	}
	w.strip.add(p, w.pts)

	w.mosaic.Fill(p)
	black := w.mosaic.Black()
	if black {
		w.black.include(u, w.pts, 0)
	} else {
		w.endStretch(decodeBlack, &w.black)
	}
	if !black && !u.still && w.frozen.open && w.mosaic.Resembles(&w.held) {
		w.repeats++
		return
	}
	w.endFrozen()
	if !black && !u.still {
		w.frozen.include(u, w.pts, 0)
		w.held, w.mosaic = w.mosaic, w.held
	}
}

// endFrozen passes over a single picture that is shown for long. The rules for time stamps judge that.
func (w *pictureWatch) endFrozen() {
	if w.repeats == 0 {
		w.frozen = stretch{}
	}
	w.endStretch(decodeFrozen, &w.frozen)
	w.repeats = 0
}

// advance ends the last picture at the time of the next.
func (w *pictureWatch) advance(u *sentUnit) {
	next := w.pts + w.duration
	if u.hasPTS {
		step := (u.pts - w.stampedPTS) / instant(w.shown-w.stampedIndex)
		if w.stampedIndex >= 0 && step > 0 && step <= longestPicture {
			w.duration = step
		}
		next = u.pts
		w.stampedPTS = u.pts
		w.stampedIndex = w.shown
	}
	w.lengthen()
	w.pts = next
	w.shown++
}

// lengthen gives the last picture's length to the stretches that it is part of.
func (w *pictureWatch) lengthen() {
	w.black.length += w.duration
	w.frozen.length += w.duration
}

func (w *pictureWatch) finish() {
	w.lengthen()
	w.endStretch(decodeBlack, &w.black)
	w.endFrozen()
	w.describeStretches(decodeBlack, "the picture is black")
	w.describeStretches(decodeFrozen, "the picture is frozen")
}
