package scte35

import (
	"pack/internal/bits"
	"pack/internal/mpegts"
)

// rewriter copies a section field by field.
type rewriter struct {
	in  *bits.Reader
	out bits.Writer
}

func (r *rewriter) copy(width int) int64 {
	value := r.in.I64(width)
	r.out.U(width, value)
	return value
}

func (r *rewriter) replace(width int, value int64) {
	r.in.Skip(width)
	r.out.U(width, value)
}

func (r *rewriter) addTime(t mpegts.Stamp) {
	r.out.Flag(true) // time_specified_flag
	r.out.Ones(6)    // reserved
	r.out.U(33, int64(t))
}

// WithTime returns a copy of a section whose cue is Immediate, as one that splices at t. All else is kept.
func WithTime(section []byte, t mpegts.Stamp) []byte {
	const headerLen = 14 // up to and including splice_command_type
	body := section[headerLen : len(section)-crcLen]
	command := rewriter{in: bits.NewReader(body)}
	if Command(section[headerLen-1]) == TimeSignal {
		command.in.Skip(8) // a splice_time with no time
		command.addTime(t)
	} else {
		command.timeInsert(t)
	}
	timed := append(command.out.Bytes(), body[command.in.Pos()/8:]...)
	growth := int64(len(timed) - len(body))

	header := rewriter{in: bits.NewReader(section)}
	header.copy(8)                             // table_id
	header.copy(4)                             // section_syntax_indicator, private_indicator, sap_type
	header.out.U(12, header.in.I64(12)+growth) // section_length
	header.copy(8)                             // protocol_version
	header.copy(7)                             // encrypted_packet, encryption_algorithm
	header.replace(33, 0)                      // pts_adjustment
	header.copy(8)                             // cw_index
	header.copy(12)                            // tier
	commandLength := header.in.I64(12)
	if commandLength != lengthUnstated {
		commandLength += growth
	}
	header.out.U(12, commandLength)
	header.copy(8) // splice_command_type
	return mpegts.AppendCRC(append(header.out.Bytes(), timed...))
}

// timeInsert copies a splice_insert up to its last splice_time.
func (r *rewriter) timeInsert(t mpegts.Stamp) {
	r.copy(32) // splice_event_id
	r.copy(8)  // splice_event_cancel_indicator, reserved
	r.copy(1)  // out_of_network_indicator
	programSplice := r.copy(1) == 1
	r.copy(1) // duration_flag
	hasTimes := !r.in.Flag()
	r.out.Flag(false) // splice_immediate_flag
	r.copy(4)         // reserved
	times := int64(1)
	if !programSplice {
		times = r.copy(8) // component_count
	}
	for range times {
		if !programSplice {
			r.copy(8) // component_tag
		}
		if hasTimes {
			r.in.Skip(8) // a splice_time with no time
		}
		r.addTime(t)
	}
}
