package imf

import (
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// playlist is a CPL (SMPTE ST 2067-3 clause 6). Names are matched in any namespace, so every edition is read.
type playlist struct {
	XMLName      struct{} `xml:"CompositionPlaylist"`
	ContentTitle string
	EditRate     Rate
	Timecode     compositionTimecode `xml:"CompositionTimecode"`
	Descriptors  []descriptorEntry   `xml:"EssenceDescriptorList>EssenceDescriptor"`
	Segments     []segment           `xml:"SegmentList>Segment"`
	// These two are of ST 2067-21.
	MaxCLL  uint16 `xml:"ExtensionProperties>MaxCLL"`
	MaxFALL uint16 `xml:"ExtensionProperties>MaxFALL"`
	// ReelList is what a cinema package has in place of segments.
	ReelList *struct{}
}

type compositionTimecode struct {
	TimecodeDropFrame    bool
	TimecodeRate         int64
	TimecodeStartAddress string
}

type segment struct {
	SequenceList struct {
		Sequences []sequence `xml:",any"`
	}
}

// The sequences that are carried (ST 2067-2 6.3), and the one that holds no programme.
const (
	mainImage = "MainImageSequence"
	mainAudio = "MainAudioSequence"
	markers   = "MarkerSequence"
)

type sequence struct {
	XMLName   xml.Name
	TrackID   ID         `xml:"TrackId"`
	Resources []resource `xml:"ResourceList>Resource"`
}

type resource struct {
	EditRate          Rate
	IntrinsicDuration int64
	EntryPoint        int64
	SourceDuration    *int64
	RepeatCount       *int64
	SourceEncoding    ID
	TrackFileID       ID `xml:"TrackFileId"`
	KeyID             ID `xml:"KeyId"`
	LeftEye           *struct{}
}

// Rate is a number of edit units a second.
type Rate struct{ Num, Den int64 }

// UnmarshalText reads a numerator and a denominator with white space between them.
func (r *Rate) UnmarshalText(text []byte) error {
	var terms []int64
	for field := range strings.FieldsSeq(string(text)) {
		term, err := strconv.ParseInt(field, 10, 64)
		if err != nil || term <= 0 || term > math.MaxInt32 {
			terms = nil
			break
		}
		terms = append(terms, term)
	}
	if len(terms) != 2 {
		return fmt.Errorf("%.40q is not an edit rate such as \"24000 1001\"", text)
	}
	*r = Rate{Num: terms[0], Den: terms[1]}
	return nil
}
