package captions

import (
	"bytes"
	"slices"

	"pack/internal/hevc"
	"pack/internal/nal"
)

// messages is the cc_data of each A/53 message of one frame.
type messages [][]byte

// add passes over a whole frame's message that repeats an earlier one, as when two devices have each put the captions
// in. Some encoders send a message for each field and bunch several frames' together, so those may well be alike.
func (m *messages) add(data []byte) {
	same := func(earlier []byte) bool { return bytes.Equal(earlier, data) }
	if len(data) == 0 || coversFrame(data) && slices.ContainsFunc(*m, same) {
		return
	}
	*m = append(*m, bytes.Clone(data))
}

func coversFrame(data []byte) bool {
	var present [channelCount]bool
	for t := range triplets(data) {
		present[t.channel()] = true
	}
	return present[field1] && present[field2]
}

// addSEI reads an SEI NAL unit without its header.
func (f *Frame) addSEI(escaped []byte) {
	// The messages before a damaged one still count, and judging damage is the decoder's job.
	list, _ := nal.ParseSEI(nil, nal.Unescape(nil, escaped))
	for _, message := range list {
		if data, ok := Triplets(message); ok {
			f.a53.add(data)
		} else if userData, ok := message.Registered(nal.ATSCHeader); ok {
			f.format.readUserData(userData)
		}
	}
}

const hevcHeaderLen = 2

func isHEVCSEI(unit []byte) bool {
	if len(unit) <= hevcHeaderLen {
		return false
	}
	kind := hevc.Type(unit[0] >> 1)
	return kind == hevc.TypePrefixSEI || kind == hevc.TypeSuffixSEI
}

// addHEVC reads a NAL unit of any type.
func (f *Frame) addHEVC(unit []byte) {
	if isHEVCSEI(unit) {
		f.addSEI(unit[hevcHeaderLen:])
	}
}

// InHEVC returns the cc_data of an access unit in the byte stream format.
func InHEVC(accessUnit []byte) []byte {
	var f Frame
	for _, unit := range nal.Units(accessUnit) {
		f.addHEVC(unit)
	}
	return slices.Concat(f.a53...)
}
