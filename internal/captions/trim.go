package captions

import (
	"slices"

	"pack/internal/window"
	"pack/media"
)

// LongestPopOn is how long before a cut a caption is looked for that is still on screen there.
const LongestPopOn = 30 * media.Second

// Trim parts a script at the first picture. A pop-on caption that is being loaded or shown by then is kept, and is
// sent at once. kept is never nil.
func Trim(script []Pair) (kept, cut []Pair) {
	start := slices.IndexFunc(script, func(p Pair) bool { return p.At >= 0 })
	if start < 0 {
		start = len(script)
	}
	before := script[:start]
	live := [channelCount]int{liveFrom(before, field1), liveFrom(before, field2), digitalLiveFrom(before)}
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

// InForce takes the cc_data that comes before a cut, and returns the part that Trim would keep.
func InForce(ccData []byte) []byte {
	var script frameScript
	script.add(ccData, -1, 0)
	kept, _ := Trim(script.pairs)
	return Data(kept)
}

// Keep returns the part of a script that belongs to a window, counted from its start, and how many characters lie
// outside. kept is never nil.
func Keep(script []Pair, w window.Window) (kept []Pair, outside int) {
	var moved, late []Pair
	for _, p := range script {
		if w.After(p.At) {
			late = append(late, p)
			continue
		}
		p.At = fromStart(p.At, w)
		moved = append(moved, p)
	}
	kept, early := Trim(moved)
	return kept, Characters(Data(early)) + Characters(Data(late))
}

// fromStart is negative only for what comes before the window.
func fromStart(t media.Ticks, w window.Window) media.Ticks {
	if w.Before(t) {
		return t - w.From
	}
	return max(t-w.From, 0)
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
		case p.is(rollUpTwoRows), p.is(rollUpThreeRows), p.is(rollUpFourRows): // they erase both memories
			shown = none
			loading = none
		}
		last = p
	}
	return min(loading, shown)
}

// The commands that act on windows (CEA-708 8.10.5).
const (
	setCurrentWindow = 0x80 // CW0; the number of the window is added
	clearWindows     = 0x88
	displayWindows   = 0x89
	hideWindows      = 0x8A
	toggleWindows    = 0x8B
	deleteWindows    = 0x8C
	resetService     = 0x8F
	defineWindow     = 0x98 // DF0; the number of the window is added

	windowCount = 8
	// visibleBit is in the first parameter of defineWindow.
	visibleBit = 0x20
)

// digitalWindow is what a CEA-708 decoder holds for one window.
type digitalWindow struct {
	defined, visible bool
	// popOn says that it has text which was written while it was hidden, and has not been taken off the screen.
	popOn bool
	// since is the place in the script of the packet that last defined it without such text.
	since int
}

// digitalService follows the windows of one service.
type digitalService struct {
	windows [windowCount]digitalWindow
	current int
}

// digitalLiveFrom is liveFrom for CEA-708. A packet that the script ends in is live too.
func digitalLiveFrom(script []Pair) int {
	services := map[byte]*digitalService{}
	var packet []byte
	start := len(script)
	read := func() {
		for number, block := range serviceBlocks(packet) {
			if services[number] == nil {
				services[number] = new(digitalService)
			}
			services[number].read(block, start)
		}
	}
	for i, p := range script {
		switch {
		case p.Type == packetStart:
			read()
			start = i
			packet = append(packet[:0], p.Data[:]...)
		case !p.triplet().line21() && len(packet) > 0:
			packet = append(packet, p.Data[:]...)
		}
	}
	read()
	live := len(script)
	if len(packet) < packetLen(packet) {
		live = start
	}
	for _, service := range services {
		for i, w := range service.windows {
			if w.popOn || i == service.current && w.defined && !w.visible { // it may be waiting for its text
				live = min(live, w.since)
			}
		}
	}
	return live
}

// read takes a service block of the packet at this place in the script.
func (s *digitalService) read(block []byte, at int) {
	for len(block) > 0 {
		length, isCommand := digitalCode(block[0])
		if length > len(block) {
			return
		}
		switch code, w := block[0], &s.windows[s.current]; {
		case !isCommand:
			w.popOn = w.popOn || w.defined && !w.visible
		case code == resetService:
			*s = digitalService{}
		case code >= defineWindow:
			s.define(int(code-defineWindow), block[1]&visibleBit != 0, at)
		case code >= clearWindows && code <= deleteWindows:
			s.apply(code, block[1])
		case code >= setCurrentWindow && code < clearWindows:
			s.current = int(code - setCurrentWindow)
		}
		block = block[length:]
	}
}

func (s *digitalService) define(number int, visible bool, at int) {
	s.current = number
	w := &s.windows[number]
	if !w.popOn {
		w.since = at
	}
	w.defined = true
	w.visible = visible
}

// apply takes a command with a bit for each window that it acts on.
func (s *digitalService) apply(command, bitmap byte) {
	for i := range s.windows {
		w := &s.windows[i]
		switch {
		case bitmap>>i&1 == 0 || !w.defined:
		case command == clearWindows:
			w.popOn = false
		case command == displayWindows, command == toggleWindows && !w.visible:
			w.visible = true
		case command == deleteWindows, w.visible: // a window that is hidden again has had its turn
			*w = digitalWindow{}
		}
	}
}
