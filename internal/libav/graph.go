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
	return newGraph(graphSpec{
		source: "buffer",
		sourceArgs: astiav.FilterArgs{
			"width":        strconv.Itoa(f.Width()),
			"height":       strconv.Itoa(f.Height()),
			"pix_fmt":      strconv.Itoa(int(f.PixelFormat())),
			"time_base":    fmt.Sprintf("1/%d", media.Second),
			"pixel_aspect": "1/1",
		},
		chain:   chain,
		sink:    "buffersink",
		threads: runtime.GOMAXPROCS(0),
	})
}

// NewAudioGraph builds a chain for frames like f, whose times are in samples.
func NewAudioGraph(f *astiav.Frame, chain string) (*Graph, error) {
	args := astiav.FilterArgs{
		"sample_rate": strconv.Itoa(f.SampleRate()),
		"sample_fmt":  f.SampleFormat().Name(),
		"time_base":   fmt.Sprintf("1/%d", f.SampleRate()),
		"channels":    strconv.Itoa(f.ChannelLayout().NbChannels()),
	}
	if Labelled(f.ChannelLayout()) {
		args["channel_layout"] = f.ChannelLayout().String()
	}
	return newGraph(graphSpec{
		source:     "abuffer",
		sourceArgs: args,
		chain:      chain,
		sink:       "abuffersink",
		sinkArgs:   astiav.FilterArgs{"all_channel_counts": "1"},
		threads:    1,
	})
}

// graphSpec names a graph's filters, from its input to its output.
type graphSpec struct {
	source     string
	sourceArgs astiav.FilterArgs
	chain      string
	sink       string
	sinkArgs   astiav.FilterArgs
	threads    int
}

func newGraph(spec graphSpec) (*Graph, error) {
	g := &Graph{graph: astiav.AllocFilterGraph()}
	if err := g.build(spec); err != nil {
		g.Free()
		return nil, fmt.Errorf("libav cannot build the filters %q: %w", spec.chain, err)
	}
	return g, nil
}

func (g *Graph) build(spec graphSpec) error {
	g.graph.SetThreadCount(spec.threads)
	var err error
	g.source, err = g.graph.NewFilterContext(astiav.FindFilterByName(spec.source), "in", spec.sourceArgs)
	if err != nil {
		return err
	}
	g.sink, err = g.graph.NewFilterContext(astiav.FindFilterByName(spec.sink), "out", spec.sinkArgs)
	if err != nil {
		return err
	}
	in := openEnd("in", g.source)
	defer in.Free()
	out := openEnd("out", g.sink)
	defer out.Free()
	if err := g.graph.Parse(spec.chain, out, in); err != nil {
		return err
	}
	return g.graph.Configure()
}

// openEnd labels a filter, for the chain to be joined to.
func openEnd(label string, filter *astiav.FilterContext) *astiav.FilterInOut {
	end := astiav.AllocFilterInOut()
	end.SetName(label)
	end.SetFilterContext(filter)
	return end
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
