package verify

import (
	"fmt"

	"pack/internal/audio"
	"pack/internal/mpegts"
)

// kind is the broad class of an elementary stream.
type kind string

const (
	kindVideo kind = "video"
	kindAudio kind = "audio"
	kindData  kind = "data"
)

// coding is what a PMT entry says that a stream holds.
type coding struct {
	kind         kind
	name         string
	audio        audio.Codec // 0 if pack cannot read its frames
	dvbSignalled bool        // AC-3 or E-AC-3 as stream type 0x06 with a DVB descriptor
	bluRay       bool        // AC-3 or E-AC-3 under the registration HDMV
}

func videoCoding(name string) coding {
	return coding{
		kind: kindVideo,
		name: name,
	}
}

func dataCoding(name string) coding {
	return coding{
		kind: kindData,
		name: name,
	}
}

func audioCoding(name string, codec audio.Codec) coding {
	return coding{
		kind:  kindAudio,
		name:  name,
		audio: codec,
	}
}

func dvbAudioCoding(name string, codec audio.Codec) coding {
	c := audioCoding(name, codec)
	c.dvbSignalled = true
	return c
}

var (
	codingHEVC = videoCoding("HEVC")
	codingAVC  = videoCoding("AVC")
	codingMVC  = videoCoding("MVC")
	codingMVCD = videoCoding("MVCD")
	codingCues = dataCoding("SCTE 35")
)

var codings = map[mpegts.StreamType]coding{
	mpegts.TypeHEVC:       codingHEVC,
	mpegts.TypeHEVCSubset: codingHEVC,
	mpegts.TypeAVC:        codingAVC,
	mpegts.TypeSVC:        videoCoding("SVC"),
	mpegts.TypeMVC:        codingMVC,
	mpegts.TypeMVCD:       codingMVCD,
	mpegts.TypeMPEG1Video: videoCoding("MPEG-1 video"),
	mpegts.TypeMPEG2Video: videoCoding("MPEG-2 video"),
	mpegts.TypeCableMPEG2: videoCoding("MPEG-2 video"),
	mpegts.TypeMPEG4Video: videoCoding("MPEG-4 video"),
	mpegts.TypeJPEG2000:   videoCoding("JPEG 2000"),
	mpegts.TypeVVC:        videoCoding("VVC"),
	mpegts.TypeVC1:        videoCoding("VC-1"),
	mpegts.TypeMPEG1Audio: audioCoding("MPEG audio", audio.MPEG),
	mpegts.TypeMPEG2Audio: audioCoding("MPEG audio", audio.MPEG),
	mpegts.TypeADTS:       audioCoding("AAC", audio.ADTS),
	mpegts.TypeLATM:       audioCoding("AAC (LATM)", 0),
	mpegts.TypeAC3:        audioCoding("AC-3", audio.AC3),
	mpegts.TypeEAC3:       audioCoding("E-AC-3", audio.EAC3),
	mpegts.TypeSCTE35:     codingCues,
	mpegts.TypeSections:   dataCoding("private sections"),
}

func codingOf(e mpegts.Stream) coding {
	if c, ok := codings[e.Type]; ok {
		return c
	}
	if e.Type == mpegts.TypePrivatePES { // DVB says what it holds with a descriptor
		switch {
		case e.Descriptors.Has(mpegts.TagDVBEAC3):
			return dvbAudioCoding("E-AC-3", audio.EAC3)
		case e.Descriptors.Has(mpegts.TagDVBAC3):
			return dvbAudioCoding("AC-3", audio.AC3)
		case e.Descriptors.Has(mpegts.TagSubtitling):
			return dataCoding("DVB subtitles")
		case e.Descriptors.Has(mpegts.TagTeletext):
			return dataCoding("teletext")
		}
	}
	return dataCoding(fmt.Sprintf("stream type %#02x", uint8(e.Type)))
}
