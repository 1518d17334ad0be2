//go:build cgo

package encode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/libav"
	"pack/internal/recycle"
	"pack/media"
)

// Picture is what goes with a frame.
type Picture struct {
	// IDR starts a closed GOP here.
	IDR      bool
	Boundary bool
	Extras   media.Extras
}

// Video is an open HEVC encoder.
type Video struct {
	backend backend
	plan    constrain.Plan
	cc      *astiav.CodecContext
	log     libav.Log
	packet  *astiav.Packet
	buffers recycle.Pool
	// For encoders that take another pixel format, or frames on the device.
	graph     *libav.Graph
	converted *astiav.Frame
	surface   *astiav.Frame

	// first is the number in the title of this encoder's first picture. sent and received count its pictures.
	first, sent, received int64
	// waiting holds what goes with each picture that is inside the encoder, by its number in display order.
	waiting map[int64]Picture
	// delay is how many pictures decoding runs ahead of display.
	delay int64
	// pauseAfter is as [Options.pauseAfter] gives it.
	pauseAfter int64
	// countsGOP is as [Options.countsGOP] gives it. lastIDR is the number of the latest IDR, as sent counts.
	countsGOP bool
	lastIDR   int64
}

// Name says which encoder this is.
func (v *Video) Name() string { return v.backend.name }

// Encode takes the next frame in display order, and appends the access units that are ready. A nil frame ends the
// stream. Their Data is owned as [media.Source] describes.
func (v *Video) Encode(units []media.Unit, f *astiav.Frame, p Picture) ([]media.Unit, error) {
	err := v.send(f, p)
	for err == nil {
		var u media.Unit
		u, err = v.receive()
		if err == nil {
			units = append(units, u)
		}
	}
	if errors.Is(err, libav.ErrAgain) || errors.Is(err, io.EOF) {
		return units, nil
	}
	reason := cmp.Or(v.log.Take(), err.Error())
	return nil, fault.Environment.Errorf("the %s encoder failed: %s", v.backend.name, reason)
}

// Recycle takes back a unit that Encode returned, as [media.Recycler] describes.
func (v *Video) Recycle(u media.Unit) { v.buffers.Put(u.Data) }

func (v *Video) send(f *astiav.Frame, p Picture) (err error) {
	if f == nil {
		return v.cc.SendFrame(nil)
	}
	if v.backend.formats != planar {
		f, err = v.convert(f)
		if err != nil {
			return err
		}
	}
	pictureType := astiav.PictureTypeNone // leaves it to the encoder
	if p.IDR {
		pictureType = v.startGOP()
	}
	f.SetPictureType(pictureType)
	f.SetPts(v.sent)
	v.waiting[v.sent] = p
	v.sent++
	err = v.cc.SendFrame(f)
	if v.sent == v.pauseAfter {
		time.Sleep(startPause)
	}
	return err
}

// startGOP gives the type to ask for, so that the next picture is an IDR.
func (v *Video) startGOP() astiav.PictureType {
	length := v.sent - v.lastIDR
	v.lastIDR = v.sent
	if v.countsGOP && length == int64(v.plan.GOP) {
		return astiav.PictureTypeNone
	}
	return astiav.PictureTypeI
}

func (v *Video) pixelFormat() astiav.PixelFormat {
	if v.plan.Video.BitDepth > 8 {
		return v.backend.formats.tenBit
	}
	return v.backend.formats.eightBit
}

// convert gives f in the encoder's pixel format, and on its device if it needs that.
func (v *Video) convert(f *astiav.Frame) (*astiav.Frame, error) {
	if v.graph == nil {
		graph, err := libav.NewVideoGraph(f, "format="+v.pixelFormat().Name())
		if err != nil {
			return nil, err
		}
		v.graph = graph
	}
	if err := v.graph.Send(f); err != nil {
		return nil, err
	}
	if err := v.graph.Receive(v.converted); err != nil {
		return nil, err
	}
	if v.backend.name != "vaapi" {
		return v.converted, nil
	}
	v.surface.Unref()
	return v.surface, libav.Upload(v.cc, v.surface, v.converted)
}

// receive returns the encoder's next access unit, libav.ErrAgain if it needs more frames, or io.EOF. The unit is timed
// by its place in decoding and display order, since encoders' own DTSs are odd in short streams.
func (v *Video) receive() (media.Unit, error) {
	if err := libav.EOF(v.cc.ReceivePacket(v.packet)); err != nil {
		return media.Unit{}, err
	}
	defer v.packet.Unref()
	data := append(v.buffers.Get(v.packet.Size()), libav.PacketData(v.packet)...)
	if v.received == 0 {
		data = append(v.cc.ExtraData(), data...) // where some encoders put their parameter sets
		sps := hevc.FirstSPS(data)
		if sps == nil {
			return media.Unit{}, errors.New("its first picture has no SPS")
		}
		v.delay = int64(sps.Reorder)
	}
	shown := v.packet.Pts()
	p := v.waiting[shown]
	delete(v.waiting, shown)
	rate := v.plan.Video.FrameRate
	u := media.Unit{
		Data:         data,
		PTS:          rate.Time(v.first + shown),
		DTS:          rate.Time(v.first + v.received - v.delay),
		RandomAccess: v.packet.Flags().Has(astiav.PacketFlagKey),
		Boundary:     p.Boundary,
		Extras:       p.Extras,
	}
	v.received++
	if p.IDR && !u.RandomAccess {
		return media.Unit{}, fmt.Errorf("it did not start a GOP at %v", u.PTS)
	}
	return u, nil
}

// Close releases the encoder.
func (v *Video) Close() {
	v.cc.Free()
	v.log.Free()
	v.graph.Free()
	v.packet.Free()
	v.converted.Free()
	v.surface.Free()
}
