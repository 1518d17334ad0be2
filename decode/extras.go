//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/libav"
	"pack/media"
)

// captionCodecs are those in whose packets we find the captions ourselves. For any other, libav's word is taken.
var captionCodecs = map[astiav.CodecID]captions.Codec{
	astiav.CodecIDMpeg1Video: captions.MPEG2,
	astiav.CodecIDMpeg2Video: captions.MPEG2,
	astiav.CodecIDH264:       captions.AVC,
	astiav.CodecIDHevc:       captions.HEVC,
}

// maxFramesInDecoder is far more frames than a decoder's threads and its reordering hold.
const maxFramesInDecoder = 256

// extrasReader finds the captions and AFD of a decoder's pictures.
type extrasReader struct {
	reader captions.Reader
	latest *captions.Frame
	// frames holds what a decoder's latest packets carried, by their numbers.
	frames [maxFramesInDecoder]*captions.Frame
}

// read returns nil for a codec that is left to libav. isNew is false for the second field of a frame.
func (e *extrasReader) read(params *astiav.CodecParameters, p *astiav.Packet) (frame *captions.Frame, isNew bool) {
	codec := captionCodecs[params.CodecID()]
	if codec != 0 {
		if extradata := libav.NewExtradata(p); len(extradata) > 0 {
			e.reader.Configure(codec, extradata)
		} else if codec != e.reader.Codec() {
			e.reader.Configure(codec, params.ExtraData())
		}
		frame = e.reader.Read(libav.PacketData(p))
	}
	isNew = frame != e.latest
	e.latest = frame
	return frame, isNew
}

// readExtras looks at a packet that is about to be given its number, and decoded.
func (d *decoder) readExtras(p *astiav.Packet) {
	if d.video {
		frame, _ := d.extras.read(d.codec, p)
		d.extras.frames[d.sent.count%maxFramesInDecoder] = frame
	}
}

// takeExtras removes the captions and AFD from the latest frame, and returns them.
func (d *decoder) takeExtras() media.Extras {
	fromLibav := libav.TakeExtras(d.frame)
	frame := d.extras.frames[max(libav.PacketNumber(d.frame), 0)%maxFramesInDecoder]
	if frame == nil {
		return fromLibav
	}
	return d.extras.reader.Take(frame)
}
