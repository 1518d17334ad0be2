package captions

import (
	"slices"

	"pack/media"
)

// SCCRate is the frame rate of every SCC file, and of line 21, which sends one pair of each field in a frame.
var SCCRate = media.FrameRate{Num: 30000, Den: 1001}

// Pair is two bytes of a script, which is captions that are not yet tied to pictures.
type Pair struct {
	At   media.Ticks // since the first picture
	Line int         // of the file, or 0
	Data [2]byte
	Type uint8 // cc_type
}

func (p Pair) triplet() triplet { return newTriplet(p.Type, p.Data[0], p.Data[1]) }

// Data is a script as cc_data.
func Data(script []Pair) (data []byte) {
	for _, p := range script {
		t := p.triplet()
		data = append(data, t[:]...)
	}
	return data
}

// FirstText is the first pair that holds text, or else the first of a script that is not empty.
func FirstText(script []Pair) Pair {
	hasText := func(p Pair) bool { return Characters(Data([]Pair{p})) > 0 }
	return script[max(slices.IndexFunc(script, hasText), 0)]
}

// The second bytes of the commands that load, show and end a pop-on caption (CEA-608 Table 52).
const (
	resumeCaptionLoading = 0x20
	rollUpTwoRows        = 0x25
	rollUpThreeRows      = 0x26
	rollUpFourRows       = 0x27
	eraseDisplayedMemory = 0x2C
	endOfCaption         = 0x2F
)

// isCommand reports a control code of line 21, or one of its characters of two bytes. Both are sent twice.
func (p Pair) isCommand() bool {
	const firstCommand, lastCommand = 0x10, 0x1F
	first := p.Data[0] &^ parityBit
	return first >= firstCommand && first <= lastCommand
}

func (p Pair) is(command byte) bool {
	const (
		miscellaneous = 0x14
		secondField   = 0x01
	)
	first := p.Data[0] &^ (parityBit | secondChannel | secondField)
	return p.Type <= field2 && first == miscellaneous && p.Data[1]&^parityBit == command
}
