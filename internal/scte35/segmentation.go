package scte35

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"pack/internal/bits"
	"pack/internal/mpegts"
	"pack/media"
)

// Segmentation is a segmentation_descriptor (SCTE 35 10.3.3).
type Segmentation struct {
	EventID uint32
	// Cancel withdraws the event. No later field is then set.
	Cancel bool
	// Restricted says that Restrictions holds the five bits that limit delivery.
	Restricted   bool
	Restrictions uint8
	Duration     media.Ticks // 0 if none is stated
	UPID         UPID
	Type         Type
	Number       uint8 // segment_num
	Expected     uint8 // segments_expected
}

const (
	segmentationTag = 0x02
	identifier      = "CUEI"
	// descriptorHeaderLen counts splice_descriptor_tag and descriptor_length.
	descriptorHeaderLen = 2
)

// Segmentations reads the segmentation descriptors of a section that Parse accepts, and that is not encrypted.
// If any descriptor is malformed, it returns the first fault beside those that are sound.
func Segmentations(section []byte) ([]Segmentation, error) {
	_, loop, _ := parse(section)
	list, _, err := readDescriptors(section[loop.start:loop.end])
	return list, err
}

// WithoutMalformed returns a copy of such a section, with only its sound descriptors.
func WithoutMalformed(section []byte) []byte {
	const (
		lengthFieldLen = 2
		sectionPrefix  = 3 // up to and including section_length
		lengthMask     = 0x0FFF
	)
	_, loop, _ := parse(section)
	if loop.start == 0 {
		return slices.Clone(section)
	}
	_, sound, _ := readDescriptors(section[loop.start:loop.end])
	out := slices.Clone(section[:loop.start-lengthFieldLen])
	out = binary.BigEndian.AppendUint16(out, uint16(len(sound)))
	out = append(out, sound...)
	flags := binary.BigEndian.Uint16(out[1:]) &^ lengthMask
	binary.BigEndian.PutUint16(out[1:], flags|uint16(len(out)+crcLen-sectionPrefix))
	return mpegts.AppendCRC(out)
}

// readDescriptors also gives the bytes of the sound descriptors, of any tag.
func readDescriptors(loop []byte) (list []Segmentation, sound []byte, fault error) {
	keep := func(err error) {
		if fault == nil {
			fault = err
		}
	}
	for len(loop) > 0 {
		if len(loop) < descriptorHeaderLen || len(loop) < descriptorHeaderLen+int(loop[1]) {
			keep(errors.New("a splice descriptor runs past descriptor_loop_length"))
			break
		}
		descriptor := loop[:descriptorHeaderLen+int(loop[1])]
		loop = loop[len(descriptor):]
		body := descriptor[descriptorHeaderLen:]
		if len(body) < len(identifier) {
			keep(fmt.Errorf("a splice descriptor of %d bytes has no room for its identifier", len(body)))
			continue
		}
		// Under another identifier the tag is private.
		if descriptor[0] == segmentationTag && string(body[:len(identifier)]) == identifier {
			s, err := readSegmentation(body[len(identifier):])
			if err != nil {
				keep(err)
				continue
			}
			list = append(list, s)
		}
		sound = append(sound, descriptor...)
	}
	return list, sound, fault
}

func readSegmentation(b []byte) (Segmentation, error) {
	r := bits.NewReader(b)
	var s Segmentation
	s.EventID = uint32(r.U64(32))
	s.Cancel = r.Flag()
	r.Skip(1 + 6) // segmentation_event_id_compliance_indicator, reserved
	if !s.Cancel {
		s.readEvent(r)
	}
	if r.Err() != nil {
		return Segmentation{}, fmt.Errorf("the segmentation_descriptor of event %d is shorter than its fields",
			s.EventID)
	}
	return s, nil
}

// readEvent stops before the sub-segment numbers, which are optional.
func (s *Segmentation) readEvent(r *bits.Reader) {
	wholeProgram := r.Flag()
	hasDuration := r.Flag()
	s.Restricted = !r.Flag()
	if restrictions := r.Byte(5); s.Restricted {
		s.Restrictions = restrictions
	}
	if !wholeProgram {
		r.Skip(r.U(8) * (8 + 7 + 33)) // each component_tag, reserved, pts_offset
	}
	if hasDuration {
		s.Duration = media.Ticks(r.I64(40))
	}
	s.UPID.Type = UPIDType(r.U(8))
	s.UPID.Bytes = string(r.Bytes(r.U(8)))
	s.Type = Type(r.U(8))
	s.Number = r.Byte(8)
	s.Expected = r.Byte(8)
}

// marshal gives the descriptor, for the whole program. The UPID has at most MaxUPID bytes.
func (s Segmentation) marshal() []byte {
	var w bits.Writer
	w.U(32, int64(s.EventID))
	w.Flag(s.Cancel)
	w.Ones(1 + 6) // no claim is made for the event id; reserved
	if !s.Cancel {
		s.writeEvent(&w)
	}
	header := []byte{segmentationTag, byte(len(identifier) + len(w.Bytes()))}
	return slices.Concat(header, []byte(identifier), w.Bytes())
}

func (s Segmentation) writeEvent(w *bits.Writer) {
	w.Flag(true) // program_segmentation_flag
	w.Flag(s.Duration > 0)
	w.Flag(!s.Restricted)
	if s.Restricted {
		w.U(5, int64(s.Restrictions))
	} else {
		w.Ones(5)
	}
	if s.Duration > 0 {
		w.U(40, int64(s.Duration))
	}
	w.U(8, int64(s.UPID.Type))
	w.U(8, int64(len(s.UPID.Bytes)))
	w.Copy([]byte(s.UPID.Bytes), 0, 8*len(s.UPID.Bytes))
	w.U(8, int64(s.Type))
	w.U(8, int64(s.Number))
	w.U(8, int64(s.Expected))
}

// Signal returns a time_signal for t with these descriptors in order: one section, or as many as they need.
func Signal(t mpegts.Stamp, list ...Segmentation) (sections [][]byte) {
	var command bits.Writer
	command.Ones(1 + 6) // time_specified_flag, reserved
	command.U(33, int64(t))
	room := maxSectionLength - fixedLen - len(command.Bytes())
	var loop []byte
	for _, s := range list {
		descriptor := s.marshal()
		if len(loop)+len(descriptor) > room {
			sections = append(sections, marshalSection(TimeSignal, command.Bytes(), loop))
			loop = nil
		}
		loop = append(loop, descriptor...)
	}
	return append(sections, marshalSection(TimeSignal, command.Bytes(), loop))
}
