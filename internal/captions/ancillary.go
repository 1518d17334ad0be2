package captions

import (
	"bytes"
	"fmt"
	"slices"

	"pack/internal/notes"
	"pack/internal/window"
	"pack/media"
)

const ancillaryName = "the ancillary data"

// Ancillary collects the captions and AFD of an MXF ancillary data track. It keeps no padding, so its size is that of
// what is said. The zero value is ready.
type Ancillary struct {
	// Window is the part of the source whose faults count.
	Window window.Window
	// Captioned says that there are caption packets, if only of padding.
	Captioned bool
	Languages Languages
	// Formats has the AFD each time that it changes.
	Formats []TimedFormat

	script frameScript
	// A field of line 21 belongs to the kind of packet that first says something in it.
	inCDPs, in608 Channels
	rival         rival

	format     Format
	unreadable []media.Ticks
	checksums  checksums[media.Ticks]
	// broken is the first fault of the container.
	broken *notes.Loss
	// These have turned up, and are not carried.
	badAFD, teletext, cues bool
}

// Add takes the element of the frame that is shown at this time. Frames come in order.
func (a *Ancillary) Add(element []byte, at media.Ticks) {
	packets, whole := parseElement(element)
	kept := a.Window.Holds(at)
	var fromCDPs, from608 []byte
	for i, p := range packets {
		copied := func(other ancillaryPacket) bool {
			return other.line != p.line && other.kind == p.kind && bytes.Equal(other.data, p.data)
		}
		const neighbours = 16 // more packets than a frame has, which bounds the search
		if slices.ContainsFunc(packets[max(i-neighbours, 0):i], copied) {
			continue
		}
		switch p.kind {
		case kindCDP:
			data, ok := a.readCDP(p.data, at)
			fromCDPs = append(fromCDPs, data...)
			whole = whole && ok
		case kindCEA608:
			data, ok := p.line21()
			from608 = append(from608, data...)
			whole = whole && ok
		case kindAFD:
			a.addFormat(p.data, at)
		case kindOP47, kindOP47Multi:
			a.teletext = a.teletext || kept
		case kindSCTE104:
			a.cues = a.cues || kept
		}
	}
	a.addCaptions(fromCDPs, from608, at)
	if !whole && kept {
		a.unreadable = append(a.unreadable, at)
	}
}

// AddDamage takes a fault of the container, which may have cost the track any number of frames.
func (a *Ancillary) AddDamage(at media.Ticks, cause string) {
	if a.broken == nil && a.Window.Holds(at) {
		a.broken = &notes.Loss{
			Stream: ancillaryName,
			At:     at,
			Amount: "some of its frames",
			Cause:  cause,
		}
	}
}

func (a *Ancillary) readCDP(b []byte, at media.Ticks) ([]byte, bool) {
	packet, ok := parseCDP(b)
	if !ok {
		return nil, false
	}
	a.checksums.add(packet, at)
	packet.addLanguages(&a.Languages)
	return packet.ccData, true
}

func (a *Ancillary) addCaptions(fromCDPs, from608 []byte, at media.Ticks) {
	a.Captioned = a.Captioned || len(fromCDPs)+len(from608) > 0
	a.inCDPs |= ChannelsOf(fromCDPs) &^ a.in608
	a.in608 |= ChannelsOf(from608) &^ a.inCDPs
	data := appendIf(nil, fromCDPs, a.in608.lacks)
	data = appendIf(data, from608, a.in608.has)
	spare := appendIf(nil, fromCDPs, a.in608.has)
	spare = appendIf(spare, from608, a.in608.lacks)
	if a.Window.Holds(at) {
		a.rival.add(data, spare, at)
	}
	a.script.add(data, at, 0)
}

func (a *Ancillary) addFormat(b []byte, at media.Ticks) {
	format, ok := parseAFDPacket(b)
	switch {
	case !ok:
		a.badAFD = a.badAFD || a.Window.Holds(at)
	case format != a.format:
		a.format = format
		a.Formats = append(a.Formats, TimedFormat{At: at, Format: format})
	}
}

// Script is the captions so far.
func (a *Ancillary) Script() []Pair { return a.script.sorted() }

// Losses is the captions that could not be read, or had to give way.
func (a *Ancillary) Losses() (losses []notes.Loss) {
	if a.broken != nil {
		losses = append(losses, *a.broken)
	}
	damaged := slices.Concat(a.unreadable, a.checksums.damaged())
	damaged = slices.DeleteFunc(damaged, func(t media.Ticks) bool { return !a.Window.Holds(t) })
	slices.Sort(damaged)
	damaged = slices.Compact(damaged)
	if len(damaged) > 0 {
		losses = append(losses, notes.Loss{
			Stream: ancillaryName,
			At:     damaged[0],
			Amount: fmt.Sprintf("the captions of %d frames", len(damaged)),
			Cause:  "their packets are damaged: get a good copy, or give the captions with [Captions]",
		})
	}
	if n := missing(a.rival.spare, a.rival.carried); n > 0 {
		losses = append(losses, Loss(n, a.rival.first, "the CEA-608 and CEA-708 packets of the ancillary data have "+
			"different captions in one channel, and only one can be carried: give the right ones with [Captions]"))
	}
	return losses
}

// Warnings names what else the track holds that a viewer or an operator would miss.
func (a *Ancillary) Warnings() (lines []string) {
	if a.badAFD {
		lines = append(lines, "the ancillary data has damaged AFD packets, which are passed over")
	}
	if a.teletext {
		lines = append(lines, "the ancillary data has OP-47 teletext subtitles, which are not carried")
	}
	if a.cues {
		lines = append(lines, "the ancillary data has SCTE 104 messages, which are not carried: "+
			"give the cues with [Cues]")
	}
	return lines
}
