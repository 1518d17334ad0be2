package captions

import (
	"bytes"
	"fmt"

	"pack/internal/notes"
	"pack/media"
)

// This file tells the text of captions from their commands, since only text is programme that can be lost.

// text is the characters of each channel, without spaces.
type text [channelCount][]byte

func textOf(ccData []byte) text {
	var all text
	var packet []byte
	digital := &all[packetData]
	for t := range triplets(ccData) {
		switch {
		case !t.valid():
		case t.line21():
			all[t.channel()] = appendLine21Text(all[t.channel()], t)
		case t.ccType() == packetStart:
			*digital = appendPacketText(*digital, packet)
			packet = append(packet[:0], t[1], t[2])
		case len(packet) > 0:
			packet = append(packet, t[1], t[2])
		default: // the rest of a packet that began earlier
			*digital = appendPrintable(*digital, t[1], t[2])
		}
	}
	*digital = appendPacketText(*digital, packet)
	return all
}

// Characters counts the text of cc_data.
func Characters(ccData []byte) int {
	n := 0
	for _, channel := range textOf(ccData) {
		n += len(channel)
	}
	return n
}

// missing counts the characters of those channels of spare whose text is not part of the text that is carried.
func missing(spare, carried []byte) int {
	n := 0
	have := textOf(carried)
	for channel, want := range textOf(spare) {
		if !bytes.Contains(have[channel], want) {
			n += len(want)
		}
	}
	return n
}

// Loss describes this many characters that do not reach the output.
func Loss(characters int, at media.Ticks, cause string) notes.Loss {
	return notes.Loss{
		Stream: "the caption stream",
		At:     at,
		Amount: fmt.Sprintf("%d characters", characters),
		Cause:  cause,
	}
}

func appendPrintable(out []byte, characters ...byte) []byte {
	for _, c := range characters {
		if c > ' ' {
			out = append(out, c)
		}
	}
	return out
}

// secondChannel is the bit of a CEA-608 command's first byte that tells CC2 from CC1, and CC4 from CC3.
const secondChannel = 0x08

func appendLine21Text(out []byte, t triplet) []byte {
	// The two-byte characters (CEA-608 6.4).
	const (
		special, firstSpecial       = 0x11, 0x30
		extended1, extended2        = 0x12, 0x13
		firstExtended, lastOfEither = 0x20, 0x3F
	)
	first, second := t[1]&^parityBit, t[2]&^parityBit
	if first == 0 || first >= ' ' {
		return appendPrintable(out, first, second)
	}
	set := first &^ secondChannel
	isSpecial := set == special && second >= firstSpecial
	isExtended := (set == extended1 || set == extended2) && second >= firstExtended
	if (isSpecial || isExtended) && second <= lastOfEither {
		return append(out, second)
	}
	return out
}

func appendPacketText(out, packet []byte) []byte {
	const p16 = 0x18 // a character of sixteen bits follows
	for _, block := range serviceBlocks(packet) {
		for len(block) > 0 {
			length, isCommand := digitalCode(block[0])
			if !isCommand || block[0] == p16 {
				out = appendPrintable(out, block[:min(length, len(block))]...)
			}
			block = block[min(length, len(block)):]
		}
	}
	return out
}

// digitalCode gives the length of the CEA-708 code that starts with this byte (CEA-708 7.1).
func digitalCode(first byte) (length int, isCommand bool) {
	const c1 = 0x80
	c1Lengths := [...]int{
		1, 1, 1, 1, 1, 1, 1, 1, // CW0 to CW7
		2, 2, 2, 2, 2, 2, 1, 1, // CLW, DSW, HDW, TGW, DLW, DLY, DLC, RST
		3, 4, 3, 1, 1, 1, 1, 5, // SPA, SPC, SPL, four reserved, SWA
		7, 7, 7, 7, 7, 7, 7, 7, // DF0 to DF7
	}
	c0Lengths := [...]int{1, 1, 2, 3} // by groups of eight
	switch {
	case first < ' ':
		return c0Lengths[first/8], true
	case first >= c1 && int(first-c1) < len(c1Lengths):
		return c1Lengths[first-c1], true
	}
	return 1, false
}
