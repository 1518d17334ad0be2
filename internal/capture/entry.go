package capture

import (
	"fmt"
	"slices"

	"pack/internal/mpegts"
)

// Kind is what an elementary stream holds.
type Kind uint8

// The kinds of stream.
const (
	Other Kind = iota
	Video
	Audio
	cues
	text
)

// Entry is a stream as a PMT lists it.
type Entry struct {
	mpegts.Stream
	// program is the PMT's own descriptors, some of which say what its stream types mean.
	program mpegts.Descriptors

	kind Kind
	// codec and language serve only to compare entries. The language includes the audio_type.
	codec, language string
}

// Stream types that package mpegts has no name for.
const (
	typeRawAAC    mpegts.StreamType = 0x1C // H.222.0 Table 2-34
	typeBluRayPCM mpegts.StreamType = 0x80 // the first and the last of Blu-ray's primary audio
	typeBluRayDTS mpegts.StreamType = 0x86
	typeBluRayPGS mpegts.StreamType = 0x90
	tagDVBDTS     mpegts.Tag        = 0x7B // EN 300 468 Table 12
)

var (
	videoTypes = []mpegts.StreamType{
		mpegts.TypeMPEG1Video, mpegts.TypeMPEG2Video, mpegts.TypeMPEG4Video, mpegts.TypeAVC,
		mpegts.TypeJPEG2000, mpegts.TypeHEVC, mpegts.TypeVVC, mpegts.TypeVC1,
	}
	// layerTypes cannot be decoded without the stream that they add to.
	layerTypes = []mpegts.StreamType{mpegts.TypeSVC, mpegts.TypeMVC, mpegts.TypeMVCD, mpegts.TypeHEVCSubset}
	audioTypes = []mpegts.StreamType{
		mpegts.TypeMPEG1Audio, mpegts.TypeMPEG2Audio, mpegts.TypeADTS, mpegts.TypeLATM, typeRawAAC,
		mpegts.TypeAC3, mpegts.TypeEAC3,
	}
	// These mark private data as sound.
	audioTags    = []mpegts.Tag{mpegts.TagDVBAC3, mpegts.TagDVBEAC3, tagDVBDTS, mpegts.TagDVBAAC}
	audioFormats = []string{"AC-3", "EAC3", "DTS1", "DTS2", "DTS3", "Opus", "BSSD"}
)

func newEntry(listed mpegts.Stream, program mpegts.Descriptors) Entry {
	e := Entry{
		Stream:  listed,
		program: program,
		codec:   fmt.Sprintf("stream type %#02x", uint8(listed.Type)),
	}
	const languageAndType = 4 // H.222.0 2.6.18
	if data, _ := listed.Descriptors.Find(mpegts.TagLanguage); len(data) >= languageAndType {
		if string(data[:languageAndType]) != "und\x00" {
			e.language = string(data[:languageAndType])
		}
	}
	bluRay := program.Registered("HDMV")
	tag := slices.IndexFunc(audioTags, listed.Descriptors.Has)
	format := slices.IndexFunc(audioFormats, listed.Descriptors.Registered)
	switch t := listed.Type; {
	case slices.Contains(videoTypes, t):
		e.kind = Video
	case slices.Contains(audioTypes, t), bluRay && t >= typeBluRayPCM && t <= typeBluRayDTS:
		e.kind = Audio
	case t == mpegts.TypeSCTE35:
		e.kind = cues
	case tag >= 0:
		e.kind = Audio
		e.codec += fmt.Sprintf(" with descriptor %#02x", uint8(audioTags[tag]))
	case format >= 0:
		e.kind = Audio
		e.codec += " registered as " + audioFormats[format]
	case listed.Descriptors.Has(mpegts.TagSubtitling), listed.Descriptors.Has(mpegts.TagTeletext), t == typeBluRayPGS:
		e.kind = text
	}
	return e
}

func (e Entry) same(other Entry) bool {
	return e.PID == other.PID && e.codec == other.codec && e.language == other.language
}

// String is what messages call the stream.
func (e Entry) String() string { return fmt.Sprintf("PID %d (%s)", int(e.PID), e.codec) }

// Language is the ISO 639 code, or "".
func (e Entry) Language() string {
	const codeLen = 3
	return mpegts.Printable([]byte(e.language[:min(len(e.language), codeLen)]))
}
