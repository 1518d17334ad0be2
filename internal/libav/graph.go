package libav

/*
#cgo pkg-config: libavfilter
#include "version.h"
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <stdlib.h>

static AVFilterInOut *pack_open_end(const char *label, AVFilterContext *filter) {
	AVFilterInOut *end = avfilter_inout_alloc();
	if (end) *end = (AVFilterInOut){.name = av_strdup(label), .filter_ctx = filter};
	return end;
}

// pack_join puts a chain of filters between a graph's two ends, and readies the graph.
static int pack_join(AVFilterGraph *graph, AVFilterContext *source, const char *chain, AVFilterContext *sink) {
	AVFilterInOut *in = pack_open_end("in", source);
	AVFilterInOut *out = pack_open_end("out", sink);
	int err = in && out ? avfilter_graph_parse_ptr(graph, chain, &out, &in, NULL) : AVERROR(ENOMEM);
	avfilter_inout_free(&in);
	avfilter_inout_free(&out);
	return err < 0 ? err : avfilter_graph_config(graph, NULL);
}

static void pack_free_graph(AVFilterGraph *graph) { avfilter_graph_free(&graph); }
*/
import "C"

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"unsafe"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// ErrAgain means that more input is needed first.
var ErrAgain error = astiav.ErrEagain

// Graph is a chain of filters with one input and one output. It calls libav itself, because the two versions of
// go-astiav have no way to build a graph in common.
type Graph struct {
	graph        *C.AVFilterGraph
	source, sink *C.AVFilterContext
}

// NewVideoGraph builds a chain for frames like f, whose times are in 90 kHz ticks.
func NewVideoGraph(f *astiav.Frame, chain string) (*Graph, error) {
	args := fmt.Sprintf("width=%d:height=%d:pix_fmt=%d:time_base=1/%d:pixel_aspect=1/1",
		f.Width(), f.Height(), f.PixelFormat(), media.Second)
	if Major >= 7 { // its links have a matrix and a range, which are negotiated like the pixel format
		c := inner[C.AVFrame](f)
		args += fmt.Sprintf(":colorspace=%d:range=%d", c.colorspace, c.color_range)
	}
	return newGraph(graphSpec{
		source:  filter{name: "buffer", args: args},
		chain:   chain,
		sink:    filter{name: "buffersink"},
		threads: runtime.GOMAXPROCS(0),
	})
}

// ForgetMatrix untags a frame. Where the tag changes part way, the scalers of libav 7.1 convert to the first one, and
// some of its filters refuse a matrix that they do not know.
func ForgetMatrix(f *astiav.Frame) { inner[C.AVFrame](f).colorspace = C.AVCOL_SPC_UNSPECIFIED }

// NewAudioGraph builds a chain for frames like f, whose times are in samples.
func NewAudioGraph(f *astiav.Frame, chain string) (*Graph, error) {
	layout := f.ChannelLayout()
	args := fmt.Sprintf("sample_rate=%d:sample_fmt=%s:time_base=1/%[1]d:channels=%[3]d",
		f.SampleRate(), f.SampleFormat().Name(), Channels(layout))
	if Labelled(layout) {
		args += ":channel_layout=" + layout.String()
	}
	return newGraph(graphSpec{
		source:  filter{name: "abuffer", args: args},
		chain:   chain,
		sink:    filter{name: "abuffersink", args: "all_channel_counts=1"},
		threads: 1,
	})
}

type filter struct{ name, args string }

// graphSpec names a graph's filters, from its input to its output.
type graphSpec struct {
	source  filter
	chain   string
	sink    filter
	threads int
}

func newGraph(spec graphSpec) (*Graph, error) {
	g := &Graph{graph: C.avfilter_graph_alloc()}
	if err := g.build(spec); err != nil {
		g.Free()
		return nil, fmt.Errorf("libav cannot build the filters %q: %w", spec.chain, err)
	}
	return g, nil
}

func (g *Graph) build(spec graphSpec) (err error) {
	if g.graph == nil {
		return errorOf(-C.ENOMEM)
	}
	g.graph.nb_threads = C.int(spec.threads)
	if g.source, err = g.add(spec.source); err != nil {
		return err
	}
	if g.sink, err = g.add(spec.sink); err != nil {
		return err
	}
	chain := C.CString(spec.chain)
	defer C.free(unsafe.Pointer(chain))
	return errorOf(C.pack_join(g.graph, g.source, chain, g.sink))
}

func (g *Graph) add(f filter) (*C.AVFilterContext, error) {
	name := C.CString(f.name)
	defer C.free(unsafe.Pointer(name))
	var args *C.char
	if f.args != "" {
		args = C.CString(f.args)
		defer C.free(unsafe.Pointer(args))
	}
	var added *C.AVFilterContext
	//nolint:gocritic // the comparison that it sees is in the code that cgo makes
	code := C.avfilter_graph_create_filter(&added, C.avfilter_get_by_name(name), name, args, nil, g.graph)
	return added, errorOf(code)
}

// Send moves a frame's content into the graph. Nil ends the input.
func (g *Graph) Send(f *astiav.Frame) error {
	var frame *C.AVFrame
	if f != nil {
		frame = inner[C.AVFrame](f)
	}
	return errorOf(C.av_buffersrc_add_frame_flags(g.source, frame, 0))
}

// Receive fills f, or returns ErrAgain or io.EOF.
func (g *Graph) Receive(f *astiav.Frame) error {
	f.Unref()
	return EOF(errorOf(C.av_buffersink_get_frame(g.sink, inner[C.AVFrame](f))))
}

// TimeBase is that of the frames received.
func (g *Graph) TimeBase() astiav.Rational {
	base := C.av_buffersink_get_time_base(g.sink)
	return astiav.NewRational(int(base.num), int(base.den))
}

// Free releases the graph, which may be nil.
func (g *Graph) Free() {
	if g != nil {
		C.pack_free_graph(g.graph)
		g.graph = nil
	}
}

// EOF turns libav's end of file into Go's.
func EOF(err error) error {
	if errors.Is(err, astiav.ErrEof) {
		return io.EOF
	}
	return err
}
