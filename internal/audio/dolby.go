package audio

import (
	"pack/internal/bits"
	"pack/media"
)

// AC3Rates is indexed by Frame.RateCode (A/52 Table 5.18).
var AC3Rates = []media.BitRate{
	32e3, 40e3, 48e3, 56e3, 64e3, 80e3, 96e3, 112e3, 128e3, 160e3, 192e3, 224e3, 256e3, 320e3, 384e3, 448e3, 512e3, 576e3, 640e3,
}

var (
	dolbySampleRates = [...]int{48000, 44100, 32000}
	modeChannels     = [...]int{2, 1, 2, 3, 3, 4, 4, 5}
)

// lastAC3BSID is the highest bsid that an AC-3 decoder reads (A/52 5.4.2.1).
const lastAC3BSID = 8

// parseDolby returns the zero Frame for a bad header.
func parseDolby(b []byte) Frame {
	if b[0] != 0x0B || b[1] != 0x77 {
		return Frame{}
	}
	r := bits.NewReader(b[2:])
	switch bsid := b[5] >> 3; {
	case bsid <= lastAC3BSID:
		return readAC3(r)
	case bsid > 10 && bsid <= 16:
		return readEAC3(r)
	}
	return Frame{}
}

// A/52 5.3.1 and 5.3.2.
func readAC3(r *bits.Reader) Frame {
	r.Skip(16) // crc1
	fscod, rateCode, padded := r.U(2), r.Byte(5), r.U(1)
	if fscod >= len(dolbySampleRates) || int(rateCode) >= len(AC3Rates) {
		return Frame{}
	}
	f := Frame{
		Codec: AC3, SampleRate: dolbySampleRates[fscod], Samples: 1536, RateCode: rateCode,
		BSID: r.Byte(5), Service: r.Byte(3), Mode: r.Byte(3),
	}
	words := int(AC3Rates[rateCode]) * f.Samples / f.SampleRate / 16
	if f.SampleRate == 44100 {
		words += padded
	}
	f.Size = 2 * words
	if f.Mode&1 != 0 && f.Mode != 1 {
		r.Skip(2) // cmixlev
	}
	if f.Mode&4 != 0 {
		r.Skip(2) // surmixlev
	}
	if f.Mode == 2 {
		f.Surround = r.Byte(2)
	}
	f.Channels = modeChannels[f.Mode] + r.U(1)
	f.Dialnorm = -r.U(5)
	return f
}

// A/52 E.1.2.
func readEAC3(r *bits.Reader) Frame {
	const dependent, reserved = 1, 3
	kind, substream := r.U(2), r.U(3)
	f := Frame{Codec: EAC3, Size: 2 * (r.U(11) + 1), Extends: kind == dependent || substream != 0}
	switch fscod, code := r.U(2), r.U(2); {
	case kind == reserved || fscod == reserved && code == reserved:
		return Frame{}
	case fscod == reserved:
		f.SampleRate, f.Samples = dolbySampleRates[code]/2, 1536
	default:
		f.SampleRate, f.Samples = dolbySampleRates[fscod], 256*[...]int{1, 2, 3, 6}[code]
	}
	f.Mode = r.Byte(3)
	f.Channels = modeChannels[f.Mode] + r.U(1)
	f.BSID = r.Byte(5)
	f.Dialnorm = -r.U(5)
	return f
}
