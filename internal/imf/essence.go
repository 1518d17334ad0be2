package imf

import (
	"strconv"
	"strings"

	"pack/media"
)

// descriptorEntry is a CPL's copy of a track file's descriptor, in the XML of SMPTE ST 2001-1.
type descriptorEntry struct {
	ID         ID `xml:"Id"`
	Descriptor struct {
		ColorPrimaries         string
		TransferCharacteristic string
		CodingEquations        string
		SubDescriptors         struct {
			List []subDescriptor `xml:",any"`
		}
	} `xml:",any"`
}

type subDescriptor struct {
	RFC5646SpokenLanguage string
	MCAAudioContentKind   string
	Rsiz                  string
	DolbyVisionTrack      string `xml:"PHDRMetadataTrackSubDescriptor_SourceTrackID"`
}

// Essence is what a CPL says of a track's files. A zero field is not stated.
type Essence struct {
	Colour media.Colour
	// HighThroughput is set for JPEG 2000 with the block coder of ITU-T T.814.
	HighThroughput bool
	DolbyVision    bool

	// Language is a tag of RFC 5646.
	Language string
	Service  media.Service
}

// The code points of ITU-T H.273, by the last bytes of the labels of SMPTE ST 2067-21 clause 6.2.
var (
	primaries = map[string]uint8{"03010000": 6, "03020000": 5, "03030000": 1, "03040000": 9, "03060000": 12}
	transfers = map[string]uint8{"01020000": 1, "01080000": 11, "01090000": 14, "010a0000": 16, "010b0000": 18}
	matrices  = map[string]uint8{"02010000": 6, "02020000": 1, "02060000": 9}
)

func labelEnd(label string) string {
	_, end, _ := strings.Cut(strings.ToLower(strings.TrimSpace(label)), ".04010101.")
	return end
}

func (entry descriptorEntry) essence() Essence {
	const extendedCapabilities = 1 << 14 // of Rsiz (T.814 A.2)
	d := entry.Descriptor
	e := Essence{
		Colour: media.Colour{
			Primaries: primaries[labelEnd(d.ColorPrimaries)],
			Transfer:  transfers[labelEnd(d.TransferCharacteristic)],
			Matrix:    matrices[labelEnd(d.CodingEquations)],
		},
	}
	for _, sub := range d.SubDescriptors.List {
		if e.Language == "" {
			e.Language = strings.TrimSpace(sub.RFC5646SpokenLanguage)
		}
		e.HighThroughput = e.HighThroughput || numberOrZero(sub.Rsiz)&extendedCapabilities != 0
		e.DolbyVision = e.DolbyVision || sub.DolbyVisionTrack != ""
		switch strings.TrimSpace(sub.MCAAudioContentKind) { // SMPTE ST 377-41
		case "DV":
			e.Service = media.VisuallyImpaired
		case "HI":
			e.Service = media.HearingImpaired
		}
	}
	return e
}

// numberOrZero is for items whose spelling should not stop a composition from playing.
func numberOrZero(text string) int64 {
	n, _ := strconv.ParseInt(strings.TrimSpace(text), 0, 64)
	return n
}
