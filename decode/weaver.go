//go:build cgo

package decode

import (
	"errors"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/fields"
	"pack/internal/libav"
	"pack/internal/picture"
)

// The marks of the two parts of a packet. No place in a file has these values.
const (
	firstFieldMark  = -2
	secondFieldMark = -3
)

// isWoven reports a frame that a weaver has made.
func isWoven(frame *astiav.Frame) bool {
	mark := libav.Mark(frame)
	return mark == firstFieldMark || mark == secondFieldMark
}

// weaver stands between a decoder and libav. Where a packet holds two fields as two pictures, of which libav would
// decode only the first, it has both decoded and makes one frame of them. All else passes through.
type weaver struct {
	source *Source
	// waiting is the second part of a packet, until libav has room for it.
	waiting *astiav.Packet
	// held is the first field, until the second has been decoded.
	held *astiav.Frame
}

// send is the codec context's SendPacket.
func (w *weaver) send(cc *astiav.CodecContext, p *astiav.Packet) error {
	at := w.secondField(cc.CodecID(), p)
	if at == 0 {
		return cc.SendPacket(p)
	}
	first := libav.Part(p, 0, at, firstFieldMark)
	defer first.Free()
	if err := cc.SendPacket(first); err != nil {
		return err
	}
	w.waiting = libav.Part(p, at, p.Size(), secondFieldMark)
	return nil
}

// secondField is where p's second picture starts, or 0.
func (w *weaver) secondField(codec astiav.CodecID, p *astiav.Packet) int {
	if p == nil || codec != astiav.CodecIDJpeg2000 && codec != astiav.CodecIDMjpeg {
		return 0
	}
	s := w.source
	if format := s.demuxer.format(); format == "image2" || strings.HasSuffix(format, "_pipe") {
		return 0 // a photograph's second image is a preview, or the other eye's
	}
	if codec == astiav.CodecIDJpeg2000 {
		return fields.SecondJPEG2000(libav.PacketData(p))
	}
	at, height := fields.SecondJPEG(libav.PacketData(p))
	if height != s.video.CodecParameters().Height() {
		return 0 // libav weaves JPEG itself, if the container gives the height of the frame
	}
	return at
}

// receive is the codec context's ReceiveFrame.
func (w *weaver) receive(cc *astiav.CodecContext, frame *astiav.Frame) error {
	for {
		err := cc.ReceiveFrame(frame)
		switch {
		case errors.Is(err, libav.ErrAgain) && w.waiting != nil:
			err = cc.SendPacket(w.waiting)
			w.waiting.Free()
			w.waiting = nil
		case err != nil || !isWoven(frame):
			return err
		case libav.Mark(frame) == firstFieldMark:
			w.release()
			w.held = frame.Clone()
		case w.held != nil: // otherwise the first field was damaged, which has been reported
			return w.weave(frame)
		}
		if err != nil {
			return err
		}
	}
}

// weave replaces the second field with the whole frame.
func (w *weaver) weave(frame *astiav.Frame) error {
	defer w.release()
	second := frame.Clone()
	defer second.Free()
	frame.Unref()

	info := w.source.videoInfo()
	descriptor := w.source.pictureHeader().descriptor
	topFirst := info.TopFirst || !info.Interlaced
	if scan := w.source.options.Stated.Scan; scan.Interlaced() {
		topFirst = scan == picture.TopFirst
	}
	firstIsTop := topFirst != descriptor.SecondFieldLeads()
	if err := libav.Weave(frame, w.held, second, firstIsTop); err != nil {
		return err
	}
	if !descriptor.Segmented() {
		libav.SetInterlaced(frame, topFirst)
	}
	return nil
}

func (w *weaver) release() {
	if w.held != nil {
		w.held.Free()
		w.held = nil
	}
}

func (w *weaver) close() {
	w.release()
	if w.waiting != nil {
		w.waiting.Free()
		w.waiting = nil
	}
}
