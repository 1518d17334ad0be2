package packager

import (
	"errors"
	"io"

	"pack/media"
)

// pictureReader reads the video one access unit ahead, to know which is the last. It alone holds the source's
// units, and it hands each of them back once.
type pictureReader struct {
	source  media.Source
	started bool

	current    media.Unit // the one that next returned last
	hasCurrent bool
	ahead      media.Unit
	aheadErr   error // if it is set, there is no unit ahead
}

// next hands back the unit that it returned before, whose bytes must no longer be in use, and returns another.
func (r *pictureReader) next() (media.Unit, error) {
	r.recycleCurrent()
	if !r.started {
		r.started = true
		r.readAhead()
	}
	if r.aheadErr != nil {
		return media.Unit{}, r.aheadErr
	}
	r.current = r.ahead
	r.hasCurrent = true
	r.readAhead()
	return r.current, nil
}

// atLast reports whether the current unit is the video's last.
func (r *pictureReader) atLast() bool { return errors.Is(r.aheadErr, io.EOF) }

// close hands back the units that a failure has left unsent.
func (r *pictureReader) close() {
	r.recycleCurrent()
	if r.started && r.aheadErr == nil {
		media.Recycle(r.source, r.ahead)
	}
}

func (r *pictureReader) readAhead() {
	r.ahead, r.aheadErr = r.source.Next()
}

func (r *pictureReader) recycleCurrent() {
	if r.hasCurrent {
		r.hasCurrent = false
		media.Recycle(r.source, r.current)
	}
}
