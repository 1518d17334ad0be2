package audio

import "pack/internal/bits"

// loasSyncword is the 11 bits that open an AudioSyncStream frame (ISO/IEC 14496-3 1.7.2).
const loasSyncword = 0x2B7

// LOASFrameSize is the size, with its header, of the frame that b begins with.
func LOASFrameSize(b []byte) (size int, ok bool) {
	const headerLen = 3
	r := bits.NewReader(b)
	syncword := r.U(11)
	audioMuxLengthBytes := r.U(13)
	return headerLen + audioMuxLengthBytes, syncword == loasSyncword && r.Err() == nil
}

// ParseLATM reads the length in time of a LOAS frame that has a StreamMuxConfig (ISO/IEC 14496-3 1.7). Only SampleRate
// and Samples are set, and they are those of the core coder.
func ParseLATM(b []byte) (Frame, bool) {
	const (
		lowComplexity   = 2 // audioObjectType
		sbr             = 5
		ps              = 29
		samplesPerFrame = 1024
	)
	r := bits.NewReader(b)
	if r.U(11) != loasSyncword {
		return Frame{}, false
	}
	r.Skip(13) // audioMuxLengthBytes
	useSameStreamMux := r.Flag()
	audioMuxVersion := r.U(1)
	r.Skip(1) // allStreamsSameTimeFraming
	numSubFrames := r.U(6)
	r.Skip(4) // numProgram
	r.Skip(3) // numLayer
	objectType := r.U(5)
	frequencyIndex := r.U(4)
	usualType := objectType == lowComplexity || objectType == sbr || objectType == ps
	hasConfig := !useSameStreamMux && audioMuxVersion == 0
	if r.Err() != nil || !hasConfig || !usualType || frequencyIndex >= len(adtsSampleRates) {
		return Frame{}, false
	}
	return Frame{SampleRate: adtsSampleRates[frequencyIndex], Samples: samplesPerFrame * (numSubFrames + 1)}, true
}
