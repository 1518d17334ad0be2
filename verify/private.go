package verify

import "pack/internal/mpegts"

// privateData applies SCTE 215-2 6.4.3 to the private bytes of an HEVC stream's adaptation field.
func (s *stream) privateData(data []byte, at place) {
	const registered, formatIdentifierLen = 0xDF, 4
	if s.coding != codingHEVC {
		return
	}
	if s.hasPrivateData = true; !s.entry.Descriptors.Has(mpegts.TagAdaptationData) {
		s.flag(descriptorPrivateData, at, 0, "adaptation fields carry private data, and the PMT has no descriptor 0x97")
	}
	items, err := mpegts.ParseDescriptors(data) // the same tag, length and data
	if err != nil {
		s.flag(privateSyntax, at, 0, "%v", err)
	}
	for _, item := range items {
		switch tag := uint8(item.Tag); {
		case tag == 0:
			s.flag(privateForbidden, at, 0, "private data has tag 0x00")
			continue
		case tag == 2 || tag == 3:
			s.flag(privateReserved, at, 0, "private data has the deprecated tag %#02x", tag)
		case tag > 3 && tag < registered || tag == 0xFF:
			s.flag(privateReserved, at, 0, "private data has the reserved tag %#02x", tag)
		case tag == registered && len(item.Data) < formatIdentifierLen:
			s.flag(privateSyntax, at, 0, "registered private data has %d bytes, too few for its format identifier", len(item.Data))
		}
		if first := s.program.privateTag; first == 0 {
			s.program.privateTag = item.Tag
		} else if first != item.Tag {
			s.flag(privateMultipleTags, at, 0, "private data uses tags %#02x and %#02x", uint8(first), uint8(item.Tag))
		}
	}
}
