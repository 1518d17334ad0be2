//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/hevc"
	"pack/internal/libav"
	"pack/internal/nal"
	"pack/internal/telecine"
	"pack/media"
)

// picStructReader reads for how long raw HEVC shows each picture, which libav does not tell.
type picStructReader struct {
	sps *hevc.SPS
	// repeated holds the answers for a decoder's latest packets, by their numbers.
	repeated [maxFramesInDecoder]int
}

func (s *Source) isRawHEVC() bool { return s.untimed && s.videoCodec() == astiav.CodecIDHevc }

// repeatedFields is how many halves of a nominal frame a packet's picture is shown for, beyond two.
func (r *picStructReader) repeatedFields(p *astiav.Packet, rate media.FrameRate) int {
	const frame, frameAndField = 2, 3 // periods
	periods := r.periods(libav.PacketData(p))
	switch {
	case telecine.LengthOf(rate.Time(1)) == telecine.OneField:
		return frame * (periods - 1) // the clock counts fields, as H.265 E.3.2 has it
	case periods == frameAndField:
		return 1 // it counts frames
	}
	return 0
}

func (r *picStructReader) periods(data []byte) int {
	for _, unit := range nal.Units(data) {
		h, ok := hevc.ParseHeader(unit)
		switch {
		case !ok || h.Type.VCL():
			return 1
		case h.Type == hevc.TypeSPS:
			r.sps, _ = hevc.ParseSPS(unit) // the decoder reports damage
		case h.Type == hevc.TypePrefixSEI && r.sps != nil && r.sps.HasPicStruct:
			messages, _ := nal.ParseSEI(nil, hevc.RBSP(nil, unit))
			for _, m := range messages {
				if m.Type == nal.SEIPictureTiming {
					picStruct, _, _ := r.sps.ParsePictureTiming(m.Payload)
					return picStruct.Periods()
				}
			}
		}
	}
	return 1
}

// readPicStruct looks at a packet that is about to be given its number, and decoded.
func (d *decoder) readPicStruct(p *astiav.Packet) {
	if d.video && d.source.isRawHEVC() {
		d.picStructs.repeated[d.sent.count%maxFramesInDecoder] = d.picStructs.repeatedFields(p, d.source.rate)
	}
}

// mendRepeatedFields completes the info of the latest frame.
func (d *decoder) mendRepeatedFields() {
	if d.video && d.source.isRawHEVC() {
		d.info.RepeatedFields = d.picStructs.repeated[max(libav.PacketNumber(d.frame), 0)%maxFramesInDecoder]
	}
}
