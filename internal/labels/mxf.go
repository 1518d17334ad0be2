package labels

import (
	"encoding/binary"
	"io"
	"strings"

	"pack/internal/mxf"
	"pack/internal/sound"
)

// The items of an AudioChannelLabelSubDescriptor (SMPTE ST 377-4), by the second half of their labels.
const (
	mcaChannelID          mxf.Item = "\x01\x03\x04\x0A\x00\x00\x00\x00"
	mcaLabelDictionaryID  mxf.Item = "\x01\x03\x07\x01\x01\x00\x00\x00"
	soundfieldGroupLinkID mxf.Item = "\x01\x03\x07\x01\x06\x00\x00\x00"
)

// MXF reads the multichannel audio labels of the material package's track with this id.
func MXF(file io.Reader, trackID uint32, channels int) sound.Speakers {
	header := mxf.ReadHeader(file)
	speakers := make(sound.Speakers, channels)
	for i := range speakers {
		speakers[i] = sound.Unknown
	}
	for _, label := range header.SubDescriptors(header.Descriptor(trackID)) {
		channel := uint32(1) // a lone channel need not be numbered
		if id := header.Value(label, mcaChannelID); len(id) == 4 {
			channel = binary.BigEndian.Uint32(id)
		}
		speaker := mcaSpeaker(header.Value(label, mcaLabelDictionaryID))
		if speaker != sound.Unknown && channel >= 1 && uint64(channel) <= uint64(channels) {
			speakers[channel-1] = speaker
		}
	}
	if !speakers.Known() {
		return nil
	}
	return speakers
}

// MXFSoundfield returns the id of the sound field group that a track's first labelled channel belongs to, or "".
func MXFSoundfield(file io.Reader, trackID uint32) string {
	header := mxf.ReadHeader(file)
	for _, label := range header.SubDescriptors(header.Descriptor(trackID)) {
		if link := header.Value(label, soundfieldGroupLinkID); len(link) > 0 {
			return string(link)
		}
	}
	return ""
}

func mcaSpeaker(label []byte) sound.Speaker {
	const (
		labelLen = 16
		// audioChannel opens the second half of the label of a channel, and not of a sound field.
		audioChannel = "\x03\x02\x01"
	)
	if len(label) != labelLen {
		return sound.Unknown
	}
	code, isChannel := strings.CutPrefix(string(label[labelLen/2:]), audioChannel)
	if !isChannel {
		return sound.Unknown
	}
	return named(mcaChannels, strings.TrimRight(code, "\x00"))
}

// mcaChannels is keyed by the end of a channel's label (SMPTE ST 428-12 and ST 2067-8).
var mcaChannels = map[string]sound.Speaker{
	"\x01":         sound.L,
	"\x02":         sound.R,
	"\x03":         sound.C,
	"\x04":         sound.LFE,
	"\x05":         sound.Ls,
	"\x06":         sound.Rs,
	"\x07":         sound.Lsd,
	"\x08":         sound.Rsd,
	"\x09":         sound.Lrs,
	"\x0A":         sound.Rrs,
	"\x0B":         sound.Lc,
	"\x0C":         sound.Rc,
	"\x0D":         sound.Cs,
	"\x0E":         sound.Mono,
	"\x0F":         sound.Mono,
	"\x20\x01":     sound.Mono,
	"\x20\x02":     sound.Mono,
	"\x20\x03":     sound.Lt,
	"\x20\x04":     sound.Rt,
	"\x20\x05":     sound.Ls,
	"\x20\x06":     sound.Rs,
	"\x20\x07":     sound.Cs,
	"\x30\x01\x01": sound.Vhl,
	"\x30\x01\x02": sound.Vhr,
	"\x30\x01\x03": sound.Vhc,
	"\x30\x01\x04": sound.Ltr,
	"\x30\x01\x05": sound.Rtr,
	"\x30\x01\x06": sound.Lts,
	"\x30\x01\x07": sound.Rts,
	"\x30\x01\x08": sound.Ltr,
	"\x30\x01\x09": sound.Rtr,
	"\x30\x01\x0A": sound.Lts,
	"\x30\x01\x0B": sound.Rts,
	"\x30\x01\x0C": sound.Ts,
}
