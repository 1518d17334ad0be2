package media

import "fmt"

// Size is a picture size in luma samples.
type Size struct{ Width, Height int }

func (s Size) String() string { return fmt.Sprintf("%dx%d", s.Width, s.Height) }

// Aspect is the shape of one sample, width to height.
type Aspect struct{ Num, Den int }

// Colour holds the code points of H.265 Tables E.3 to E.5, in which 2 means unspecified.
type Colour struct{ Primaries, Transfer, Matrix uint8 }

// HDR reports whether the transfer function is PQ or HLG.
func (c Colour) HDR() bool { return c.Transfer == 16 || c.Transfer == 18 }

// ChromaSiting is where 4:2:0 chroma samples lie among the luma samples: chroma_sample_loc_type of H.265 Figure E.1.
type ChromaSiting uint8

// The sitings. ChromaLeft holds where none is signalled.
const (
	ChromaLeft ChromaSiting = iota
	ChromaCentre
	ChromaTopLeft
	ChromaTop
	ChromaBottomLeft
	ChromaBottom
)

// Video describes progressive, limited-range 4:2:0 pictures at a constant rate.
type Video struct {
	Size      Size
	FrameRate FrameRate
	Aspect    Aspect
	BitDepth  int // 8 or 10
	Colour    Colour
	// Mastering and LightLevel are the payloads of the HDR10 SEI messages (H.265 D.2.28, D.2.35), or empty.
	Mastering, LightLevel []byte
	ChromaSiting          ChromaSiting
}

// AudioCodec names a way of coding audio.
type AudioCodec string

// The codecs that pack writes.
const (
	AC3  AudioCodec = "ac3"
	EAC3 AudioCodec = "eac3"
	AAC  AudioCodec = "aac"
)

// SampleRate is the rate of all audio that pack writes, in Hz.
const SampleRate = 48000

// FrameSamples is how many samples of each channel one coded frame holds.
func (c AudioCodec) FrameSamples() int {
	if c == AAC {
		return 1024
	}
	return 1536
}

// Service is whom an audio track is for. The values are those of bsmod (A/52 5.4.2.2).
type Service uint8

// The services that pack tells apart.
const (
	MainService      Service = 0
	VisuallyImpaired Service = 2
	HearingImpaired  Service = 3
)

func (s Service) String() string {
	return map[Service]string{
		MainService:      "main",
		VisuallyImpaired: "visually impaired",
		HearingImpaired:  "hearing impaired",
	}[s]
}

// Audio describes one coded audio track.
type Audio struct {
	Codec    AudioCodec
	Channels int // 1, 2 or 6
	Rate     BitRate
	Language string // ISO 639-2, or "und"
	Service  Service
}

// Loudness is in LKFS (ITU-R BS.1770).
type Loudness float64
