package captions

import (
	"bytes"
	"iter"
	"slices"

	"pack/internal/nal"
	"pack/media"
)

// Watcher notes which services a stream uses.
type Watcher struct {
	Services media.CaptionServices
	packet   []byte // the CEA-708 packet in progress
	// assumed says that Services has line 21 only for want of anything else.
	assumed bool
}

// See takes any SEI message. In decoding order a CEA-708 packet that spans pictures may be
// jumbled, so only what one message holds is trusted.
func (w *Watcher) See(m nal.SEI) {
	if data, ok := Triplets(m); ok {
		w.Add(data)
	}
}

// Add takes the triplets of one picture.
func (w *Watcher) Add(data []byte) {
	if w.assumed {
		w.Services.Fields = 0
	}
	for t := range triplets(data) {
		switch {
		case !t.valid() || t.null():
		case t.line21():
			w.Services.Fields |= 1 << t.ccType()
		case t.ccType() == packetStart:
			w.endPacket()
			w.packet = append(w.packet, t[1], t[2])
		case len(w.packet) > 0:
			w.packet = append(w.packet, t[1], t[2])
		}
	}
	w.endPacket()
	// A stream of padding still has a caption channel, and a descriptor needs at least one service.
	w.assumed = (w.assumed || len(data) > 0) && w.Services.Fields == 0 && w.Services.Digital == 0
	if w.assumed {
		w.Services.Fields = 1 << field1
	}
}

func (w *Watcher) endPacket() {
	for service := range serviceBlocks(w.packet) {
		w.Services.Digital |= 1 << service
	}
	w.packet = w.packet[:0]
}

// serviceBlocks yields the number and the data of each block that is not empty (CEA-708 6.2).
func serviceBlocks(packet []byte) iter.Seq2[byte, []byte] {
	const (
		packetHeaderLen = 1
		serviceShift    = 5
		blockSizeMask   = 0x1F
		nullService     = 0
		extendedService = 7
		extendedMask    = 0x3F
	)
	packet = packet[:min(len(packet), packetLen(packet))]
	return func(yield func(byte, []byte) bool) {
		for at := packetHeaderLen; at < len(packet); {
			service := packet[at] >> serviceShift
			size := int(packet[at] & blockSizeMask)
			at++
			if service == extendedService && at < len(packet) {
				service = packet[at] & extendedMask
				at++
			}
			if service == nullService {
				return
			}
			if size > 0 && !yield(service, packet[at:min(at+size, len(packet))]) {
				return
			}
			at += size
		}
	}
}

// packetLen is the length that the header of a CEA-708 packet states (CEA-708 5).
func packetLen(packet []byte) int {
	const (
		sizeMask = 0x3F
		longest  = 128
	)
	if len(packet) == 0 || packet[0]&sizeMask == 0 {
		return longest
	}
	return 2 * int(packet[0]&sizeMask)
}

// Found is what a look at a video's captions has shown.
type Found struct {
	Watcher
	// Channels is those that hold more than padding.
	Channels Channels
	// Characters counts the text, and First is the time of the first picture with any.
	Characters int
	First      media.Ticks
	// Formatted says that there is AFD or bar data.
	Formatted bool
	// opening is the first of the text, in decoding order.
	opening text
}

// AddExtras takes what the picture at this time carries.
func (f *Found) AddExtras(e media.Extras, at media.Ticks) {
	f.Formatted = f.Formatted || e.AFD != 0 || e.Bars.Flags != 0
	f.AddAt(e.Captions, at)
}

// AddAt takes the triplets of the picture at this time.
func (f *Found) AddAt(data []byte, at media.Ticks) {
	f.Add(data)
	f.Channels |= ChannelsOf(data)
	if f.Characters == 0 {
		f.First = at
	}
	for channel, characters := range textOf(data) {
		f.Characters += len(characters)
		if len(f.opening[channel]) < openingLen {
			f.opening[channel] = append(f.opening[channel], characters...)
		}
	}
}

// openingLen is about one caption.
const openingLen = 32

// Resembles reports whether the video seems to have a track's captions too: in each of the track's channels,
// the characters that the video opens with are among the track's first. Their order is not known without decoding.
func (f Found) Resembles(track []Pair) bool {
	for channel, characters := range textOf(Data(track)) {
		opening := f.opening[channel]
		if len(characters) > 0 && len(opening) < min(len(characters), openingLen) {
			return false
		}
		const reordered = 8 // characters that may come early
		pool := slices.Clone(characters[:min(len(characters), len(opening)+2*reordered)])
		for _, c := range opening[:min(len(opening), len(characters))] {
			i := bytes.IndexByte(pool, c)
			if i < 0 {
				return false
			}
			pool = slices.Delete(pool, i, i+1)
		}
	}
	return true
}
