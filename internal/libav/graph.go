//go:build cgo

package libav

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// ErrAgain means that more input is needed first.
var ErrAgain error = astiav.ErrEagain

// Graph is a chain of filters with one input and one output.
type Graph struct {
	graph        *astiav.FilterGraph
	source, sink *astiav.FilterContext
}

// NewVideoGraph builds a chain for frames like f, whose times are in 90 kHz ticks.
func NewVideoGraph(f *astiav.Frame, chain string) (*Graph, error) {
	return newGraph("buffer", chain, runtime.GOMAXPROCS(0), astiav.FilterArgs{
		"width": strconv.Itoa(f.Width()), "height": strconv.Itoa(f.Height()), "pix_fmt": strconv.Itoa(int(f.PixelFormat())),
		"time_base": fmt.Sprintf("1/%d", media.Second), "pixel_aspect": "1/1",
	}, nil)
}

// NewAudioGraph builds a chain for frames like f, whose times are in samples.
func NewAudioGraph(f *astiav.Frame, chain string) (*Graph, error) {
	args := astiav.FilterArgs{
		"sample_rate": strconv.Itoa(f.SampleRate()), "sample_fmt": f.SampleFormat().Name(), "time_base": fmt.Sprintf("1/%d", f.SampleRate()),
		"channels": strconv.Itoa(f.ChannelLayout().NbChannels()),
	}
	if Labelled(f.ChannelLayout()) {
		args["channel_layout"] = f.ChannelLayout().String()
	}
	return newGraph("abuffer", chain, 1, args, astiav.FilterArgs{"all_channel_counts": "1"})
}

func newGraph(source, chain string, threads int, args, sinkArgs astiav.FilterArgs) (_ *Graph, err error) {
	g := &Graph{graph: astiav.AllocFilterGraph()}
	defer func() {
		if err != nil {
			g.Free()
			err = fmt.Errorf("libav cannot build the filters %q: %w", chain, err)
		}
	}()
	g.graph.SetThreadCount(threads)
	if g.source, err = g.graph.NewFilterContext(astiav.FindFilterByName(source), "in", args); err != nil {
		return nil, err
	}
	if g.sink, err = g.graph.NewFilterContext(astiav.FindFilterByName(source+"sink"), "out", sinkArgs); err != nil {
		return nil, err
	}
	end := func(name string, c *astiav.FilterContext) *astiav.FilterInOut {
		e := astiav.AllocFilterInOut()
		e.SetName(name)
		e.SetFilterContext(c)
		return e
	}
	in, out := end("in", g.source), end("out", g.sink)
	defer in.Free()
	defer out.Free()
	if err = g.graph.Parse(chain, out, in); err != nil {
		return nil, err
	}
	return g, g.graph.Configure()
}

// Send moves a frame's content into the graph. Nil ends the input.
func (g *Graph) Send(f *astiav.Frame) error { return g.source.BuffersrcAddFrame(f, 0) }

// Receive fills f, or returns ErrAgain or io.EOF.
func (g *Graph) Receive(f *astiav.Frame) error {
	f.Unref()
	return EOF(g.sink.BuffersinkGetFrame(f, 0))
}

// TimeBase is that of the frames received.
func (g *Graph) TimeBase() astiav.Rational { return g.sink.Inputs()[0].TimeBase() }

// Free releases the graph, which may be nil.
func (g *Graph) Free() {
	if g != nil {
		g.graph.Free()
	}
}

// EOF turns libav's end of file into Go's.
func EOF(err error) error {
	if errors.Is(err, astiav.ErrEof) {
		return io.EOF
	}
	return err
}

// Layout is the usual layout for one, two or six channels.
func Layout(channels int) astiav.ChannelLayout {
	switch channels {
	case 1:
		return astiav.ChannelLayoutMono
	case 2:
		return astiav.ChannelLayoutStereo
	}
	return astiav.ChannelLayout5Point1Back
}

// AllocSamples gives f room for planar float samples at 48 kHz, and returns a view of it.
func AllocSamples(f *astiav.Frame, channels, samples int, planes [][]float32) ([][]float32, error) {
	f.Unref()
	f.SetSampleFormat(astiav.SampleFormatFltp)
	f.SetSampleRate(media.SampleRate)
	f.SetChannelLayout(Layout(channels))
	f.SetNbSamples(samples)
	if err := f.AllocBuffer(0); err != nil {
		return nil, err
	}
	return Planes(f, planes), nil
}
