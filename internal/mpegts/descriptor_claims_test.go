package mpegts

import (
	"testing"

	"pack/internal/audio"
)

func TestAudioDescriptorsAgainstFrames(t *testing.T) {
	format := func(codec audio.Codec, mode uint8, channels int) (f AudioFormat) {
		f.Codec = codec
		f.Mode = mode
		f.Channels = channels
		f.SampleRate = 48000
		f.BSID = 16
		f.Profile = 1
		return f
	}
	stereo := format(audio.EAC3, 2, 2)
	surround := format(audio.EAC3, 7, 6)
	sevenOne := surround
	sevenOne.Extended = true
	mainService := stereo
	mainService.HasService = true
	stereoAAC := format(audio.ADTS, 0, 2)
	surroundAAC := format(audio.ADTS, 0, 6)

	for name, c := range map[string]struct {
		tag    Tag
		data   string
		format AudioFormat
		want   Contradiction
	}{
		"cable stereo":               {TagEAC3, "\xC0\xC2\x10", stereo, Contradiction{}},
		"cable stereo as surround":   {TagEAC3, "\xC0\xC4\x10", stereo, untrue("number_of_channels")},
		"cable 5.1 as stereo":        {TagEAC3, "\xC0\xC2\x10", surround, untrue("number_of_channels")},
		"cable 5.1 as more":          {TagEAC3, "\xC0\xC5\x10", surround, untrue("number_of_channels")},
		"cable 7.1":                  {TagEAC3, "\xC0\xC5\x10", sevenOne, Contradiction{}},
		"cable service, not stated":  {TagEAC3, "\xC0\xD2\x10", stereo, Contradiction{}},
		"cable service, other":       {TagEAC3, "\xC0\xD2\x10", mainService, untrue("audio_service_type")},
		"cable bsid":                 {TagEAC3, "\xC0\xC2\x08", stereo, doubtful("bsid")},
		"too short":                  {TagEAC3, "\xC0", stereo, Contradiction{}},
		"DVB without fields":         {TagDVBEAC3, "\x00", stereo, Contradiction{}},
		"DVB stereo as surround":     {TagDVBEAC3, "\x80\xC4", stereo, untrue("number of channels")},
		"DVB component type of zero": {TagDVBEAC3, "\x80\x00", stereo, doubtful("component_type")},
		"AAC level 2":                {TagDVBAAC, "\x51", stereoAAC, Contradiction{}},
		"AAC 5.1 at level 2":         {TagDVBAAC, "\x51", surroundAAC, untrue("profile_and_level")},
		"AAC stereo as surround":     {TagDVBAAC, "\x52\x80\x05", stereoAAC, untrue("AAC_type")},
		"MPEG-4 5.1 at level 2":      {TagMPEG4Audio, "\x51", surroundAAC, untrue("profile_and_level")},
		"MPEG-2 AAC":                 {TagMPEG2AAC, "\x01\x02\x00", stereoAAC, Contradiction{}},
		"MPEG-2 AAC as 5.1":          {TagMPEG2AAC, "\x01\x06\x00", stereoAAC, untrue("channel configuration")},
		"cable AAC as 5.1":           {TagCableAAC, "\x04\x80\x30\x00", stereoAAC, doubtful("channel_config")},
	} {
		t.Run(name, func(t *testing.T) {
			d := Descriptor{
				Tag:  c.tag,
				Data: []byte(c.data),
			}
			if got := d.Contradicts(c.format); got != c.want {
				t.Errorf("got %+v, want %+v", got, c.want)
			}
		})
	}
}
