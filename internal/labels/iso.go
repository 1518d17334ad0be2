package labels

import (
	"pack/internal/bits"
	"pack/internal/sound"
)

// iso reads a ChannelLayout box (ISO/IEC 14496-12 12.2.4).
func iso(b []byte, channels int) sound.Speakers {
	const channelStructured = 1
	r := bits.NewReader(b)
	version := r.U(8)
	r.Skip(24) // flags
	var structure int
	switch version {
	case 0:
		structure = r.U(8)
	case 1:
		structure = r.U(4)
		r.Skip(4) // format_ordering
		r.Skip(8) // baseChannelCount
	}
	if structure&channelStructured == 0 {
		return nil
	}
	var speakers sound.Speakers
	if definedLayout := r.U(8); definedLayout != 0 {
		speakers = isoDefined(r, version, definedLayout)
	} else {
		speakers = isoListed(r, version, channels)
	}
	if r.Err() != nil {
		return nil
	}
	return speakers
}

func isoListed(r *bits.Reader, version, channels int) sound.Speakers {
	const explicitPosition = 126
	if version == 1 {
		channels = r.U(8) // layout_channel_count
	}
	var speakers sound.Speakers
	for range channels {
		position := r.U(8) // speaker_position
		if position == explicitPosition {
			r.Skip(16) // azimuth
			r.Skip(8)  // elevation
		}
		speakers = append(speakers, named(isoPositions, position))
	}
	return speakers
}

func isoDefined(r *bits.Reader, version, definedLayout int) sound.Speakers {
	hasOmissions := true
	if version == 1 {
		r.Skip(4)                        // reserved
		if order := r.U(3); order != 0 { // channel_order_definition: another standard's order
			return nil
		}
		hasOmissions = r.U(1) == 1
	}
	var omitted uint64 // omittedChannelsMap, whose lowest bit is for the first channel
	if hasOmissions {
		omitted = r.U64(64)
	}
	var speakers sound.Speakers
	for i, speaker := range sound.SpeakersOf(isoLayouts[definedLayout]) {
		if omitted>>i&1 == 0 {
			speakers = append(speakers, speaker)
		}
	}
	return speakers
}

// isoLayouts is keyed by ChannelConfiguration (ISO/IEC 23091-3).
var isoLayouts = map[int]string{
	1:  "C",
	2:  "L R",
	3:  "C L R",
	4:  "C L R Cs",
	5:  "C L R Ls Rs",
	6:  "C L R Ls Rs LFE",
	7:  "C Lc Rc L R Ls Rs LFE",
	9:  "L R Cs",
	10: "L R Ls Rs",
	11: "C L R Ls Rs Cs LFE",
	12: "C L R Ls Rs Lrs Rrs LFE",
	14: "C L R Ls Rs LFE Vhl Vhr",
}

// isoPositions is keyed by OutputChannelPosition (ISO/IEC 23091-3).
var isoPositions = map[int]sound.Speaker{
	0:  sound.L,
	1:  sound.R,
	2:  sound.C,
	3:  sound.LFE,
	4:  sound.Ls,
	5:  sound.Rs,
	6:  sound.Lc,
	7:  sound.Rc,
	8:  sound.Lrs,
	9:  sound.Rrs,
	10: sound.Cs,
	11: sound.Lsd,
	12: sound.Rsd,
	13: sound.Lsd,
	14: sound.Rsd,
	15: sound.Lw,
	16: sound.Rw,
	17: sound.Vhl,
	18: sound.Vhr,
	19: sound.Vhc,
	20: sound.Ltr,
	21: sound.Rtr,
	22: sound.Ctr,
	23: sound.Lts,
	24: sound.Rts,
	25: sound.Ts,
	26: sound.LFE2,
	27: sound.Lb,
	28: sound.Rb,
	29: sound.Cb,
	30: sound.Ltr,
	31: sound.Rtr,
}
