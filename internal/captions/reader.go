package captions

import (
	"bytes"
	"cmp"
	"slices"

	"pack/internal/avc"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// Codec is a kind of video in which a Reader finds captions.
type Codec uint8

// The codecs.
const (
	MPEG2 Codec = iota + 1
	AVC
	HEVC
)

// Frame is what the packets of one frame carry.
type Frame struct {
	a53 messages
	// legacy holds the pairs of SCTE 20.
	legacy []byte
	// dvd is the DVD captions of the frame's GOP, and fields is how many of them fall on this frame.
	dvd    *dvdCaptions
	fields int
	format Format
}

// Reader finds the captions in coded video. libav 5.1 would join SCTE 20 to A/53, keep only one of several messages,
// and lose a field's. The zero value is ready.
type Reader struct {
	codec  Codec
	config nal.Config // its LengthSize is 0 for a byte stream
	units  [][]byte

	// These follow the packets, in decoding order.
	avc   avc.Parser
	mpeg2 mpeg2Reader
	// firstField is set while latest waits for its second field.
	firstField *avc.Slice
	latest     *Frame

	// These follow the frames, in display order.
	dvd *dvdCaptions
	// a53Holds counts down the frames for which A/53 keeps a field to itself.
	a53Holds [2]int
}

// Codec is the one last configured, or 0.
func (r *Reader) Codec() Codec { return r.codec }

// Configure takes libav's extradata: a decoder configuration record, a byte stream, or nothing.
func (r *Reader) Configure(codec Codec, extradata []byte) {
	const configurationVersion = 1
	r.codec = codec
	r.config = nal.Config{}
	r.firstField = nil
	extradata = bytes.Clone(extradata)
	// A record that cannot be read stops the decoder too, which says so.
	switch {
	case codec == MPEG2:
		r.mpeg2.read(extradata)
	case len(extradata) == 0 || extradata[0] != configurationVersion:
		r.config.ParameterSets = slices.Clone(r.split(extradata))
	case codec == AVC:
		r.config, _ = avc.ParseConfig(extradata)
	default:
		r.config, _ = hevc.ParseConfig(extradata)
	}
	if codec != AVC {
		return
	}
	for _, unit := range r.config.ParameterSets {
		if header, ok := avc.ParseHeader(unit); ok {
			_ = r.avc.Read(header, unit)
		}
	}
}

func (r *Reader) split(packet []byte) [][]byte {
	r.units = r.units[:0]
	if r.config.LengthSize > 0 {
		var err error
		r.units, err = r.config.SplitSample(r.units, packet)
		if err == nil || len(r.units) > 0 {
			return r.units
		}
	}
	for _, unit := range nal.Units(packet) {
		r.units = append(r.units, unit)
	}
	return r.units
}

// Read takes the next packet in decoding order. If that is the second field of a frame, it adds to the Frame of the
// first, and returns that again.
func (r *Reader) Read(packet []byte) *Frame {
	switch r.codec {
	case MPEG2:
		r.latest = r.mpeg2.read(packet)
	case AVC:
		r.readAVC(packet)
	default:
		r.latest = &Frame{}
		for _, unit := range r.split(packet) {
			r.latest.addHEVC(unit)
		}
	}
	return r.latest
}

func (r *Reader) readAVC(packet []byte) {
	var found Frame
	var pictures []avc.Slice
	for _, unit := range r.split(packet) {
		header, ok := avc.ParseHeader(unit)
		switch {
		case !ok || header.Type.Enhancement():
		case header.Type == avc.TypeSEI:
			found.addSEI(unit[header.Len:])
		case header.FirstSlice(unit):
			slice, _ := r.avc.Slice(header, unit) // one that cannot be read counts as a frame
			pictures = append(pictures, slice)
		default:
			_ = r.avc.Read(header, unit)
		}
	}
	continues := len(pictures) > 0 && completes(r.firstField, pictures[0])
	r.firstField = nil
	if !continues {
		r.latest = &Frame{}
		if len(pictures) == 1 && pictures[0].Field {
			r.firstField = &pictures[0]
		}
	}
	for _, data := range found.a53 {
		r.latest.a53.add(data)
	}
	r.latest.format = cmp.Or(r.latest.format, found.format)
}

// completes reports whether two fields are a complementary pair (H.264 3.30).
func completes(first *avc.Slice, second avc.Slice) bool {
	return first != nil && second.Field && second.Bottom != first.Bottom && second.FrameNum == first.FrameNum
}

// a53Hold is for how many frames A/53 keeps a field after it has said something, since a second copy in SCTE 20 may
// lag. It is less than the second that is decoded ahead of a chunk, so that chunks choose alike.
const a53Hold = 15

// Take gives a frame's captions once, however many ways it carries them. Frames come in display order.
func (r *Reader) Take(f *Frame) media.Extras {
	data := slices.Concat(f.a53...)
	legacy := f.legacy
	if fromDVD := r.takeDVD(f); len(legacy) == 0 || !Says(legacy) && Says(fromDVD) {
		legacy = fromDVD
	}
	inA53 := ChannelsOf(data)
	var fromLegacy Channels
	for field := range r.a53Holds {
		bit := Channels(1) << field
		switch {
		case inA53&bit != 0:
			r.a53Holds[field] = a53Hold
		case r.a53Holds[field] > 0 && len(data) > 0:
			r.a53Holds[field]--
		case len(data) == 0 || ChannelsOf(legacy)&bit != 0:
			fromLegacy |= bit
		}
	}
	if len(legacy) > 0 && fromLegacy != 0 {
		data = replaceFields(data, legacy, fromLegacy)
	}
	return media.Extras{Captions: data, AFD: f.format.AFD, Bars: f.format.Bars}
}

// replaceFields takes some fields of line 21 from legacy, and the rest from data.
func replaceFields(data, legacy []byte, fields Channels) []byte {
	if len(data) == 0 {
		return legacy
	}
	var out []byte
	for channel := range channelCount {
		from := data
		if fields>>channel&1 != 0 {
			from = legacy
		}
		out = appendIf(out, from, func(t triplet) bool { return t.valid() && t.channel() == channel })
	}
	return out
}

// takeDVD gives a frame its share of its GOP's captions, after any that the GOP before has left over.
func (r *Reader) takeDVD(f *Frame) (data []byte) {
	if f.dvd != r.dvd && r.dvd != nil {
		data = appendIf(nil, r.dvd.take(len(r.dvd.data)), triplet.says)
	}
	r.dvd = f.dvd
	if f.dvd != nil {
		data = append(data, f.dvd.take(f.fields)...)
	}
	return data
}
