//go:build cgo

package decode

import (
	"errors"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// aacCheckInterval is how many frames apart AAC is decoded: often enough to find 0.2 s of damage, and seldom enough
// not to slow a copy.
const aacCheckInterval = 8

// aacChecker decodes some ADTS frames of a track that passes through, since they have no CRC to check.
type aacChecker struct {
	cc     *astiav.CodecContext
	packet *astiav.Packet
	frame  *astiav.Frame
}

func newAACChecker() (*aacChecker, error) {
	codec := astiav.FindDecoder(astiav.CodecIDAac)
	if codec == nil {
		return nil, errors.New("libav has no decoder to check AAC with")
	}
	c := &aacChecker{
		cc:     astiav.AllocCodecContext(codec),
		packet: astiav.AllocPacket(),
		frame:  astiav.AllocFrame(),
	}
	err := errors.Join(libav.SetOption(c.cc, "err_detect", errorDetection(astiav.CodecIDAac)), c.cc.Open(codec, nil))
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

// check says why a frame is not AAC-LC at 48 kHz with this many channels.
func (c *aacChecker) check(data []byte, channels int) error {
	defer c.packet.Unref()
	defer c.frame.Unref()
	if c.packet.FromData(data) != nil || c.cc.SendPacket(c.packet) != nil || c.cc.ReceiveFrame(c.frame) != nil {
		return errFrameDamaged
	}
	if libav.Channels(c.frame.ChannelLayout()) != channels || c.frame.SampleRate() != media.SampleRate {
		return errFormatChanges
	}
	// A frame whose data ends early leaves bytes over, which the decoder takes for another.
	if !errors.Is(c.cc.ReceiveFrame(c.frame), libav.ErrAgain) {
		return errFrameDamaged
	}
	return nil
}

// close takes nil too.
func (c *aacChecker) close() {
	if c != nil {
		c.cc.Free()
		c.packet.Free()
		c.frame.Free()
	}
}
