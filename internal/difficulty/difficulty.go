//go:build cgo

// Package difficulty measures how hard pictures are to encode, by coding them at a fixed quantiser.
//
// It uses libav's MPEG-4 part 2 encoder, which every build has. That sees the whole picture and its motion, and takes
// a fraction of the time of x265's fastest preset. Only the ratios between programs matter.
package difficulty

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// quantiser is in the middle of what broadcasters use, and leaves out grain as x265 does at their rates.
const quantiser = "4"

// Meter codes the pictures of one video.
type Meter struct {
	cc     *astiav.CodecContext
	packet *astiav.Packet
	sent   int64
	// For pictures of more than 8 bits, which the encoder does not take.
	graph     *libav.Graph
	converted *astiav.Frame
}

// New returns a meter for 4:2:0 pictures of this size, with an intra picture this often.
func New(size media.Size, gop int) (*Meter, error) {
	codec := astiav.FindEncoder(astiav.CodecIDMpeg4)
	if codec == nil {
		return nil, errors.New("this libav has no MPEG-4 encoder")
	}
	m := &Meter{
		cc:        astiav.AllocCodecContext(codec),
		packet:    astiav.AllocPacket(),
		converted: astiav.AllocFrame(),
	}
	if err := m.open(codec, size, gop); err != nil {
		m.Close()
		return nil, fmt.Errorf("libav's MPEG-4 encoder does not take %v pictures: %w", size, err)
	}
	return m, nil
}

func (m *Meter) open(codec *astiav.Codec, size media.Size, gop int) error {
	const anyRate = 25 // it changes no size at a fixed quantiser
	m.cc.SetWidth(size.Width)
	m.cc.SetHeight(size.Height)
	m.cc.SetPixelFormat(astiav.PixelFormatYuv420P)
	m.cc.SetTimeBase(astiav.NewRational(1, anyRate))
	m.cc.SetThreadCount(1) // threads would cut the picture into slices, and so change the sizes
	options := [][2]string{
		{"flags", "+qscale"},
		{"qmin", quantiser},
		{"qmax", quantiser},
		{"g", strconv.Itoa(gop)},
	}
	for _, option := range options {
		if err := libav.SetOption(m.cc, option[0], option[1]); err != nil {
			return err
		}
	}
	return m.cc.Open(codec, nil)
}

// Add returns the bits that the next picture takes.
func (m *Meter) Add(f *astiav.Frame) (media.Bits, error) {
	f, err := m.toEightBits(f)
	if err != nil {
		return 0, err
	}
	f.SetPictureType(astiav.PictureTypeNone)
	f.SetPts(m.sent)
	m.sent++
	if err := m.cc.SendFrame(f); err != nil {
		return 0, err
	}
	var bits media.Bits
	for {
		err := libav.EOF(m.cc.ReceivePacket(m.packet))
		if errors.Is(err, libav.ErrAgain) || errors.Is(err, io.EOF) {
			return bits, nil
		}
		if err != nil {
			return 0, err
		}
		bits += media.Bits(8 * m.packet.Size())
		m.packet.Unref()
	}
}

func (m *Meter) toEightBits(f *astiav.Frame) (_ *astiav.Frame, err error) {
	if f.PixelFormat() == astiav.PixelFormatYuv420P {
		return f, nil
	}
	if m.graph == nil {
		if m.graph, err = libav.NewVideoGraph(f, "format=yuv420p"); err != nil {
			return nil, err
		}
	}
	if err := m.graph.Send(f); err != nil {
		return nil, err
	}
	return m.converted, m.graph.Receive(m.converted)
}

// Close releases the meter.
func (m *Meter) Close() {
	m.cc.Free()
	m.packet.Free()
	m.graph.Free()
	m.converted.Free()
}
