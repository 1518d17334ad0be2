package verify

import (
	"fmt"

	"pack/internal/audio"
	"pack/internal/mpegts"
)

type kind string

const (
	kindVideo kind = "video"
	kindAudio kind = "audio"
	kindData  kind = "data"
)

// coding is what a PMT entry says that a stream holds.
type coding struct {
	kind  kind
	name  string
	audio audio.Codec // 0 if pack cannot read its frames
	dvb   bool        // AC-3 or E-AC-3, signalled the DVB way
}

var (
	codingHEVC = coding{kind: kindVideo, name: "HEVC"}
	codingAVC  = coding{kind: kindVideo, name: "AVC"}
	codingCues = coding{kind: kindData, name: "SCTE 35"}
)

var codings = map[mpegts.StreamType]coding{
	mpegts.TypeHEVC:       codingHEVC,
	mpegts.TypeHEVCSubset: codingHEVC,
	mpegts.TypeAVC:        codingAVC,
	mpegts.TypeSCTE35:     codingCues,
	mpegts.TypeSVC:        {kind: kindVideo, name: "SVC"},
	mpegts.TypeMVC:        {kind: kindVideo, name: "MVC"},
	mpegts.TypeMVCD:       {kind: kindVideo, name: "MVCD"},
	mpegts.TypeMPEG1Video: {kind: kindVideo, name: "MPEG-1 video"},
	mpegts.TypeMPEG2Video: {kind: kindVideo, name: "MPEG-2 video"},
	mpegts.TypeCableMPEG2: {kind: kindVideo, name: "MPEG-2 video"},
	mpegts.TypeMPEG4Video: {kind: kindVideo, name: "MPEG-4 video"},
	mpegts.TypeJPEG2000:   {kind: kindVideo, name: "JPEG 2000"},
	mpegts.TypeVVC:        {kind: kindVideo, name: "VVC"},
	mpegts.TypeVC1:        {kind: kindVideo, name: "VC-1"},
	mpegts.TypeMPEG1Audio: {kind: kindAudio, name: "MPEG audio", audio: audio.MPEG},
	mpegts.TypeMPEG2Audio: {kind: kindAudio, name: "MPEG audio", audio: audio.MPEG},
	mpegts.TypeADTS:       {kind: kindAudio, name: "AAC", audio: audio.ADTS},
	mpegts.TypeLATM:       {kind: kindAudio, name: "AAC (LATM)"},
	mpegts.TypeAC3:        {kind: kindAudio, name: "AC-3", audio: audio.AC3},
	mpegts.TypeEAC3:       {kind: kindAudio, name: "E-AC-3", audio: audio.EAC3},
	mpegts.TypeSections:   {kind: kindData, name: "private sections"},
}

func codingOf(e mpegts.Stream) coding {
	if c, ok := codings[e.Type]; ok {
		return c
	}
	switch d := e.Descriptors; {
	case e.Type != mpegts.TypePrivatePES:
	case d.Has(mpegts.TagDVBEAC3):
		return coding{kindAudio, "E-AC-3", audio.EAC3, true}
	case d.Has(mpegts.TagDVBAC3):
		return coding{kindAudio, "AC-3", audio.AC3, true}
	case d.Has(mpegts.TagSubtitling):
		return coding{kind: kindData, name: "DVB subtitles"}
	case d.Has(mpegts.TagTeletext):
		return coding{kind: kindData, name: "teletext"}
	}
	return coding{kind: kindData, name: fmt.Sprintf("stream type %#02x", uint8(e.Type))}
}
