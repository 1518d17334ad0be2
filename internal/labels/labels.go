// Package labels reads what a container says of the speaker that each channel of PCM is for.
// Each reader returns nil if the container says nothing that is understood.
package labels

import (
	"encoding/binary"
	"io"

	"pack/internal/quicktime"
	"pack/internal/sound"
	"pack/internal/soundfile"
)

// versionAndFlags is the bytes that a full box starts with (ISO/IEC 14496-12 4.2).
const versionAndFlags = 4

// Movie reads the chan or chnl box of a sound sample entry.
func Movie(entry quicktime.Box, channels int) sound.Speakers {
	// The fields before the boxes, in versions 0 to 2 of QuickTime's entry. ISO's are always those of version 0.
	fieldBytes := []int64{28, 44, 64}
	const versionAt = 9
	fields := entry.Bytes()
	if len(fields) <= versionAt || int(fields[versionAt]) >= len(fieldBytes) {
		return nil
	}
	for _, skipped := range []int64{fieldBytes[fields[versionAt]], fieldBytes[0]} {
		boxes := entry.After(skipped)
		for _, box := range []quicktime.Box{boxes.Find("chan"), boxes.Find("wave", "chan")} {
			if box.Exists() {
				return coreAudio(box.After(versionAndFlags).Bytes())
			}
		}
		if box := boxes.Find("chnl"); box.Exists() {
			return iso(box.Bytes(), channels)
		}
	}
	return nil
}

// SoundFile reads a CAF, AIFF or WAVE file.
func SoundFile(file io.ReaderAt, channels int) sound.Speakers {
	for _, id := range []string{"chan", "CHAN"} {
		if body := soundfile.Body(file, id); body != nil {
			return coreAudio(body)
		}
	}
	return wave(soundfile.Body(file, "fmt "), channels)
}

// wave reads WAVEFORMATEXTENSIBLE. Channels beyond those of its mask are for no speaker.
func wave(format []byte, channels int) sound.Speakers {
	const (
		extensible    = 0xFFFE // wFormatTag
		channelMaskAt = 20
	)
	if len(format) < channelMaskAt+4 || binary.LittleEndian.Uint16(format) != extensible {
		return nil
	}
	speakers := sound.SpeakersOfMask(uint64(binary.LittleEndian.Uint32(format[channelMaskAt:])))
	// Some programs write the mask of mono or stereo, whatever the channels.
	if len(speakers) <= 2 && channels > 2 {
		return nil
	}
	for len(speakers) < channels {
		speakers = append(speakers, sound.Unknown)
	}
	return speakers[:channels]
}

// named returns Unknown for a code that is not in the table.
func named[Code comparable](table map[Code]sound.Speaker, code Code) sound.Speaker {
	if speaker, ok := table[code]; ok {
		return speaker
	}
	return sound.Unknown
}
