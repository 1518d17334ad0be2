// Package scte35 reads and writes the splice_info_section of SCTE 35.
package scte35

import (
	"errors"
	"fmt"
	"slices"

	"pack/internal/bits"
	"pack/internal/mpegts"
	"pack/media"
)

// Command is a splice_command_type.
type Command uint8

// The heartbeat, and the commands that point at a picture.
const (
	SpliceNull   Command = 0x00
	SpliceInsert Command = 0x05
	TimeSignal   Command = 0x06
)

// PreRoll is how far ahead of an out point its splice_insert must be sent.
const PreRoll = 4 * media.Second

// Cue is what a section says of a splice point.
type Cue struct {
	Command   Command
	Encrypted bool // nothing else could be read
	EventID   uint32
	Cancel    bool
	Out       bool // out_of_network_indicator
	Immediate bool
	Timed     bool
	Time      mpegts.Stamp // with pts_adjustment added
	// Duration is the length of the break, or 0. With AutoReturn no second cue is needed to end it.
	Duration   media.Ticks
	AutoReturn bool
}

const (
	crcLen = 4
	// lengthUnstated is the splice_command_length of early equipment.
	lengthUnstated = 0xFFF
	// fixedLen is what section_length counts, without the command and the descriptors.
	fixedLen = 11 + 2 + crcLen
	// maxSectionLength is the limit of SCTE 35 9.6.1.
	maxSectionLength = 4093
)

// MaxBreak is the longest break_duration, which has 33 bits.
const MaxBreak media.Ticks = 1<<33 - 1

// extent is a run of a section's bytes.
type extent struct{ start, end int }

// Parse reads a whole section. It does not check the CRC, or look inside the descriptor loop.
func Parse(section []byte) (Cue, error) {
	c, _, err := parse(section)
	return c, err
}

// parse also finds the descriptor loop, where that can be done.
func parse(section []byte) (Cue, extent, error) {
	if len(section) < crcLen || mpegts.TableID(section[0]) != mpegts.TableSplice {
		return Cue{}, extent{}, errors.New("the section is not a splice_info_section")
	}
	r := bits.NewReader(section[:len(section)-crcLen])
	r.Skip(24)
	if version := r.U(8); version != 0 {
		r.Failf("protocol_version is %d", version)
	}
	c := Cue{Encrypted: r.Flag()}
	r.Skip(6)
	adjustment := media.Ticks(r.I64(33))
	r.Skip(8 + 12) // cw_index, tier
	length := r.U(12)
	var loop extent
	if !c.Encrypted {
		loop = c.readCommand(r, length)
	}
	if r.Err() != nil {
		return Cue{}, extent{}, fmt.Errorf("splice_info_section: %w", r.Err())
	}
	if c.Timed {
		c.Time = mpegts.StampOf(media.Ticks(c.Time) + adjustment)
	}
	return c, loop, nil
}

func (c *Cue) readCommand(r *bits.Reader, length int) (loop extent) {
	c.Command = Command(r.U(8))
	start := r.Pos()
	switch c.Command {
	case SpliceInsert:
		c.readInsert(r)
	case TimeSignal:
		c.readTime(r)
		c.Immediate = !c.Timed
	}
	if length != lengthUnstated {
		r.Skip(start + 8*length - r.Pos())
		return readLoop(r)
	}
	// With no length to go by, only a command that has been read shows where its descriptors are.
	if c.Command != SpliceNull && c.Command != SpliceInsert && c.Command != TimeSignal {
		return extent{}
	}
	rest := *r // early equipment may have no loop at all
	return readLoop(&rest)
}

func readLoop(r *bits.Reader) extent {
	length := r.U(16) // descriptor_loop_length
	start := r.Pos() / 8
	r.Skip(8 * length)
	if r.Err() != nil {
		return extent{}
	}
	return extent{start, start + length}
}

func (c *Cue) readInsert(r *bits.Reader) {
	c.EventID = uint32(r.U64(32))
	if c.Cancel = r.U(8)>>7 == 1; c.Cancel {
		return
	}
	c.Out = r.Flag()
	wholeProgram, hasDuration := r.Flag(), r.Flag()
	c.Immediate = r.Flag()
	r.Skip(4)
	times := 1
	if !wholeProgram {
		times = r.U(8)
	}
	for range times {
		if !wholeProgram {
			r.Skip(8) // component_tag
		}
		if !c.Immediate {
			c.readTime(r)
		}
	}
	// A splice_time with no time is immediate too.
	c.Immediate = !c.Timed
	if hasDuration {
		c.AutoReturn = r.Flag()
		r.Skip(6)
		c.Duration = media.Ticks(r.I64(33))
	}
	r.Skip(32) // unique_program_id, avail_num, avails_expected
}

// readTime keeps the first time, which is the default for every component.
func (c *Cue) readTime(r *bits.Reader) {
	if !r.Flag() {
		r.Skip(7)
		return
	}
	r.Skip(6)
	if t := mpegts.Stamp(r.I64(33)); !c.Timed {
		c.Timed, c.Time = true, t
	}
}

// Insert returns a section with a splice_insert for the whole program at c.Time.
func (c Cue) Insert() []byte {
	var command bits.Writer
	command.U(32, int64(c.EventID))
	command.U(8, 0x7F) // not cancelled
	for _, f := range []bool{c.Out, true, c.Duration > 0, false} {
		command.Flag(f)
	}
	command.Ones(4 + 1 + 6) // reserved, time_specified_flag, reserved
	command.U(33, int64(c.Time))
	if c.Duration > 0 {
		command.Flag(c.AutoReturn)
		command.Ones(6)
		command.U(33, int64(c.Duration))
	}
	command.U(16, 1) // unique_program_id
	command.U(16, 0) // no avail numbering
	return marshalSection(SpliceInsert, command.Bytes(), nil)
}

func marshalSection(command Command, body, descriptors []byte) []byte {
	var w bits.Writer
	w.U(8, int64(mpegts.TableSplice))
	w.U(4, 3) // short form, SAP type not stated
	w.U(12, int64(fixedLen+len(body)+len(descriptors)))
	w.U(8+1+6+33, 0) // version, not encrypted, no adjustment
	w.Ones(8 + 12)   // cw_index, every tier
	w.U(12, int64(len(body)))
	w.U(8, int64(command))
	w.Copy(body, 0, 8*len(body))
	w.U(16, int64(len(descriptors)))
	return mpegts.AppendCRC(append(w.Bytes(), descriptors...))
}

// Restamp returns a copy of a section that Parse accepts, with its times later by shift.
// Only pts_adjustment and the CRC change.
func Restamp(section []byte, shift media.Ticks) []byte {
	const adjustmentAt, width = 39, 33
	r := bits.NewReader(section)
	r.Skip(adjustmentAt)
	var w bits.Writer
	w.Copy(section, 0, adjustmentAt)
	w.U(width, r.I64(width)+int64(shift))
	return mpegts.AppendCRC(slices.Concat(w.Bytes(), section[(adjustmentAt+width)/8:len(section)-crcLen]))
}
