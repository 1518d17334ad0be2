package sound

import (
	"slices"
	"strings"
)

// Speaker is what a channel is meant for, by its usual short name.
type Speaker string

// The speakers that are told apart. A 5.1 output has the first six.
const (
	L   Speaker = "L"
	R   Speaker = "R"
	C   Speaker = "C"
	LFE Speaker = "LFE"
	Ls  Speaker = "Ls"
	Rs  Speaker = "Rs"

	Lsd  Speaker = "Lsd" // surrounds at the side
	Rsd  Speaker = "Rsd"
	Lrs  Speaker = "Lrs" // surrounds at the rear
	Rrs  Speaker = "Rrs"
	Cs   Speaker = "Cs"
	Lc   Speaker = "Lc" // between the centre and the side of the screen
	Rc   Speaker = "Rc"
	Lw   Speaker = "Lw" // wide
	Rw   Speaker = "Rw"
	LFE2 Speaker = "LFE2"
	Vhl  Speaker = "Vhl" // above the screen
	Vhc  Speaker = "Vhc"
	Vhr  Speaker = "Vhr"
	Ts   Speaker = "Ts"  // overhead
	Lts  Speaker = "Lts" // above the sides
	Rts  Speaker = "Rts"
	Ltr  Speaker = "Ltr" // above the rear
	Ctr  Speaker = "Ctr"
	Rtr  Speaker = "Rtr"
	Lb   Speaker = "Lb" // below the screen
	Cb   Speaker = "Cb"
	Rb   Speaker = "Rb"

	// Lt and Rt are a stereo mix of their own, and Mono a mono one, whatever other channels are stored with them.
	Lt   Speaker = "Lt"
	Rt   Speaker = "Rt"
	Mono Speaker = "M"

	// Unknown is a channel with no label, or with one that names no speaker.
	Unknown Speaker = "?"
)

// Speakers has one for each channel, in the order in which they are stored.
type Speakers []Speaker

// SpeakersOf reads names that are parted by spaces.
func SpeakersOf(names string) Speakers {
	var speakers Speakers
	for name := range strings.FieldsSeq(names) {
		speakers = append(speakers, Speaker(name))
	}
	return speakers
}

func (s Speakers) String() string {
	names := make([]string, len(s))
	for i, speaker := range s {
		names[i] = string(speaker)
	}
	return strings.Join(names, " ")
}

// Known reports whether any channel is labelled.
func (s Speakers) Known() bool {
	return slices.ContainsFunc(s, func(speaker Speaker) bool { return speaker != Unknown })
}

// maskOrder is the speaker of each bit of WAVE's dwChannelMask, which Core Audio's bitmap and libav's mask extend.
var maskOrder = Speakers{L, R, C, LFE, Lrs, Rrs, Lc, Rc, Cs, Ls, Rs, Ts, Vhl, Vhc, Vhr, Ltr, Ctr, Rtr}

// libavOrder is the speakers that libav adds, from this bit on.
var libavOrder = Speakers{Lt, Rt, Lw, Rw, Lsd, Rsd, LFE2, Lts, Rts, Cb, Lb, Rb}

const firstLibavBit = 29

// SpeakersOfMask reads a channel mask. Channels are stored in the order of its bits.
func SpeakersOfMask(mask uint64) Speakers {
	var speakers Speakers
	for bit := 0; mask>>bit != 0; bit++ {
		switch {
		case mask>>bit&1 == 0:
			continue
		case bit < len(maskOrder):
			speakers = append(speakers, maskOrder[bit])
		case bit >= firstLibavBit && bit-firstLibavBit < len(libavOrder):
			speakers = append(speakers, libavOrder[bit-firstLibavBit])
		default:
			speakers = append(speakers, Unknown)
		}
	}
	return speakers
}

// usualSpeakers is what channels without labels are taken for, by their number.
var usualSpeakers = map[int]Speakers{
	1: {C},
	2: {L, R},
	3: {L, R, C},
	4: {L, R, Ls, Rs},
	5: {L, R, C, Ls, Rs},
	6: {L, R, C, LFE, Ls, Rs},
	7: {L, R, C, LFE, Cs, Ls, Rs},
	8: {L, R, C, LFE, Lrs, Rrs, Ls, Rs},
}

// mixes sorts the channels of one track into the separate mixes that it holds, in the order of their first channels.
// A speaker that comes again starts another mix. The channels without a speaker are left over.
func (s Speakers) mixes() (mixes [][]int, leftOver []int) {
	latest := map[bool]int{} // the index of the mix that is being filled, for Lt and Rt and for the others
	for channel, speaker := range s {
		total := speaker == Lt || speaker == Rt
		index, open := latest[total]
		switch {
		case speaker == Unknown:
			leftOver = append(leftOver, channel)
		case speaker == Mono:
			mixes = append(mixes, []int{channel})
		case open && !slices.Contains(s.pick(mixes[index]), speaker):
			mixes[index] = append(mixes[index], channel)
		default:
			latest[total] = len(mixes)
			mixes = append(mixes, []int{channel})
		}
	}
	return mixes, leftOver
}

func (s Speakers) pick(channels []int) Speakers {
	var picked Speakers
	for _, channel := range channels {
		picked = append(picked, s[channel])
	}
	return picked
}
