package mpegts

import (
	"fmt"
	"slices"

	"pack/media"
)

// Tag is a descriptor_tag (Table 2-45; DVB from 0x40; ATSC and SCTE from 0x80).
type Tag uint8

// The descriptors that pack reads or writes.
const (
	TagHierarchy        Tag = 0x04
	TagRegistration     Tag = 0x05
	TagAlignment        Tag = 0x06
	TagCA               Tag = 0x09
	TagLanguage         Tag = 0x0A
	TagMaximumBitRate   Tag = 0x0E
	TagSmoothing        Tag = 0x10
	TagMPEG4Audio       Tag = 0x1C
	TagAVCVideo         Tag = 0x28
	TagAVCTiming        Tag = 0x2A
	TagMPEG2AAC         Tag = 0x2B
	TagSVCExtension     Tag = 0x30
	TagMVCExtension     Tag = 0x31
	TagHEVCVideo        Tag = 0x38
	TagExtension        Tag = 0x3F
	TagService          Tag = 0x48
	TagStreamID         Tag = 0x52
	TagTeletext         Tag = 0x56
	TagSubtitling       Tag = 0x59
	TagPrivateSpecifier Tag = 0x5F
	TagDVBAC3           Tag = 0x6A
	TagDVBEAC3          Tag = 0x7A
	TagDVBAAC           Tag = 0x7C
	TagAC3              Tag = 0x81
	TagCaptionService   Tag = 0x86
	TagCueIdentifier    Tag = 0x8A
	TagAdaptationData   Tag = 0x97
	TagEAC3             Tag = 0xCC
	TagEBP              Tag = 0xE9
	TagCableAAC         Tag = 0xEA
)

// Descriptor is a tag and the bytes that follow its length.
type Descriptor struct {
	Tag  Tag
	Data []byte
}

// Descriptors is one descriptor loop.
type Descriptors []Descriptor

// ParseDescriptors splits a loop. The result points into b.
func ParseDescriptors(b []byte) (Descriptors, error) {
	var list Descriptors
	for len(b) > 0 {
		if len(b) < 2 || 2+int(b[1]) > len(b) {
			return nil, fmt.Errorf("the item with tag %#02x overruns the %d bytes that are left", b[0], len(b))
		}
		end := 2 + int(b[1])
		list, b = append(list, Descriptor{Tag(b[0]), b[2:end]}), b[end:]
	}
	return list, nil
}

// Append appends the loop, without its length.
func (list Descriptors) Append(dst []byte) []byte {
	for _, d := range list {
		dst = append(append(dst, byte(d.Tag), byte(len(d.Data))), d.Data...)
	}
	return dst
}

// Find returns the data of the first descriptor with this tag.
func (list Descriptors) Find(tag Tag) ([]byte, bool) {
	if i := slices.IndexFunc(list, func(d Descriptor) bool { return d.Tag == tag }); i >= 0 {
		return list[i].Data, true
	}
	return nil, false
}

// Has reports whether the loop holds a descriptor with this tag.
func (list Descriptors) Has(tag Tag) bool {
	_, ok := list.Find(tag)
	return ok
}

// Registered reports whether the loop registers this format_identifier (2.6.8).
func (list Descriptors) Registered(format string) bool {
	return slices.ContainsFunc(list, func(d Descriptor) bool {
		return d.Tag == TagRegistration && len(d.Data) >= 4 && string(d.Data[:4]) == format
	})
}

// Registration returns a registration descriptor.
func Registration(format string) Descriptor { return Descriptor{TagRegistration, []byte(format)} }

// Language returns an ISO 639 language descriptor (2.6.18).
func Language(code string, s media.Service) Descriptor {
	audioType := map[media.Service]byte{media.HearingImpaired: 2, media.VisuallyImpaired: 3}[s]
	return Descriptor{TagLanguage, append([]byte(code), audioType)}
}

// Alignment returns a data stream alignment descriptor (2.6.10).
func Alignment(kind uint8) Descriptor { return Descriptor{TagAlignment, []byte{kind}} }

// CueIdentifier returns SCTE 35's cue identifier descriptor, for a PID that may carry any command.
func CueIdentifier() Descriptor {
	const allCommands = 1 // cue_stream_type
	return Descriptor{TagCueIdentifier, []byte{allCommands}}
}

// AdaptationData returns the descriptor that announces private data in adaptation fields (SCTE 128-2).
func AdaptationData() Descriptor { return Descriptor{Tag: TagAdaptationData} }

// CaptionService returns a caption service descriptor (ATSC A/65 6.9.2), which holds up to sixteen services.
func CaptionService(s media.CaptionServices, language string, wide bool) Descriptor {
	data, shape := []byte{0xE0}, byte(0x3F)
	if wide {
		shape |= 0x40
	}
	add := func(kind byte, own [3]byte) {
		if data[0]&0x1F < 16 {
			data[0]++
			if own == [3]byte{} {
				copy(own[:], language)
			}
			data = append(data, own[0], own[1], own[2], kind, shape, 0xFF)
		}
	}
	for field := range byte(2) {
		if s.Fields>>field&1 == 1 {
			add(0x7E|field, s.Languages[0])
		}
	}
	for service := byte(1); service < 64; service++ {
		if s.Digital>>service&1 == 1 {
			add(0xC0|service, s.Languages[service])
		}
	}
	return Descriptor{TagCaptionService, data}
}

// AlignHEVCAccessUnit is the alignment_type of Table 2-54bis for whole access units.
const AlignHEVCAccessUnit = 1
