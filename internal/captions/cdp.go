package captions

import "bytes"

// cdp is a caption distribution packet (SMPTE ST 334-2).
type cdp struct {
	ccData []byte
	// services has the entries of ccsvcinfo_section.
	services []byte
	// sums says that packet_checksum is there, and right.
	sums bool
}

const (
	cdpIdentifier   = "\x96\x69"
	cdpLengthAt     = 2
	cdpRateAt       = 3
	cdpHeaderLen    = 7
	serviceEntryLen = 7
)

// parseCDP reads the packet that b starts with, and fails unless its captions are whole. It goes by the ids of the
// sections, since writers get the flags and the footer wrong.
func parseCDP(b []byte) (packet cdp, ok bool) {
	const (
		timeCodeSection = 0x71
		ccDataSection   = 0x72
		serviceSection  = 0x73
		lastSection     = 0xEF // the footer is 0x74, and the rest are for the future
		timeCodeLen     = 5
		sectionHeadLen  = 2 // the id and a count
		serviceMask     = 0x0F
		ccDataPresent   = 0x40
		flagsAt         = 4
	)
	if len(b) < cdpHeaderLen || !bytes.HasPrefix(b, []byte(cdpIdentifier)) {
		return cdp{}, false
	}
	length := int(b[cdpLengthAt])
	packet.sums = length >= cdpHeaderLen && length <= len(b) && sum(b[:length]) == 0

	rest := b[cdpHeaderLen:]
	if len(rest) >= timeCodeLen && rest[0] == timeCodeSection {
		rest = rest[timeCodeLen:]
	}
	switch {
	case len(rest) >= sectionHeadLen && rest[0] == ccDataSection:
		end := sectionHeadLen + tripletLen*int(rest[1]&maxCount)
		if end > len(rest) {
			return cdp{}, false
		}
		packet.ccData = rest[sectionHeadLen:end]
		rest = rest[end:]
	case len(rest) < sectionHeadLen || rest[0] < serviceSection || rest[0] > lastSection:
		return cdp{}, false
	case b[flagsAt]&ccDataPresent != 0 && !packet.sums:
		return cdp{}, false
	}
	if len(rest) >= sectionHeadLen && rest[0] == serviceSection {
		end := sectionHeadLen + serviceEntryLen*int(rest[1]&serviceMask)
		packet.services = rest[sectionHeadLen:min(end, len(rest))]
	}
	return packet, true
}

func sum(b []byte) (total byte) {
	for _, c := range b {
		total += c
	}
	return total
}

// parseCDPs returns the cc_data of a run of packets.
func parseCDPs(b []byte) (data []byte, whole bool) {
	for len(b) >= cdpHeaderLen && bytes.HasPrefix(b, []byte(cdpIdentifier)) {
		length := int(b[cdpLengthAt])
		if length > len(b) {
			return data, false
		}
		packet, ok := parseCDP(b[:length])
		if !ok {
			return data, false
		}
		data = append(data, packet.ccData...)
		b = b[length:]
	}
	return data, isFiller(b)
}

// Languages has the ISO 639 code of each CEA-708 service that states one, by its number. Line 21 is 0.
type Languages = [64][3]byte

// addLanguages keeps the first that each service states. An entry is a number, and then a service as the caption
// service descriptor has it (ATSC A/65 6.9.2).
func (p cdp) addLanguages(languages *Languages) {
	const (
		digitalCC   = 0x80
		serviceMask = 0x3F
	)
	notLetter := func(r rune) bool { return r < 'a' || r > 'z' }
	for rest := p.services; len(rest) >= serviceEntryLen; rest = rest[serviceEntryLen:] {
		language, kind := rest[1:4], rest[4]
		var service byte
		if kind&digitalCC != 0 {
			service = kind & serviceMask
		}
		if languages[service] != [3]byte{} {
			continue
		}
		code := bytes.ToLower(language)
		if !bytes.ContainsFunc(code, notLetter) && len(code) == len(language) && string(code) != "und" {
			languages[service] = [3]byte(code)
		}
	}
}

// checksums judges the packets of one source. Some writers leave the checksum out or get it wrong throughout, so a
// wrong one shows damage only where most are right. Place is where a packet is.
type checksums[Place any] struct {
	right int
	wrong []Place
}

func (c *checksums[Place]) add(p cdp, at Place) {
	if p.sums {
		c.right++
	} else {
		c.wrong = append(c.wrong, at)
	}
}

func (c *checksums[Place]) damaged() []Place {
	if len(c.wrong) >= c.right {
		return nil
	}
	return c.wrong
}
