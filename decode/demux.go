//go:build cgo

package decode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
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

// transportFormat is libav's name for a transport stream.
const transportFormat = "mpegts"

// demuxer reads a container and deals its packets out to feeds. A file gets one for each feed, so
// that bad interleaving costs no memory, though those of a copy borrow from one. A pipe has only one, which
// its feeds share.
type demuxer struct {
	container
	// capture is set for captureFormats.
	capture bool
	// pieces is set for a track that is read piece by piece, each of which takes its turn as the container.
	pieces *pieceChain
	// listed is set for a track of a playlist. The container is then only borrowed, to say what kind it is.
	listed trackReader
	// borrowed is set for a track that another demuxer reads. The container then only says what kind it is, too.
	borrowed *borrowedTrack
	// unread is set while the next packet is the file's first, and probing has lost neither a packet nor a complaint.
	unread bool
	// images is set for a pipe whose images libav cannot part.
	images *imageJoiner
	// counts is set for images that are given their times by counting, and counted is how many there have been.
	counts  bool
	counted int64
	// retime puts a packet on the time line, or fails if it has no place there. It may be nil.
	retime func(*astiav.Packet) error
	// remapped is set if retime counts packets, and so cannot follow a seek.
	remapped bool
	// keepOverlaps is as in demuxOptions.
	keepOverlaps bool
	// strays and cues are set for a pipe.
	strays *strayWatch
	cues   *cueWatch

	mu     sync.Mutex // guards reading, the fields below, and the feeds' queues
	feeds  []*feed
	jumps  jumpCloser
	stamps restamper
	// latest is the highest decoding time so far, where steps back are watched for.
	latest *media.Ticks
	// history holds a pipe's first packets while recording is set, which is until every feed has been made.
	history   []*astiav.Packet
	recording bool
	// err is what ended the reading.
	err error
	// complaint is an error that libav only logged, and that has not yet been passed on to a feed.
	complaint string
}

func openDemuxer(url string, o demuxOptions) (*demuxer, error) {
	d := &demuxer{keepOverlaps: o.keepOverlaps}
	if err := d.open(url, o); err != nil {
		return nil, err
	}
	return d, nil
}

// open sets container, unless it fails.
func (d *demuxer) open(url string, o demuxOptions) error {
	c, err := openContainer(url, o, nil)
	if err != nil && o.pipe == nil && o.transport == nil {
		if clapless := openWithoutClaps(url); clapless != nil {
			c, err = openContainer(url, o, clapless)
		}
	}
	if err != nil {
		return err
	}
	c.head = libav.Head(c.fc)
	if o.unbuffered {
		libav.ReadDirectly(c.fc)
	}
	for _, stream := range c.fc.Streams() {
		c.headerColours = append(c.headerColours, colourOf(stream))
	}
	if !o.skipProbe {
		if err := libav.FindStreamInfo(c.fc); err != nil {
			c.close()
			return err
		}
	}
	logged := c.log.Take() // the packets that were read ahead are judged as they are decoded
	d.container = c
	d.unread = logged == "" && c.readFailure() == nil
	if d.format() == "ogg" { // it leaves a damaged page out, so no decoder sees that
		d.complaint = logged
	}
	d.capture = slices.Contains(captureFormats, d.format())
	return nil
}

func (d *demuxer) close() {
	d.stopRecording()
	for _, f := range d.feeds {
		f.discardQueue()
	}
	if d.listed != nil {
		d.listed.close()
		return
	}
	if d.borrowed != nil {
		d.borrowed.close()
		return
	}
	d.container.close()
	if d.indexed() {
		libav.TrimHeap() // the next reader's index may be made on another thread, which has a heap of its own
	}
	if d.pieces != nil {
		d.pieces.close()
	}
}

func (d *demuxer) format() string { return d.formatName }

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

// subscribe makes a feed of the packets with this stream index, starting with those that are recorded.
// The stream describes them, and may be another demuxer's.
func (d *demuxer) subscribe(index int, stream *astiav.Stream) *feed {
	d.mu.Lock()
	defer d.mu.Unlock()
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
	var p *astiav.Packet
	p, d.err = d.fetch()
	if d.err == nil && d.counts {
		stampFrame(p, d.counted)
		d.counted++
	}
	if d.err == nil {
		d.stamps.correct(d, p)
	}
	if d.err == nil && d.retime != nil {
		d.err = d.retime(p)
	}
	if d.err != nil {
		p.Free()
		d.checkIndex()
		d.strays.report()
		d.cues.report()
		return
	}
	d.strays.see(p)
	d.cues.see(d, p)
	if d.recording {
		d.history = append(d.history, p.Clone())
	}
	d.deliver(p)
}

// fetch returns a packet for the caller to free, which is empty after an error.
func (d *demuxer) fetch() (*astiav.Packet, error) {
	if d.borrowed != nil {
		return d.borrowed.fetch(d)
	}
	p := libav.BlankPacket()
	switch {
	case d.listed != nil:
		return p, d.listed.read(d, p)
	case d.images != nil:
		return p, d.images.read(d, p)
	case d.pieces != nil:
		return p, d.pieces.read(d, p)
	}
	return p, d.readPacket(p)
}

// readPacket goes on past data that the demuxer cannot make sense of, and leaves a complaint about it.
func (d *demuxer) readPacket(p *astiav.Packet) error {
	const maxIdleTries = 100 // a demuxer may fail a few times without reading, as it drops what it held
	d.unread = false
	for idle, position := 0, int64(-1); ; {
		err := libav.EOF(d.fc.ReadFrame(p))
		if text := d.log.Take(); text != "" && !d.capture {
			d.complaint = text
		}
		if err == nil {
			if d.keepOverlaps {
				p.SetFlags(p.Flags().Del(astiav.PacketFlagDiscard))
			}
			return nil
		}
		if failure := d.readFailure(); failure != nil {
			return fault.Environment.Errorf("reading failed: %w", failure)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, astiav.ErrEio) || d.indexed() || idle == maxIdleTries {
			return err
		}
		d.complaint = cmp.Or(d.complaint, "the container has data that cannot be read")
		idle++
		if now := libav.Position(d.fc); now > position {
			position = now
			idle = 0
		}
	}
}

// readFailure is the error of the device, as opposed to one in the data.
func (c *container) readFailure() error {
	if c.input != nil {
		return c.input.Err()
	}
	return libav.ReadError(c.fc)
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
