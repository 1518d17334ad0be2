package mpegts

import (
	"pack/internal/audio"
	"pack/internal/bits"
)

// AudioFormat is what the frames of one audio access unit hold.
type AudioFormat struct {
	audio.Frame // the first
	// HasService is set if the frames state their bsmod, which E-AC-3 need not.
	HasService bool
	// Extended is set if further E-AC-3 substreams follow, which add channels or programmes.
	Extended bool
}

// Contradiction is a field of an audio descriptor that is untrue of the frames. Its zero value stands for none.
type Contradiction struct {
	Field string
	// Doubtful is set where we only recall what the field means, or that it must agree with the frames.
	Doubtful bool
}

func untrue(field string) Contradiction { return Contradiction{Field: field} }

func doubtful(field string) Contradiction {
	return Contradiction{
		Field:    field,
		Doubtful: true,
	}
}

// Contradicts holds an audio descriptor against the frames. Other descriptors, and those that are too short for their
// fields, contradict nothing.
func (d Descriptor) Contradicts(f AudioFormat) Contradiction {
	dolby := f.Codec == audio.AC3 || f.Codec == audio.EAC3
	r := bits.NewReader(d.Data)
	var c Contradiction
	switch {
	case d.Tag == TagAC3 && f.Codec == audio.AC3:
		if fields, err := ParseAC3Audio(d.Data); err == nil {
			c = untrue(fields.Contradiction(f.Frame))
		}
	case d.Tag == TagEAC3 && dolby:
		c = cableEAC3Contradiction(r, f)
	case (d.Tag == TagDVBAC3 || d.Tag == TagDVBEAC3) && dolby:
		c = dvbDolbyContradiction(r, f)
	case d.Tag == TagMPEG2AAC && f.Codec == audio.ADTS:
		c = mpeg2AACContradiction(r, f)
	case (d.Tag == TagDVBAAC || d.Tag == TagMPEG4Audio) && f.Codec == audio.ADTS:
		c = aacLevelContradiction(r, f, d.Tag)
	case d.Tag == TagCableAAC && f.Codec == audio.ADTS:
		c = cableAACContradiction(r, f)
	}
	if r.Err() != nil {
		return Contradiction{}
	}
	return c
}

// The channel classes of the E-AC-3 descriptor (A/52 Annex G) and of DVB's component type (EN 300 468 Table D.5).
const (
	classMono = iota
	classDualMono
	classStereo
	classSurroundEncoded
	classMultichannel
	classAbove51
	classSeveralProgrammes
)

func (f AudioFormat) fitsClass(class int64) bool {
	switch class {
	case classSurroundEncoded:
		return channelClass(f.Frame) == classStereo
	case classMultichannel:
		return f.Channels > 2 || f.Extended
	case classAbove51, classSeveralProgrammes:
		return f.Extended
	}
	return class == channelClass(f.Frame)
}

// cableEAC3Contradiction reads A/52 Table G.1.
func cableEAC3Contradiction(r *bits.Reader, f AudioFormat) Contradiction {
	r.Skip(1) // reserved
	bsidFlag := r.Flag()
	r.Skip(6) // the flags of later fields
	r.Skip(1) // reserved
	r.Skip(1) // full_service_flag
	service := r.Byte(3)
	class := r.I64(3)
	switch {
	case !f.fitsClass(class):
		return untrue("number_of_channels")
	case f.HasService && service != f.Service:
		return untrue("audio_service_type")
	case !bsidFlag || r.Left() == 0:
		return Contradiction{}
	}
	r.Skip(3) // language_flag, language_flag_2, reserved
	return bsidContradiction(r.Byte(5), f)
}

// bsidContradiction allows a bsid above that of the frames, since a decoder of one version reads those before it.
func bsidContradiction(bsid uint8, f AudioFormat) Contradiction {
	if bsid < f.BSID {
		return doubtful("bsid")
	}
	return Contradiction{}
}

// dvbDolbyContradiction reads the AC-3 and enhanced AC-3 descriptors of EN 300 468 Annex D.
func dvbDolbyContradiction(r *bits.Reader, f AudioFormat) Contradiction {
	componentTypeFlag := r.Flag()
	bsidFlag := r.Flag()
	r.Skip(6) // the flags of later fields
	if componentTypeFlag {
		enhanced := r.Flag()
		fullService := r.Flag()
		service := r.Byte(3)
		class := r.I64(3)
		switch {
		case !fullService && service == 0 && !f.fitsClass(class):
			// No complete main service is partial, so the byte was probably never filled in.
			return doubtful("component_type")
		case !f.fitsClass(class):
			return untrue("number of channels")
		case f.HasService && service != f.Service:
			return doubtful("service type")
		case enhanced != (f.Codec == audio.EAC3) && !f.Extended:
			return doubtful("enhanced AC-3 flag")
		}
	}
	if bsidFlag {
		return bsidContradiction(r.Byte(8), f)
	}
	return Contradiction{}
}

