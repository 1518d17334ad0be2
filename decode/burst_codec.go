//go:build cgo

package decode

import (
	"errors"
	"fmt"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/st337"
)

// burstDecoderNames has libav's name for each decoder.
var burstDecoderNames = map[st337.Codec]string{
	st337.CodecDolbyE: "dolby_e",
	st337.CodecAC3:    "ac3",
	st337.CodecEAC3:   "eac3",
}

// burstCodec decodes the frames of bursts, whose codec may change. The zero value is ready.
type burstCodec struct {
	codec st337.Codec
	cc    *astiav.CodecContext
	log   libav.Log
}

func (c *burstCodec) open(codec st337.Codec) error {
	c.close()
	found := astiav.FindDecoderByName(burstDecoderNames[codec])
	if found == nil {
		return fmt.Errorf("libav has no decoder for %s", codec)
	}
	c.codec = codec
	c.cc = astiav.AllocCodecContext(found)
	c.log = libav.WatchCodec(c.cc, astiav.LogLevelError)
	err := libav.SetOption(c.cc, "err_detect", errorDetection(found.ID()))
	if codec != st337.CodecDolbyE {
		err = errors.Join(err, libav.SetOption(c.cc, "drc_scale", "0")) // keep the full dynamic range
	}
	if err != nil {
		return err
	}
	return c.cc.Open(found, nil)
}

// close also makes the next frame start afresh, without the overlap of the last.
func (c *burstCodec) close() {
	if c.cc != nil {
		c.cc.Free()
		c.log.Free()
	}
	*c = burstCodec{}
}

// decode returns frames for the caller to free, even with an error. The fault of the data is a damageError.
func (c *burstCodec) decode(coded st337.Frame) (frames []*astiav.Frame, err error) {
	if coded.Codec != c.codec {
		if err := c.open(coded.Codec); err != nil {
			return nil, err
		}
	}
	p := astiav.AllocPacket()
	defer p.Free()
	if err := p.FromData(coded.Data); err != nil {
		return nil, err
	}
	err = c.cc.SendPacket(p)
	for err == nil {
		frame := astiav.AllocFrame()
		err = c.cc.ReceiveFrame(frame)
		if err != nil {
			frame.Free()
			break
		}
		frames = append(frames, frame)
	}
	if !errors.Is(libav.EOF(err), libav.ErrAgain) || len(frames) == 0 {
		return frames, damageError(fmt.Sprintf("a frame of %s cannot be decoded", coded.Codec))
	}
	return frames, nil
}
