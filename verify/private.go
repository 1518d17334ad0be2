package verify

import "pack/internal/mpegts"

// The tags of adaptation field private data (SCTE 215-2 6.4.3).
const (
	privateTagForbidden       = 0x00
	privateTagFirstDeprecated = 0x02
	privateTagLastDeprecated  = 0x03
	privateTagRegistered      = 0xDF // the tags between the deprecated ones and this are reserved
	privateTagLast            = 0xFF // reserved too

	formatIdentifierLen = 4
)

// checkPrivateData applies SCTE 215-2 6.4.3 to the private bytes of an HEVC stream's adaptation field.
func (s *stream) checkPrivateData(data []byte, at place) {
	if s.coding != codingHEVC {
		return
	}
	if !s.entry.Descriptors.Has(mpegts.TagAdaptationData) {
		s.report(descriptorPrivateData, at, 0,
			"adaptation fields carry private data, and the PMT has no descriptor 0x97")
	}
	items, err := mpegts.ParseDescriptors(data) // the same tag, length and data
	if err != nil {
		s.report(privateSyntax, at, 0, "%v", err)
	}
	for _, item := range items {
		s.checkPrivateItem(item, at)
	}
}

func (s *stream) checkPrivateItem(item mpegts.Descriptor, at place) {
	tag := uint8(item.Tag)
	switch {
	case tag == privateTagForbidden:
		s.report(privateForbidden, at, 0, "private data has tag 0x00")
		return
	case tag >= privateTagFirstDeprecated && tag <= privateTagLastDeprecated:
		s.report(privateReserved, at, 0, "private data has the deprecated tag %#02x", tag)
	case tag > privateTagLastDeprecated && tag < privateTagRegistered, tag == privateTagLast:
		s.report(privateReserved, at, 0, "private data has the reserved tag %#02x", tag)
	case tag == privateTagRegistered && len(item.Data) < formatIdentifierLen:
		s.report(privateSyntax, at, 0,
			"registered private data has %d bytes, too few for its format identifier", len(item.Data))
	}
	if first := s.program.privateTag; first == 0 {
		s.program.privateTag = item.Tag
	} else if first != item.Tag {
		s.report(privateMultipleTags, at, 0, "private data uses tags %#02x and %#02x", uint8(first), tag)
	}
}