// fitsConfiguration reports whether ADTS frames may have this channel_configuration (ISO/IEC 13818-7 Table 42).
func (f AudioFormat) fitsConfiguration(configuration int) bool {
	const sevenOne = 7
	switch {
	case configuration == 0 || configuration > sevenOne || f.Channels == 0:
		return true // the layout is given elsewhere
	case configuration == sevenOne:
		return f.Channels == 8
	}
	return f.Channels == configuration
}

// mpeg2AACContradiction reads H.222.0 2.6.68.
func mpeg2AACContradiction(r *bits.Reader, f AudioFormat) Contradiction {
	profile := r.Byte(8)
	configuration := r.U(8)
	switch {
	case !f.fitsConfiguration(configuration):
		return untrue("channel configuration")
	case profile != f.Profile:
		return doubtful("profile")
	}
	return Contradiction{}
}

// aacLevelChannels is the most channels that each profile_and_level allows (H.222.0 2.6.39).
var aacLevelChannels = map[uint8]int{
	0x50: 2, 0x51: 2, 0x52: 6, 0x53: 6, // AAC, levels 1, 2, 4 and 5
	0x58: 2, 0x59: 2, 0x5A: 6, 0x5B: 6, // HE-AAC, levels 2 to 5
	0x60: 2, 0x61: 2, 0x62: 6, 0x63: 6, // HE-AAC v2, levels 2 to 5
}

// aacLevelContradiction reads the MPEG-4 audio descriptor (H.222.0 2.6.38), or DVB's AAC descriptor, which begins alike
// (EN 300 468 Annex H).
func aacLevelContradiction(r *bits.Reader, f AudioFormat, tag Tag) Contradiction {
	const level1, level1SampleRate = 0x50, 24000
	level := r.Byte(8)
	most, known := aacLevelChannels[level]
	switch {
	case known && f.Channels > most:
		return untrue("profile_and_level")
	case level == level1 && f.SampleRate > level1SampleRate:
		return doubtful("profile_and_level")
	case tag != TagDVBAAC || r.Left() == 0:
		return Contradiction{}
	}
	aacTypeFlag := r.Flag()
	r.Skip(7) // SAOC_DE_flag, reserved
	if aacTypeFlag && !f.fitsAACType(r.Byte(8)) {
		return untrue("AAC_type")
	}
	return Contradiction{}
}

// fitsAACType takes a component_type of stream_content 6 (EN 300 468 Table 26).
func (f AudioFormat) fitsAACType(aacType uint8) bool {
	const mono, stereo, surround, stereoV2 = 0x01, 0x03, 0x05, 0x43
	switch aacType {
	case mono:
		return f.Channels <= 1
	case stereo, stereoV2:
		return f.Channels <= 2 // parametric stereo has one channel in its headers
	case surround:
		return f.Channels == 0 || f.Channels > 2
	}
	return true
}

// cableAACContradiction reads the MPEG AAC descriptor of SCTE 193-2, whose layout we only recall.
func cableAACContradiction(r *bits.Reader, f AudioFormat) Contradiction {
	r.Skip(4) // AAC_profile
	r.Skip(4) // AAC_level
	channelServiceFlag := r.Flag()
	r.Skip(7) // the flags of later fields
	if !channelServiceFlag {
		return Contradiction{}
	}
	configuration := r.U(5)
	parametricStereo := configuration == 2 && f.Channels == 1
	if !f.fitsConfiguration(configuration) && !parametricStereo {
		return doubtful("channel_config")
	}
	return Contradiction{}
}

// EAC3Service is the audio_service_type of the loop's E-AC-3 audio descriptor, if it has one (A/52 Table G.1).
func (list Descriptors) EAC3Service() (service uint8, ok bool) {
	data, _ := list.Find(TagEAC3)
	r := bits.NewReader(data)
	r.Skip(8) // the flags of later fields
	r.Skip(1) // reserved
	r.Skip(1) // full_service_flag
	service = r.Byte(3)
	return service, r.Err() == nil
}
