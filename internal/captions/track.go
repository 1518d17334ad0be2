package captions

import "pack/media"

// FromTrack mends a sample of a QuickTime caption track. libav passes over the header of its first atom, and
// gives all that follows as pairs of field 1, even the atom of field 2.
func FromTrack(sample []byte) (data []byte) {
	const headerLen = 4 * tripletLen // a length, then the name
	kind := byte(field1)
	for ; len(sample) >= tripletLen; sample = sample[tripletLen:] {
		if len(sample) >= headerLen && string(sample[7:9])+string(sample[10:12]) == "cdt2" {
			kind, sample = field2, sample[headerLen-tripletLen:]
			continue
		}
		data = append(data, marker|valid|kind, sample[1], sample[2])
	}
	return data
}

// Script gives each pair of a track the frame from which it is due.
func Script(track []media.Unit) (pairs []Pair) {
	for _, u := range track {
		for t := range triplets(u.Data) {
			if u.PTS >= 0 {
				pairs = append(pairs, Pair{Frame: SCCRate.Frame(u.PTS), Field: t.kind(), Data: [2]byte(t[1:])})
			}
		}
	}
	return pairs
}

// Says reports whether cc_data holds more than padding.
func Says(data []byte) bool {
	for t := range triplets(data) {
		if t.valid() && !t.null() {
			return true
		}
	}
	return false
}
