package captions

import (
	"bytes"
	mathbits "math/bits"

	"pack/internal/bits"
	"pack/internal/nal"
)

// Start codes (H.262 Table 6-1).
const (
	pictureStart   = 0x00
	userDataStart  = 0xB2
	extensionStart = 0xB5
	groupStart     = 0xB8
)

// What each kind of user data begins with.
const (
	a53Header    = "GA94\x03"
	scte20Header = "\x03"
	dvdHeader    = "CC\x01\xF8"
)

// The values of picture_structure (H.262 Table 6-14).
const (
	topField     = 1
	framePicture = 3
)

// mpeg2Reader reads the user data of MPEG-2 video. libav puts both fields of a frame in one packet.
type mpeg2Reader struct {
	interlaced bool // progressive_sequence is 0
	dvd        *dvdCaptions

	// Of the picture in hand.
	pictures    int // so far in its packet
	structure   int
	bottomFirst bool
}

func (r *mpeg2Reader) read(packet []byte) *Frame {
	const fieldsPerFrame = 2
	f := &Frame{fields: fieldsPerFrame}
	r.pictures = 0
	for {
		at := nal.Index(packet)
		if at < 0 || at+nal.StartCodeLen == len(packet) {
			break
		}
		code := packet[at+nal.StartCodeLen]
		packet = packet[at+nal.StartCodeLen+1:]
		switch code {
		case groupStart:
			r.dvd = nil
		case pictureStart:
			r.pictures++
			r.structure = framePicture
		case extensionStart:
			r.readExtension(f, packet)
		case userDataStart:
			r.readUserData(f, untilStartCode(packet))
		}
	}
	f.dvd = r.dvd
	return f
}

func untilStartCode(b []byte) []byte {
	if end := nal.Index(b); end >= 0 {
		return b[:end]
	}
	return b
}

// readExtension learns the order and the number of the fields (H.262 6.2.2.3 and 6.2.3.1).
func (r *mpeg2Reader) readExtension(f *Frame, body []byte) {
	const sequenceExtension, pictureCodingExtension = 1, 8
	b := bits.NewReader(body)
	switch b.U(4) { // extension_start_code_identifier
	case sequenceExtension:
		b.Skip(8) // profile_and_level_indication
		r.interlaced = !b.Flag()
	case pictureCodingExtension:
		b.Skip(16) // f_code
		b.Skip(2)  // intra_dc_precision
		r.structure = b.U(2)
		topFieldFirst := b.Flag()
		b.Skip(5) // frame_pred_frame_dct to alternate_scan
		repeatFirstField := b.Flag()
		if repeatFirstField && r.interlaced {
			f.fields++
		}
		switch {
		case r.structure == framePicture:
			r.bottomFirst = r.interlaced && !topFieldFirst
		case r.pictures == 1:
			r.bottomFirst = r.structure != topField
		}
	}
}

func (r *mpeg2Reader) readUserData(f *Frame, body []byte) {
	f.format.readUserData(body)
	if rest, ok := bytes.CutPrefix(body, []byte(a53Header)); ok {
		f.a53.add(parseCCData(rest))
	} else if rest, ok := bytes.CutPrefix(body, []byte(dvdHeader)); ok {
		r.dvd = parseDVD(rest)
	} else if rest, ok := bytes.CutPrefix(body, []byte(scte20Header)); ok {
		if pairs := r.parseSCTE20(rest); !bytes.Equal(pairs, f.legacy) {
			f.legacy = append(f.legacy, pairs...)
		}
	}
}

// parseSCTE20 reads the user data of SCTE 20 5.2, after its type code.
func (r *mpeg2Reader) parseSCTE20(body []byte) []byte {
	const (
		line21Offset = 11 // from line 10
		secondShown  = 2  // a field_number; 1 is the first field to be shown, and 3 its repeat
	)
	b := bits.NewReader(body)
	b.Skip(1) // early equipment sends 0 here
	reserved := b.U(6)
	vbiDataFlag := b.Flag()
	if reserved != 0 || !vbiDataFlag {
		return nil
	}
	var line21, otherLines []byte
	count := b.U(5)
	for range count {
		b.Skip(2) // cc_priority
		fieldNumber := b.U(2)
		lineOffset := b.U(5)
		first := mathbits.Reverse8(b.Byte(8))
		second := mathbits.Reverse8(b.Byte(8))
		b.Skip(1) // marker_bit
		if b.Err() != nil || fieldNumber == 0 {
			continue
		}
		isBottom := r.bottomFirst != (fieldNumber == secondShown)
		if r.structure != framePicture && count == 1 {
			isBottom = r.structure != topField
		}
		t := newTriplet(field1, first, second)
		if isBottom {
			t = newTriplet(field2, first, second)
		}
		if lineOffset == line21Offset {
			line21 = append(line21, t[:]...)
		} else {
			otherLines = append(otherLines, t[:]...)
		}
	}
	if line21 == nil { // some encoders number the line otherwise
		return otherLines
	}
	return line21
}

// dvdCaptions is the pairs of a whole GOP that no frame has taken yet: one for each field, in display order.
type dvdCaptions struct{ data []byte }

func (d *dvdCaptions) take(fields int) []byte {
	n := min(tripletLen*fields, len(d.data))
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

// parseDVD reads the user data that follows a DVD's GOP header. Its count is often wrong, so the marks are followed.
func parseDVD(body []byte) *dvdCaptions {
	const (
		oddFieldFirst = 0x80
		evenMark      = 0xFE
		oddMark       = 0xFF
	)
	if len(body) == 0 {
		return nil
	}
	var entries []triplet
	hasEvenMark := false
	for entry := range triplets(body[1:]) {
		if entry[0] < evenMark {
			break
		}
		entries = append(entries, entry)
		hasEvenMark = hasEvenMark || entry[0] == evenMark
	}
	d := &dvdCaptions{}
	for i, entry := range entries {
		isOdd := entry[0] == oddMark
		if !hasEvenMark { // some discs mark every field alike
			isOdd = (i%2 == 0) == (body[0]&oddFieldFirst != 0)
		}
		t := newTriplet(field2, entry[1], entry[2])
		if isOdd {
			t = newTriplet(field1, entry[1], entry[2])
		}
		d.data = append(d.data, t[:]...)
	}
	return d
}
