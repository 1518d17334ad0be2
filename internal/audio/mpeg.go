package audio

// Bit rates in kbit/s for layers I to III (ISO/IEC 11172-3 2.4.2.3), and at the half sample rates of 13818-3.
var mpegRates = [2][3][15]int{{
	{0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
	{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
	{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
}, {
	{0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
	{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
	{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
}}

// parseMPEG returns the zero Frame for a bad header, or one in the free format.
func parseMPEG(b []byte) Frame {
	half, layer := int(^b[1]>>3&1), 4-int(b[1]>>1&3)
	rateIndex, sampleIndex, padding := b[2]>>4, b[2]>>2&3, int(b[2]>>1&1)
	if b[0] != 0xFF || b[1]&0xF0 != 0xF0 || layer == 4 || rateIndex == 0 || rateIndex == 15 || sampleIndex == 3 {
		return Frame{}
	}
	f := Frame{Codec: MPEG, SampleRate: [...]int{44100, 48000, 32000}[sampleIndex] >> half, Samples: 1152, Channels: 2}
	if b[3]>>6 == 3 {
		f.Channels = 1
	}
	slot := 1
	switch layer {
	case 1:
		f.Samples, slot = 384, 4
	case 3:
		f.Samples >>= half
	}
	f.Size = (1000*mpegRates[half][layer-1][rateIndex]*f.Samples/f.SampleRate/8/slot + padding) * slot
	return f
}
