//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/picture"
	"pack/media"
)

// Kinds of container, by the names of libav's demuxers.
var (
	// captureFormats may start, end and jump anywhere.
	captureFormats = []string{"mpegts", "mpeg", "hevc", "h264", "mpegvideo"}
	// untimedFormats give their pictures no times.
	untimedFormats = []string{"hevc", "h264"}
	// textArtFormats are what libav takes a text file for. Nobody means to broadcast them.
	textArtFormats = []string{"tty", "bin", "xbin", "adf", "idf"}
)

// demuxer reads a container and deals its packets out to feeds. A file gets one for each feed, so
// that bad interleaving costs no memory. A pipe has only one, which its feeds share.
type demuxer struct {
	fc  *astiav.FormatContext
	log libav.Log
	// capture is set for captureFormats.
	capture bool
	// headerColours holds what the header says of each stream.
	// Probing replaces libav's copy with what the codec says, even if that is nothing.
	headerColours []media.Colour

	mu     sync.Mutex // guards reading, the fields below, and the feeds' queues
	feeds  []*feed
	jumps  jumpCloser
	stamps restamper
	// history holds a pipe's first packets while recording is set, which is until every feed has been made.
	history   []*astiav.Packet
	recording bool
	// err is what ended the reading.
	err error
	// complaint is an error that libav only logged, and that has not yet been passed on to a feed.
	complaint string
}

type demuxOptions struct {
	// skipProbe saves decoding some of each stream, where they are described already.
	skipProbe bool
	// unbuffered reads no further than each packet, for a stream that is a small part of the file.
	unbuffered bool
}

func openDemuxer(url string, o demuxOptions) (*demuxer, error) {
	d := &demuxer{fc: astiav.AllocFormatContext()}
	d.log = libav.WatchFormat(d.fc)
	if err := d.openInput(url); err != nil {
		defer d.log.Free()
		if text := d.log.Take(); text != "" {
			return nil, errors.New(text)
		}
		return nil, err
	}
	if o.unbuffered {
		libav.ReadDirectly(d.fc)
	}
	for _, stream := range d.fc.Streams() {
		d.headerColours = append(d.headerColours, colourOf(stream))
	}
	if !o.skipProbe {
		if err := d.fc.FindStreamInfo(nil); err != nil {
			d.close()
			return nil, err
		}
	}
	d.log.Take() // the packets that were read ahead are judged as they are decoded
	d.capture = slices.Contains(captureFormats, d.format())
	return d, nil
}

func (d *demuxer) openInput(url string) error {
	options := astiav.NewDictionary()
	defer options.Free()
	// A path is a path: no network, and no numbered sequence for a name with a percent sign.
	err := errors.Join(
		options.Set("protocol_whitelist", "file,pipe", 0),
		options.Set("pattern_type", "none", 0),
	)
	if err != nil {
		return err
	}
	return d.fc.OpenInput(url, nil, options)
}

func (d *demuxer) close() {
	d.stopRecording()
	for _, f := range d.feeds {
		f.discardQueue()
	}
	d.fc.CloseInput()
	d.log.Free()
}

func (d *demuxer) format() string { return d.fc.InputFormat().Name() }

// indexed reports whether the container lists every packet's place and times, as MOV and MP4 do.
func (d *demuxer) indexed() bool { return strings.HasPrefix(d.format(), "mov,") }

// colour is what the container says of a stream.
func (d *demuxer) colour(stream *astiav.Stream) media.Colour {
	if stream.Index() < len(d.headerColours) {
		return picture.FillColour(d.headerColours[stream.Index()], colourOf(stream))
	}
	return colourOf(stream)
}

func colourOf(stream *astiav.Stream) media.Colour {
	params := stream.CodecParameters()
	return media.Colour{
		Primaries: uint8(params.ColorPrimaries()),
		Transfer:  uint8(params.ColorTransferCharacteristic()),
		Matrix:    uint8(params.ColorSpace()),
	}
}

// stopRecording frees a pipe's first packets. A feed that is made after this misses them.
func (d *demuxer) stopRecording() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, p := range d.history {
		p.Free()
	}
	d.history = nil
	d.recording = false
}

// subscribe makes a feed of the stream with this index, starting with its recorded packets.
func (d *demuxer) subscribe(index int) *feed {
	d.mu.Lock()
	defer d.mu.Unlock()
	stream := d.fc.Streams()[index]
	f := &feed{
		demuxer:  d,
		stream:   stream,
		index:    index,
		timeBase: stream.TimeBase(),
	}
	for _, p := range d.history {
		if p.StreamIndex() == index {
			f.push(p.Clone())
		}
	}
	d.feeds = append(d.feeds, f)
	return f
}

// read takes one packet from the container, or sets err. The caller holds mu.
func (d *demuxer) read() {
	p := astiav.AllocPacket()
	d.err = libav.EOF(d.fc.ReadFrame(p))
	if text := d.log.Take(); text != "" && !d.capture {
		d.complaint = text
	}
	if d.err != nil {
		p.Free()
		d.checkIndex()
		return
	}
	d.stamps.correct(d, p)
	if d.capture {
		d.jumps.correct(d.fc, p)
	}
	if d.recording {
		d.history = append(d.history, p.Clone())
	}
	d.deliver(p)
}

// deliver gives p itself to the last feed that wants it, and a clone to any other.
func (d *demuxer) deliver(p *astiav.Packet) {
	var last *feed
	for _, f := range d.feeds {
		if f.index != p.StreamIndex() {
			continue
		}
		if last != nil {
			last.push(p.Clone())
		}
		last = f
	}
	if last == nil {
		p.Free()
		return
	}
	last.push(p)
}

func (d *demuxer) takeComplaint() string {
	complaint := d.complaint
	d.complaint = ""
	return complaint
}

// checkIndex finds a file that was cut between two packets, which libav takes for its end.
func (d *demuxer) checkIndex() {
	if !d.indexed() || d.complaint != "" {
		return
	}
	for _, f := range d.feeds {
		if n := libav.MissingBytes(d.fc, d.fc.Streams()[f.index]); n > 0 {
			d.complaint = fmt.Sprintf("its index points %d bytes past its end", n)
		}
	}
}
