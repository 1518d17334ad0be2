package audio

import "pack/internal/bits"

// ParseLATM reads the length in time of a LOAS frame that has a StreamMuxConfig (ISO/IEC 14496-3 1.7). Only SampleRate
// and Samples are set, and they are those of the core coder.
func ParseLATM(b []byte) (Frame, bool) {
	const (
		syncword        = 0x2B7
		lowComplexity   = 2 // audioObjectType
		sbr             = 5
		ps              = 29
		samplesPerFrame = 1024
	)
	r := bits.NewReader(b)
	if r.U(11) != syncword {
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
