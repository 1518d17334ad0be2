package constrain

import (
	"fmt"
	"slices"

	"pack/internal/audio"
	"pack/media"
)

var defaultAudioRates = map[media.AudioCodec]struct{ mono, stereo, surround media.BitRate }{
	media.AC3:  {96_000, 192_000, 384_000},
	media.EAC3: {64_000, 128_000, 256_000},
	media.AAC:  {64_000, 128_000, 320_000},
}

// DefaultAudioRate is the usual broadcast rate for a track.
func DefaultAudioRate(codec media.AudioCodec, channels int) media.BitRate {
	rates := defaultAudioRates[codec]
	switch {
	case channels <= 1:
		return rates.mono
	case channels == 2:
		return rates.stereo
	}
	return rates.surround
}

const (
	// The ends of AC-3's range (A/52 5.4.1.4). pack keeps E-AC-3 within them too.
	minAC3 media.BitRate = 32_000
	maxAC3 media.BitRate = 640_000
	// minAC3PerChannel is pack's own floor, a margin against frames too small to code every channel.
	minAC3PerChannel media.BitRate = 24_000
	// maxCableAC3 is SCTE 54's limit, and the most that the 2592-byte buffer can work with.
	maxCableAC3 media.BitRate = 448_000
	// maxAACPerChannel fills AAC's 6144 bits a channel in every frame of 1024 samples.
	maxAACPerChannel media.BitRate = 6144 * media.SampleRate / 1024
)

// CheckAudio says why the profile cannot carry such a track, or returns nil.
func (p Profile) CheckAudio(a media.Audio) error {
	low, high := p.audioRange(a)
	if a.Rate < low || a.Rate > high {
		return fmt.Errorf("%v is outside the %v to %v that %s allows for %d channels of %s",
			a.Rate, low, high, p.Base, a.Channels, a.Codec)
	}
	if a.Codec != media.AC3 {
		return nil
	}
	above, found := slices.BinarySearch(audio.AC3Rates, a.Rate)
	if !found {
		return fmt.Errorf("AC-3 has no rate of %v; the nearest are %s and %s",
			a.Rate, settingText(audio.AC3Rates[above-1]), settingText(audio.AC3Rates[above]))
	}
	return nil
}

func (p Profile) audioRange(a media.Audio) (low, high media.BitRate) {
	channels := media.BitRate(a.Channels)
	if a.Codec == media.AAC {
		return 1, maxAACPerChannel * channels
	}
	low = max(minAC3, minAC3PerChannel*channels)
	if a.Codec == media.AC3 && p.Base != DVB {
		return low, maxCableAC3
	}
	return low, maxAC3
}
