package elementary

import (
	"errors"
	"io"

	"pack/internal/captions"
	"pack/internal/window"
	"pack/media"
)

// Place is the start of a picture, or the end of the video.
type Place struct {
	// Time counts from the source's first picture.
	Time media.Ticks
	// Starts says that decoding can start with this picture. Ends says that the pictures which are shown before it
	// are also all decoded before it and the rest, so that a stream of them is whole.
	Starts, Ends bool
	// Captions is the cc_data of an HEVC picture that comes shortly before the window.
	Captions []byte
}

// Within puts a measuring reader on the time line of a source that starts at this time of the container. A picture
// that cannot be read is then left out if it lies before the window, and ends the video if it lies after.
func (r *Reader) Within(w window.Window, origin media.Ticks) *Reader {
	r.grouper.window = w
	r.grouper.origin = origin
	return r
}

// inSource is the source's time for a picture that has been ranked.
func (r *Reader) inSource(t media.Ticks) media.Ticks {
	if !r.timeline.hasOrigin {
		return t
	}
	return t + r.timeline.origin - r.grouper.origin
}

// Places lists the pictures in display order, as far as a start and an end at or after those of the window.
// With ended the last place is the end of the video.
func (r *Reader) Places() (places []Place, ended bool, err error) {
	w := r.grouper.window
	var fields int
	started := !w.CutsStart
	// whole is how many pictures the longest whole stream so far has.
	whole := 0
	for {
		au, err := r.nextAccessUnit()
		if errors.Is(err, io.EOF) {
			return r.withEnd(places), true, nil
		}
		if err != nil {
			return nil, false, err
		}
		places = append(places, make([]Place, max(int(au.rank)+1-len(places), 0))...)
		place := r.placeOf(au)
		place.Ends = int(au.rank) == whole
		places[au.rank] = place
		started = started || place.Starts && place.Time >= w.From
		r.grouper.buffers.Put(au.data)
		if au.field {
			fields++
		}
		if len(places) > int(r.returned) || fields%fieldsPerFrame != 0 {
			continue
		}
		if started && (!w.CutsEnd || places[whole].Time >= w.To) {
			return places, false, nil
		}
		whole = len(places)
	}
}

func (r *Reader) placeOf(au *accessUnit) Place {
	place := Place{Time: r.inSource(au.pts), Starts: au.randomAccess || au.recovers}
	_, isHEVC := r.grouper.codec.(*hevcCodec)
	ahead := r.grouper.window.From - place.Time
	if isHEVC && ahead > -media.Second && ahead < captions.LongestPopOn {
		place.Captions = captions.InHEVC(au.data)
	}
	return place
}

func (r *Reader) withEnd(places []Place) []Place {
	if len(places) == 0 {
		return nil
	}
	last := places[len(places)-1].Time
	return append(places, Place{Time: last + r.timeline.fieldTime(r.timeline.lastFields), Ends: true})
}
