package audio

import "pack/internal/bits"

// ADTSHeaderLen is the length of a header without a CRC.
const ADTSHeaderLen = 7

var adtsSampleRates = [...]int{96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350}

// parseADTS reads ISO/IEC 13818-7 6.2, and returns the zero Frame for a bad header.
func parseADTS(b []byte) Frame {
	if b[0] != 0xFF || b[1]&0xF6 != 0xF0 {
		return Frame{}
	}
	r := bits.NewReader(b[2:HeaderLen])
	profile := r.Byte(2)
	rate := r.U(4)
	if rate >= len(adtsSampleRates) {
		return Frame{}
	}
	r.Skip(1)
	f := Frame{Codec: ADTS, SampleRate: adtsSampleRates[rate], Channels: [...]int{0, 1, 2, 3, 4, 5, 6, 8}[r.U(3)]}
	f.Profile = profile
	r.Skip(4)
	f.Size = r.U(13)
	r.Skip(11) // adts_buffer_fullness
	f.Samples = 1024 * (r.U(2) + 1)
	return f
}

// WrapADTS puts a header before one raw AAC-LC frame at 48 kHz with up to six channels.
func WrapADTS(raw []byte, channels int) []byte {
	var w bits.Writer
	w.U(16, 0xFFF1) // sync word, MPEG-4, no CRC
	w.U(2, 1)       // low complexity
	w.U(4, 3)       // 48 kHz
	w.U(1+3, int64(channels))
	w.U(4, 0)
	w.U(13, int64(ADTSHeaderLen+len(raw)))
	w.Ones(11) // variable rate
	w.U(2, 0)  // one block
	return append(w.Bytes(), raw...)
}
