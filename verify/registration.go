package verify

import (
	"fmt"
	"slices"

	"pack/internal/audio"
	"pack/internal/mpegts"
)

const (
	// firstUserType and firstUserTag begin the values that H.222.0 (Tables 2-34 and 2-45) and DVB leave to their users.
	firstUserType mpegts.StreamType = 0x80
	firstUserTag  mpegts.Tag        = 0x80

	formatBluRay = "HDMV"
	formatCues   = "CUEI"
)

// bluRayCodings is what the private stream types mean under the registration HDMV.
var bluRayCodings = map[mpegts.StreamType]coding{
	0x80: audioCoding("LPCM", 0),
	0x81: bluRayDolbyCoding("AC-3", audio.AC3),
	0x82: audioCoding("DTS", 0),
	0x83: audioCoding("TrueHD", 0),
	0x84: bluRayDolbyCoding("E-AC-3", audio.EAC3),
	0x85: audioCoding("DTS-HD", 0),
	0x86: audioCoding("DTS-HD Master Audio", 0),
	0x90: dataCoding("presentation graphics"),
	0x91: dataCoding("interactive graphics"),
	0x92: dataCoding("text subtitles"),
	0xA1: bluRayDolbyCoding("E-AC-3", audio.EAC3),
	0xA2: audioCoding("DTS-HD", 0),
}

func bluRayDolbyCoding(name string, codec audio.Codec) coding {
	c := audioCoding(name, codec)
	c.bluRay = true
	return c
}

// familiarFormats are the registrations under which private stream types and tags mean what they do on cable.
var familiarFormats = []string{"SCTE", "GA94", formatCues, "AC-3", "EAC3", "VC-1", "HEVC", formatBluRay}

// formatsOf lists what the loop registers.
func formatsOf(loop mpegts.Descriptors) (formats []string) {
	for _, d := range loop {
		if d.Tag == mpegts.TagRegistration && len(d.Data) >= formatIdentifierLen {
			formats = append(formats, mpegts.Printable(d.Data[:formatIdentifierLen]))
		}
	}
	return formats
}

// foreignFormat returns the loop's registration if it is not one that we know, and otherwise "".
func foreignFormat(loop mpegts.Descriptors) string {
	formats := formatsOf(loop)
	familiar := slices.ContainsFunc(formats, func(f string) bool { return slices.Contains(familiarFormats, f) })
	if len(formats) == 0 || familiar {
		return ""
	}
	return formats[0]
}

func (p *program) registers(e mpegts.Stream, format string) bool {
	return e.Descriptors.Registered(format) || p.pmt.Descriptors.Registered(format)
}

// declaresCues reports whether more than its stream type says that an entry is SCTE 35.
func (p *program) declaresCues(e mpegts.Stream) bool {
	return p.registers(e, formatCues) || e.Descriptors.Has(mpegts.TagCueIdentifier)
}

// codingOf is what an entry of the PMT holds, given that a registration defines the private types (H.222.0 2.6.9).
func (p *program) codingOf(e mpegts.Stream) coding {
	usual := codingOf(e)
	if e.Type < firstUserType || usual == codingCues && p.declaresCues(e) {
		return usual
	}
	if c, ok := bluRayCodings[e.Type]; ok && p.registers(e, formatBluRay) {
		return c
	}
	format := foreignFormat(e.Descriptors)
	describedAsDolby := usual.audio != 0 && (e.Descriptors.Has(mpegts.TagAC3) || e.Descriptors.Has(mpegts.TagEAC3))
	if format == "" || describedAsDolby {
		return usual
	}
	return dataCoding(fmt.Sprintf("stream type %#02x, registered as %s", uint8(e.Type), format))
}

// withoutForeign leaves out the descriptors whose private tags somebody else has defined. c is the coding of the loop's
// stream, or the zero value for the program loop.
func (p *program) withoutForeign(loop mpegts.Descriptors, c coding) (known mpegts.Descriptors) {
	cableTags := p.log.profile.set == cable && foreignFormat(loop) == ""
	specified := false // by DVB's private data specifier, for the rest of the loop
	for _, d := range loop {
		specified = specified || d.Tag == mpegts.TagPrivateSpecifier
		redefined := specified && c.dvbSignalled
		if d.Tag < firstUserTag || c.owns(d.Tag) && !redefined || cableTags && !specified {
			known = append(known, d)
		}
	}
	return known
}

// owns reports whether the private tag is that of the coding's own descriptor.
func (c coding) owns(tag mpegts.Tag) bool {
	switch tag {
	case mpegts.TagAC3, mpegts.TagEAC3:
		return c.audio == audio.AC3 || c.audio == audio.EAC3
	case mpegts.TagCueIdentifier:
		return c == codingCues
	case mpegts.TagCableAAC:
		return c.audio == audio.ADTS
	}
	return false
}

// checkRegistrations holds each registration of a format that we know against the stream's type.
func (p *program) checkRegistrations(e mpegts.Stream, at place) {
	c := p.codingOf(e)
	if c.kind == kindData {
		return
	}
	for _, format := range formatsOf(e.Descriptors) {
		isDolby := c.audio == audio.AC3 || c.audio == audio.EAC3 || p.registers(e, formatBluRay)
		wrongAudio := format == "AC-3" && !isDolby || format == "EAC3" && c.audio != audio.EAC3
		if wrongAudio || format == "HEVC" && c != codingHEVC {
			p.log.add(descriptorRegistration, e.PID, at, 0, "the stream is %s, and is registered as %s", c.name, format)
		}
	}
}
