package audio_test

import (
	"testing"

	"pack/internal/audio"
	"pack/internal/fuzzing"
	"pack/internal/synth"
)

var frames = []struct {
	codec                   audio.Codec
	data                    []byte
	size, samples, channels int
}{
	{audio.AC3, synth.AC3(10, 2, 0), 768, 1536, 2},
	{audio.AC3, synth.AC3(15, 7, 0), 1792, 1536, 6},
	{audio.EAC3, []byte("\x0B\x77\x00\xFF\x34\x87\xC0\x00"), 512, 1536, 2},
	{audio.ADTS, audio.WrapADTS(make([]byte, 300), 6), 307, 1024, 6},
	{audio.MPEG, []byte("\xFF\xFD\xA4\x00\x00\x00\x00\x00"), 576, 1152, 2},
}

func TestHeaders(t *testing.T) {
	for _, c := range frames {
		f, err := c.codec.Parse(c.data)
		if err != nil || f.Codec != c.codec || f.Size != c.size || f.Samples != c.samples || f.Channels != c.channels || f.SampleRate != 48000 {
			t.Errorf("%v: %+v, %v", c.codec, f, err)
		}
		if _, err := c.codec.Parse(append([]byte{0}, c.data...)); err == nil {
			t.Errorf("%v: a header without its sync word was accepted", c.codec)
		}
	}
}

func FuzzFrame(f *testing.F) {
	var seeds [][]byte
	for _, c := range frames {
		seeds = append(seeds, c.data)
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		for _, codec := range []audio.Codec{audio.AC3, audio.ADTS, audio.MPEG} {
			f, err := codec.Parse(b)
			if err != nil {
				continue
			}
			if f.Samples <= 0 || f.Rate() <= 0 || f.Size > 8192 {
				t.Errorf("%+v", f)
			}
			if f.Size <= len(b) {
				f.Check(b[:f.Size])
			}
		}
	})
}
