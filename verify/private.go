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

// longestPrivateDataWait is our own bound. Boundary points, the usual private data, come with each segment, and
// segments are no longer than this.
const longestPrivateDataWait = 10 * second

// privateData is what an HEVC stream's adaptation fields have held. Descriptor 0x97 must be there exactly when they
// hold items of tag, length and data (SCTE 128-2 6.3.2.3). Without it, they may hold anything else.
type privateData struct {
	// Counts of fields that came without the descriptor. Other people's bytes look like items now and then.
	likeItems, unlikeItems int64
	hasRegisteredItem      bool
	firstLikeItems         place

	// Of the packets that came with the descriptor.
	announced      bool
	announcedFrom  place
	announcedUntil instant
	used           bool
}

// checkPrivateData applies SCTE 215-2 6.4.3 to the private bytes, if any, of a packet of HEVC.
func (s *stream) checkPrivateData(data []byte, at place) {
	state := &s.private
	if !s.entry.Descriptors.Has(mpegts.TagAdaptationData) {
		state.countUnannounced(data, at)
		return
	}
	if !state.announced {
		state.announced = true
		state.announcedFrom = at
	}
	state.announcedUntil = at.time
	state.used = state.used || len(data) > 0
	items, err := mpegts.ParseDescriptors(data) // the same tag, length and data
	if err != nil {
		s.report(privateSyntax, at, 0, "%v", err)
	}
	for _, item := range items {
		s.checkPrivateItem(item, at)
	}
}

func (d *privateData) countUnannounced(data []byte, at place) {
	if len(data) == 0 {
		return
	}
	items, err := mpegts.ParseDescriptors(data)
	if err != nil || items.Has(privateTagForbidden) {
		d.unlikeItems++
		return
	}
	if d.likeItems == 0 {
		d.firstLikeItems = at
	}
	d.likeItems++
	if item, _ := items.Find(privateTagRegistered); len(item) >= formatIdentifierLen {
		format := item[:formatIdentifierLen]
		d.hasRegisteredItem = d.hasRegisteredItem || mpegts.Printable(format) == string(format)
	}
}

// finishPrivateData holds descriptor 0x97 against the whole stream.
func (s *stream) finishPrivateData() {
	state := &s.private
	if state.hasRegisteredItem || state.likeItems > state.unlikeItems {
		for range state.likeItems {
			s.report(descriptorPrivateData, state.firstLikeItems, 0,
				"adaptation fields carry tagged private data, and the PMT has no descriptor 0x97")
		}
	}
	if !state.announced || state.used {
		return
	}
	wait := state.announcedUntil - state.announcedFrom.time
	broken := descriptorPrivateData
	if wait <= longestPrivateDataWait {
		broken = descriptorPrivateDataUnused
	}
	s.report(broken, state.announcedFrom, 0,
		"the PMT has descriptor 0x97, and in %v no adaptation field carries private data", wait)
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
