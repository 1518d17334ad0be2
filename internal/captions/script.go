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

// The second bytes of the commands that load, show and clear a pop-on caption (CEA-608 Table 52).
const (
	resumeCaptionLoading = 0x20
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

// Trim parts a script at the first picture. A pop-on caption that is being loaded or shown by then is kept, and is
// sent at once. kept is never nil.
func Trim(script []Pair) (kept, cut []Pair) {
	start := slices.IndexFunc(script, func(p Pair) bool { return p.At >= 0 })
	if start < 0 {
		start = len(script)
	}
	live := [channelCount]int{liveFrom(script[:start], field1), liveFrom(script[:start], field2), start}
	kept = make([]Pair, 0, len(script))
	for i, p := range script {
		if i < live[p.triplet().channel()] {
			cut = append(cut, p)
			continue
		}
		p.At = max(p.At, 0)
		kept = append(kept, p)
	}
	return kept, cut
}

// liveFrom finds where the pop-on captions begin that a field is showing or loading at the end of a script.
func liveFrom(script []Pair, field uint8) int {
	none := len(script)
	loading, shown := none, none
	var last Pair
	for i, p := range script {
		if p.Type != field {
			continue
		}
		switch {
		case p.Data == last.Data: // commands are sent twice
		case p.is(resumeCaptionLoading):
			loading = min(loading, i)
		case p.is(endOfCaption):
			shown = loading
			loading = none
		case p.is(eraseDisplayedMemory):
			shown = none
		}
		last = p
	}
	return min(loading, shown)
}
