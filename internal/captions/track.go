package captions

import "pack/media"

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
