//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/libav"
	"pack/media"
)

// extrasReader finds the captions and AFD of a decoder's pictures.
type extrasReader struct {
	// afds holds the AFD codes of the HEVC pictures that are being decoded, since libav does not read them.
	afds []timedExtras
}

// readExtras looks at a packet that is about to be decoded.
func (d *decoder) readExtras(p *astiav.Packet, at media.Ticks) {
	if d.cc.CodecID() != astiav.CodecIDHevc {
		return
	}
	if code, ok := captions.FindAFD(libav.PacketData(p)); ok {
		d.extras.afds = append(d.extras.afds, timedExtras{time: at, extras: media.Extras{AFD: code}})
	}
}

// takeExtras removes the captions and AFD from the latest frame, and returns them.
func (d *decoder) takeExtras() media.Extras {
	extras := libav.TakeExtras(d.frame)
	isDue := func(afd timedExtras) bool { return afd.time <= d.time }
	for _, afd := range d.extras.afds {
		if isDue(afd) {
			extras.AFD = afd.extras.AFD
		}
	}
	d.extras.afds = slices.DeleteFunc(d.extras.afds, isDue)
	return extras
}
