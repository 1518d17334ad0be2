//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/telecine"
)

// lumaReader measures each frame of a run against the one before.
type lumaReader struct {
	graph    *libav.Graph
	previous telecine.Luma
}

func (l *lumaReader) measure(f *decodedFrame) (*telecine.Measures, error) {
	if l.graph == nil {
		const widest = 360 // samples; only the lines need all their detail
		crop := f.format.Unseen()
		crop.Top -= crop.Top % 2 // keeps the parity
		size := crop.Of(f.format.Coded)
		filters := fmt.Sprintf("crop=%d:%d:%d:%d,scale=%d:ih:flags=area+bitexact+accurate_rnd,format=gray",
			max(size.Width, 2), max(size.Height, 2), crop.Left, crop.Top, min(size.Width, widest))
		graph, err := libav.NewVideoGraph(f.Frame, filters)
		if err != nil {
			return nil, err
		}
		l.graph = graph
	}
	grey := f.Clone()
	defer grey.Free()
	if err := l.graph.Send(grey); err != nil {
		return nil, err
	}
	if err := l.graph.Receive(grey); err != nil {
		return nil, err
	}
	luma := telecine.Luma{Samples: libav.GreySamples(grey), Width: grey.Width()}
	measures := telecine.Measure(l.previous, luma)
	l.previous = luma
	return measures, nil
}

// deinterlacer makes pictures of single fields of a run. It sees only the frames around those that are asked for.
type deinterlacer struct {
	graph *libav.Graph
	// first is the order in which the graph takes the fields.
	first telecine.Parity
	// sent is the number in the run of the frame after the last that went in.
	sent int64
}

// field returns field 0 or 1, in time, of the run's current frame.
func (d *deinterlacer) field(r *videoRun, field int, first telecine.Parity) (*astiav.Frame, error) {
	if d.graph == nil || first != d.first {
		if err := d.restart(r.frames[r.current].Frame, first); err != nil {
			return nil, err
		}
	}
	current := r.passed + int64(r.current)
	for n := max(d.sent, current-1); n <= current+1; n++ {
		if err := d.send(r, n); err != nil {
			return nil, err
		}
		d.sent = n + 1
	}
	out := astiav.AllocFrame()
	for {
		// Frames go in with their numbers for times, and the filter doubles those.
		err := d.graph.Receive(out)
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			out.Free()
			return nil, err
		}
		if out.Pts() == 2*current+int64(field) {
			return out, nil
		}
	}
}

func (d *deinterlacer) restart(like *astiav.Frame, first telecine.Parity) (err error) {
	d.close()
	*d = deinterlacer{first: first}
	filters := fmt.Sprintf("bwdif=mode=send_field:parity=%d:deint=all,format=%s", first, like.PixelFormat().Name())
	d.graph, err = libav.NewVideoGraph(like, filters)
	return err
}

// send gives the graph the frame with this number in the run, or the end if there is none.
func (d *deinterlacer) send(r *videoRun, n int64) error {
	i := int(n - r.passed)
	if i == len(r.frames) {
		return d.graph.Send(nil)
	}
	frame := r.frames[i].Clone()
	defer frame.Free()
	frame.SetPts(n)
	return d.graph.Send(frame)
}

func (d *deinterlacer) close() { d.graph.Free() }
