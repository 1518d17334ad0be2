package scte35

import (
	"encoding/binary"
	"slices"

	"pack/internal/bits"
	"pack/internal/mpegts"
	"pack/media"
)

// Shorten returns a copy of a section that Parse accepts, for a cue that has been moved later by this much. Its
// durations end where they did, and descriptors of segments that are over by then are left out.
func Shorten(section []byte, by media.Ticks) []byte {
	const (
		lengthFieldLen = 2
		sectionPrefix  = 3 // up to and including section_length
		lengthMask     = 0x0FFF
	)
	cue, loop, _ := parse(section)
	out := slices.Clone(section[:len(section)-crcLen])
	if cue.Duration > 0 {
		shortenField(out[breakDurationAt(section):], 33, min(by, cue.Duration))
	}
	if loop.start == 0 {
		return mpegts.AppendCRC(out)
	}
	descriptors := shortenDescriptors(out[loop.start:loop.end], by)
	out = binary.BigEndian.AppendUint16(out[:loop.start-lengthFieldLen], uint16(len(descriptors)))
	out = append(out, descriptors...)
	flags := binary.BigEndian.Uint16(out[1:]) &^ lengthMask
	binary.BigEndian.PutUint16(out[1:], flags|uint16(len(out)+crcLen-sectionPrefix))
	return mpegts.AppendCRC(out)
}

// durationLen is the bytes of both break_duration and segmentation_duration.
const durationLen = 5

// shortenField takes from the value in the low bits of the five bytes that b starts with.
func shortenField(b []byte, width int, by media.Ticks) {
	r := bits.NewReader(b[:durationLen])
	var w bits.Writer
	w.U(8*durationLen-width, r.I64(8*durationLen-width))
	w.U(width, r.I64(width)-int64(by))
	copy(b, w.Bytes())
}

// breakDurationAt finds the break_duration of a splice_insert that has one.
func breakDurationAt(section []byte) int {
	const (
		commandAt = 14
		trailer   = 4 // unique_program_id, avail_num, avails_expected
	)
	r := bits.NewReader(section[commandAt:])
	new(Cue).readInsert(r)
	return commandAt + r.Pos()/8 - trailer - durationLen
}

func shortenDescriptors(loop []byte, by media.Ticks) (out []byte) {
	const (
		flagsAt      = descriptorHeaderLen + len(identifier) + 4 + 1 // after the event id and the cancel indicator
		wholeProgram = 0x80                                          // program_segmentation_flag
		componentLen = 6
	)
	_, loop, _ = readDescriptors(loop)
	for len(loop) > 0 {
		descriptor := loop[:descriptorHeaderLen+int(loop[1])]
		loop = loop[len(descriptor):]
		segments, _, _ := readDescriptors(descriptor)
		switch {
		case len(segments) == 0:
		case segments[0].Type.IsEnd(), segments[0].Duration > 0 && segments[0].Duration <= by:
			continue
		case segments[0].Duration > 0:
			at := flagsAt + 1
			if descriptor[flagsAt]&wholeProgram == 0 {
				at += 1 + componentLen*int(descriptor[at])
			}
			shortenField(descriptor[at:], 8*durationLen, by)
		}
		out = append(out, descriptor...)
	}
	return out
}
