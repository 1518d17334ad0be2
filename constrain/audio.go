package constrain

import (
	"fmt"
	"slices"

	"pack/internal/audio"
	"pack/media"
)

// DefaultAudioRate is the usual broadcast rate for a track.
func DefaultAudioRate(codec media.AudioCodec, channels int) media.BitRate {
	rates := map[media.AudioCodec][3]media.BitRate{
		media.AC3: {96e3, 192e3, 384e3}, media.EAC3: {64e3, 128e3, 256e3}, media.AAC: {64e3, 128e3, 320e3},
	}[codec]
	return rates[min(max(channels, 1), 3)-1]
}

// maxCableAC3 is SCTE 54's limit, and the most that the 2592-byte buffer can work with.
const maxCableAC3 media.BitRate = 448_000

// CheckAudio says why the profile cannot carry such a track, or returns nil.
func (p Profile) CheckAudio(a media.Audio) error {
	low, high := media.BitRate(max(32_000, 24_000*a.Channels)), media.BitRate(640_000)
	switch {
	case a.Codec == media.AAC:
		low, high = 1, media.BitRate(288_000*a.Channels)
	case a.Codec == media.AC3 && p.Base != DVB:
		high = maxCableAC3
	}
	if a.Rate < low || a.Rate > high {
		return fmt.Errorf("%v is outside the %v to %v that %s allows for %d channels of %s", a.Rate, low, high, p.Base, a.Channels, a.Codec)
	}
	if a.Codec == media.AC3 && !slices.Contains(audio.AC3Rates, a.Rate) {
		i, _ := slices.BinarySearch(audio.AC3Rates, a.Rate)
		return fmt.Errorf("AC-3 has no rate of %v; the nearest are %s and %s", a.Rate, flagValue(audio.AC3Rates[i-1]), flagValue(audio.AC3Rates[i]))
	}
	return nil
}
