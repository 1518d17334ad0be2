package scte35

import "fmt"

// Type is a segmentation_type_id (SCTE 35 10.3.3.1).
type Type uint8

// The types that have rules of their own.
const (
	ContentIdentification   Type = 0x01
	ProgramStart            Type = 0x10
	ProgramEnd              Type = 0x11
	ProgramEarlyTermination Type = 0x12
	ProgramBlackoutOverride Type = 0x18
	ProgramJoin             Type = 0x19
	ChapterStart            Type = 0x20
)

// types has each type's name and, for a start, the type that ends it.
var types = map[Type]struct {
	name string
	end  Type
}{
	0x00: {"Not Indicated", 0},
	0x01: {"Content Identification", 0},
	0x10: {"Program Start", 0x11},
	0x11: {"Program End", 0},
	0x12: {"Program Early Termination", 0},
	0x13: {"Program Breakaway", 0x14},
	0x14: {"Program Resumption", 0},
	0x15: {"Program Runover Planned", 0},
	0x16: {"Program Runover Unplanned", 0},
	0x17: {"Program Overlap Start", 0x11},
	0x18: {"Program Blackout Override", 0},
	0x19: {"Program Join", 0x11},
	0x20: {"Chapter Start", 0x21},
	0x21: {"Chapter End", 0},
	0x22: {"Break Start", 0x23},
	0x23: {"Break End", 0},
	0x24: {"Opening Credit Start", 0x25},
	0x25: {"Opening Credit End", 0},
	0x26: {"Closing Credit Start", 0x27},
	0x27: {"Closing Credit End", 0},
	0x30: {"Provider Advertisement Start", 0x31},
	0x31: {"Provider Advertisement End", 0},
	0x32: {"Distributor Advertisement Start", 0x33},
	0x33: {"Distributor Advertisement End", 0},
	0x34: {"Provider Placement Opportunity Start", 0x35},
	0x35: {"Provider Placement Opportunity End", 0},
	0x36: {"Distributor Placement Opportunity Start", 0x37},
	0x37: {"Distributor Placement Opportunity End", 0},
	0x38: {"Provider Overlay Placement Opportunity Start", 0x39},
	0x39: {"Provider Overlay Placement Opportunity End", 0},
	0x3A: {"Distributor Overlay Placement Opportunity Start", 0x3B},
	0x3B: {"Distributor Overlay Placement Opportunity End", 0},
	0x3C: {"Provider Promo Start", 0x3D},
	0x3D: {"Provider Promo End", 0},
	0x3E: {"Distributor Promo Start", 0x3F},
	0x3F: {"Distributor Promo End", 0},
	0x40: {"Unscheduled Event Start", 0x41},
	0x41: {"Unscheduled Event End", 0},
	0x42: {"Alternate Content Opportunity Start", 0x43},
	0x43: {"Alternate Content Opportunity End", 0},
	0x44: {"Provider Ad Block Start", 0x45},
	0x45: {"Provider Ad Block End", 0},
	0x46: {"Distributor Ad Block Start", 0x47},
	0x47: {"Distributor Ad Block End", 0},
	0x50: {"Network Start", 0x51},
	0x51: {"Network End", 0},
}

// Known reports whether the standard names the type.
func (t Type) Known() bool { return types[t].name != "" }

func (t Type) String() string {
	if !t.Known() {
		return fmt.Sprintf("segmentation type 0x%02X", uint8(t))
	}
	return types[t].name
}

// IsStart reports whether the type opens a segment.
func (t Type) IsStart() bool { return t.End() != 0 }

// End is the type that usually closes a start.
func (t Type) End() Type { return types[t].end }

// IsEnd reports whether the type closes a segment. Each such type follows a start's number.
func (t Type) IsEnd() bool { return t.Closes(t-1) || t == ProgramEarlyTermination }

// Closes reports whether t is an end for this start.
func (t Type) Closes(start Type) bool {
	if t == ProgramEarlyTermination {
		t = ProgramEnd
	}
	return start.IsStart() && start.End() == t
}

// OfProgram reports the types that tell of one program, and so may share its event id.
func (t Type) OfProgram() bool { return t >= ProgramStart && t <= ProgramJoin }
