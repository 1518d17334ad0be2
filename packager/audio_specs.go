package packager

import (
	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/media"
)

// The rates at which an audio TB drains (H.222.0 2.4.2.3).
const (
	audioRx       media.BitRate = 2_000_000
	surroundAACRx media.BitRate = 5_529_600 // for 3 to 8 channels
)

// The sizes of an audio track's main buffer, B, in bytes.
const (
	stereoAACBuffer   = 3584 // H.222.0 2.4.2.3
	surroundAACBuffer = 8976
	cableDolbyBuffer  = 2592 // A/52 Annex A
	dvbDolbyBuffer    = 5696 // TS 101 154
)

// largestCableFrame is an AC-3 frame at 448 kbit/s, the most that cable allows and that its buffer is made for.
const largestCableFrame = 1792

// audioSpec is the signalling and the buffers of one audio PID.
type audioSpec struct {
	pmtEntry   mpegts.Stream
	rx         media.BitRate // from TB to B
	bufferSize int64         // of B, in bytes
}

// specFor describes a track of frames like this one, whose header is f.
func (t *audioTrack) specFor(f audio.Frame, frame []byte) audioSpec {
	if f.Codec == audio.EAC3 {
		// The descriptor must agree with the frames, where they name their service.
		f.Service = uint8(t.Service)
		if bsmod, ok := audio.EAC3Service(frame, f); ok {
			f.Service = bsmod
		}
	}
	spec := audioSpec{rx: audioRx}
	entry := &spec.pmtEntry
	entry.PID = t.PID
	switch {
	case f.Codec == audio.ADTS:
		entry.Type = mpegts.TypeADTS
		if t.config.DVB {
			entry.Descriptors = mpegts.Descriptors{mpegts.DVBAAC(f)}
		}
		spec.bufferSize = stereoAACBuffer
		if f.Channels > 2 {
			spec.rx = surroundAACRx
			spec.bufferSize = surroundAACBuffer
		}
	case t.config.DVB:
		entry.Type = mpegts.TypePrivatePES
		entry.Descriptors = mpegts.Descriptors{mpegts.DVBDolby(f)}
		spec.bufferSize = dvbDolbyBuffer
	case f.Codec == audio.AC3:
		entry.Type = mpegts.TypeAC3
		entry.Descriptors = mpegts.Descriptors{mpegts.Registration("AC-3"), mpegts.CableAC3(f, t.index, t.Language)}
		spec.bufferSize = cableDolbyBuffer
	default:
		entry.Type = mpegts.TypeEAC3
		entry.Descriptors = mpegts.Descriptors{mpegts.Registration("EAC3"), mpegts.CableEAC3(f, t.Language)}
		// Sources disagree on this size, so the smallest that leaves room to work in is kept to.
		spec.bufferSize = cableDolbyBuffer
		if f.Size > largestCableFrame {
			spec.bufferSize = dvbDolbyBuffer
		}
	}
	// Cable's Dolby descriptors say whom a track is for. Elsewhere that falls to the language descriptor.
	audience := media.MainService
	if t.config.DVB || f.Codec == audio.ADTS {
		audience = t.Service
	}
	entry.Descriptors = append(entry.Descriptors, mpegts.Language(t.Language, audience))
	return spec
}
