package mpegts

import (
	"pack/internal/audio"
	"pack/internal/bits"
)

// AC3Audio is the start of the AC-3 audio descriptor (A/52 Annex A).
type AC3Audio struct {
	SampleRateCode uint8
	BSID           uint8
	RateCode       uint8
	RateIsLimit    bool // RateCode is an upper limit
	Service        uint8
	Channels       uint8 // acmod below 8; an upper limit from 8
}

// ParseAC3Audio reads the descriptor's data.
func ParseAC3Audio(data []byte) (AC3Audio, error) {
	r := bits.NewReader(data)
	d := AC3Audio{SampleRateCode: r.Byte(3), BSID: r.Byte(5), RateIsLimit: r.Flag(), RateCode: r.Byte(5)}
	r.Skip(2)
	d.Service, d.Channels = r.Byte(3), r.Byte(4)
	return d, descriptorError("AC-3 audio", r)
}

// Contradiction names the first field that is untrue of f, or returns "".
func (d AC3Audio) Contradiction(f audio.Frame) string {
	// Each sample_rate_code allows a set of rates; bit 0 is 48 kHz, then 44.1 and 32.
	allowed := [...]int{1, 2, 4, 0, 3, 5, 6, 7}[d.SampleRateCode]
	// From 8, num_channels is an upper limit.
	atMost := d.Channels >= 8
	switch {
	case allowed&map[int]int{48000: 1, 44100: 2, 32000: 4}[f.SampleRate] == 0:
		return "sample_rate_code"
	case f.RateCode > d.RateCode || f.RateCode < d.RateCode && !d.RateIsLimit:
		return "bit_rate_code"
	case d.Service != f.Service:
		return "bsmod"
	case !atMost && d.Channels != f.Mode, atMost && f.Channels > int(d.Channels)-7:
		return "num_channels"
	}
	return ""
}

// CableAC3 returns the AC-3 audio descriptor for a stream of such frames. id tells main services apart.
func CableAC3(f audio.Frame, id int, language string) Descriptor {
	var w bits.Writer
	w.U(3, 0) // 48 kHz
	w.U(5, int64(f.BSID))
	w.U(6, int64(f.RateCode))
	w.U(2, int64(f.Surround))
	w.U(3, int64(f.Service))
	w.U(4, int64(f.Mode))
	w.Flag(true) // full_svc
	w.Ones(8)    // langcod
	if f.Service < 2 {
		w.U(3, int64(id))
		w.U(2, int64(1+min(id, 1))) // priority: primary, or other
		w.Ones(3)
	} else {
		w.U(8, 1) // asvcflags: belongs with the first main service
	}
	w.U(8, 1) // no text
	w.U(8, 0xBF)
	return Descriptor{TagAC3, append(w.Bytes(), language...)}
}

// channelClass is the three-bit channel code that the E-AC-3 descriptors and DVB's component type share.
func channelClass(f audio.Frame) int64 {
	switch f.Mode {
	case 0:
		return classDualMono
	case 1:
		return classMono
	case 2:
		return classStereo
	}
	return classMultichannel
}

// CableEAC3 returns the E-AC-3 audio descriptor (A/52 Annex G).
func CableEAC3(f audio.Frame, language string) Descriptor {
	var w bits.Writer
	w.U(8, 0xC0) // only bsid is flagged
	w.U(2, 3)    // reserved, full service
	w.U(3, int64(f.Service))
	w.U(3, channelClass(f))
	w.U(3, 5) // one language
	w.U(5, int64(f.BSID))
	return Descriptor{TagEAC3, append(w.Bytes(), language...)}
}

// DVBDolby returns DVB's AC-3 or enhanced AC-3 descriptor, with its component type and bsid (EN 300 468 Annex D).
func DVBDolby(f audio.Frame) Descriptor {
	tag, component := TagDVBAC3, 0x40|f.Service<<3|byte(channelClass(f))
	if f.Codec == audio.EAC3 {
		tag, component = TagDVBEAC3, component|0x80
	}
	return Descriptor{tag, []byte{0xC0, component, f.BSID}}
}

// DVBAAC returns DVB's AAC descriptor (EN 300 468 Annex H).
func DVBAAC(f audio.Frame) Descriptor {
	const aacLevel2, aacLevel4 = 0x51, 0x52
	if f.Channels > 2 {
		return Descriptor{TagDVBAAC, []byte{aacLevel4}}
	}
	return Descriptor{TagDVBAAC, []byte{aacLevel2}}
}
