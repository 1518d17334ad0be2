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

// demuxer reads a container and deals its packets out to feeds. A file gets one for each feed, so
// that bad interleaving costs no memory. A pipe has only one, which its feeds share.
type demuxer struct {
	mu    sync.Mutex
	fc    *astiav.FormatContext
	log   libav.Log
	feeds []*feed
	// colours holds what the header says of each stream. Probing replaces that with what the codec says, even if that is nothing.
	colours []media.Colour
	// capture is set for formats that may start, end and jump anywhere.
	capture bool
	joins   joins
	// history holds a pipe's first packets, until every feed has been made.
	history   []*astiav.Packet
	recording bool
	err       error
	// trouble is what the demuxer complained of and has not yet been passed on.
	trouble string
}

// reading says how a demuxer is used.
type reading struct {
	// known skips the probing of streams, which decodes some of each.
	known bool
	// sparse reads no further than each packet, for a stream that is a small part of the file.
	sparse bool
}

func openDemuxer(url string, how reading) (*demuxer, error) {
	d := &demuxer{fc: astiav.AllocFormatContext()}
	d.log = libav.WatchFormat(d.fc)
	options := astiav.NewDictionary()
	defer options.Free()
	// A path is a path: no network, and no numbered sequence for a name with a percent sign.
	err := errors.Join(options.Set("protocol_whitelist", "file,pipe", 0), options.Set("pattern_type", "none", 0))
	if err == nil {
		err = d.fc.OpenInput(url, nil, options)
	}
	if err == nil && how.sparse {
		libav.ReadDirectly(d.fc)
	}
	if err != nil {
		defer d.log.Free()
		if text := d.log.Take(); text != "" {
			return nil, errors.New(text)
		}
		return nil, err
	}
	for _, st := range d.fc.Streams() {
		d.colours = append(d.colours, colourOf(st.CodecParameters()))
	}
	if !how.known {
		err = d.fc.FindStreamInfo(nil)
	}
	if err != nil {
		d.close()
		return nil, err
	}
	d.log.Take() // the packets that were read ahead are judged as they are decoded
	d.capture = slices.Contains([]string{"mpegts", "mpeg", "hevc", "h264", "mpegvideo"}, d.format())
	return d, nil
}

func colourOf(p *astiav.CodecParameters) media.Colour {
	return media.Colour{Primaries: uint8(p.ColorPrimaries()), Transfer: uint8(p.ColorTransferCharacteristic()), Matrix: uint8(p.ColorSpace())}
}

// colour is what the container says of a stream.
func (d *demuxer) colour(st *astiav.Stream) media.Colour {
	if st.Index() < len(d.colours) {
		return picture.FillColour(d.colours[st.Index()], colourOf(st.CodecParameters()))
	}
	return colourOf(st.CodecParameters())
}

func (d *demuxer) format() string { return d.fc.InputFormat().Name() }

func (d *demuxer) close() {
	d.forget()
	for _, f := range d.feeds {
		f.drain()
	}
	d.fc.CloseInput()
	d.log.Free()
}

// forget ends the recording of a pipe's first packets.
func (d *demuxer) forget() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, p := range d.history {
		p.Free()
	}
	d.history, d.recording = nil, false
}

func (d *demuxer) subscribe(index int) *feed {
	d.mu.Lock()
	defer d.mu.Unlock()
	f := &feed{demuxer: d, stream: d.fc.Streams()[index], index: index}
	f.timeBase = f.stream.TimeBase()
	for _, p := range d.history {
		if p.StreamIndex() == index {
			f.push(p.Clone())
		}
	}
	d.feeds = append(d.feeds, f)
	return f
}

// read takes one packet from the container.
func (d *demuxer) read() {
	p := astiav.AllocPacket()
	d.err = libav.EOF(d.fc.ReadFrame(p))
	if text := d.log.Take(); text != "" && !d.capture {
		d.trouble = text
	}
	if d.err != nil {
		p.Free()
		d.checkEnd()
		return
	}
	if d.capture {
		d.joins.mend(d.fc, p)
	}
	if d.recording {
		d.history = append(d.history, p.Clone())
	}
	var taker *feed
	for _, f := range d.feeds {
		if f.index != p.StreamIndex() {
			continue
		}
		if taker != nil {
			taker.push(p.Clone())
		}
		taker = f
	}
	if taker == nil {
		p.Free()
	} else {
		taker.push(p)
	}
}

// indexed reports whether the container lists every packet's place and times, as MOV and MP4 do.
func (d *demuxer) indexed() bool { return strings.HasPrefix(d.format(), "mov,") }

// checkEnd finds a file that was cut between two packets, which libav takes for its end.
func (d *demuxer) checkEnd() {
	if !d.indexed() || d.trouble != "" {
		return
	}
	for _, f := range d.feeds {
		if n := libav.MissingBytes(d.fc, d.fc.Streams()[f.index]); n > 0 {
			d.trouble = fmt.Sprintf("its index points %d bytes past its end", n)
		}
	}
}
