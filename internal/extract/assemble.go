package extract

import (
	"bytes"
	"slices"

	"pack/internal/avc"
	"pack/internal/nal"
)

func startsUnit(b []byte) bool {
	at := nal.Index(b)
	return at >= 0 && len(nal.TrimZeros(b[:at])) == 0
}

// The places of NAL units in an access unit (H.264 7.4.1.2.3).
const (
	placeDelimiter = iota
	placeSequenceSet
	placePictureSet
	placeBufferingPeriod
	placeSEI
	placeSlices
	placeEnd
	places
)

// assemble joins the layers of one AVC access unit, with every NAL unit in its legal place (H.222.0 2.14.3.5).
func assemble(parts [][]byte) (out []byte) {
	var sorted [places][][]byte
	type setID struct {
		kind avc.Type
		id   int
	}
	sets := map[setID][]byte{}
	for _, part := range parts {
		for _, unit := range nal.Units(part) {
			h, _ := avc.ParseHeader(unit)
			place := placeOf(h, unit)
			if place == placeSequenceSet || place == placePictureSet {
				key := setID{h.Type, h.SetID(unit)}
				old := sets[key]
				if sets[key] = unit; bytes.Equal(old, unit) {
					continue
				} else if old != nil { // it replaces one that a lower layer still needs
					place = placeSlices
				}
			}
			repeated := (place == placeDelimiter || place == placeEnd) && slices.ContainsFunc(sorted[place], func(u []byte) bool { return u[0] == unit[0] })
			if h.Type != avc.TypeLayerDelimiter && !repeated {
				sorted[place] = append(sorted[place], unit)
			}
		}
	}
	for _, unit := range slices.Concat(sorted[:]...) {
		out = nal.AppendLong(out, unit)
	}
	return out
}

func placeOf(h avc.Header, unit []byte) int {
	switch h.Type {
	case avc.TypeAUD:
		return placeDelimiter
	case avc.TypeSPS, avc.TypeSPSExtension, avc.TypeSubsetSPS:
		return placeSequenceSet
	case avc.TypePPS:
		return placePictureSet
	case avc.TypeSEI:
		if len(unit) > 1 && nal.SEIType(unit[1]) == nal.SEIBufferingPeriod {
			return placeBufferingPeriod
		}
		return placeSEI
	case avc.TypeEndOfSequence, avc.TypeEndOfStream:
		return placeEnd
	}
	return placeSlices
}
