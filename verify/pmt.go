package verify

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	// firstPrivateType is the first stream_type that needs a registration descriptor (SCTE 54 7.2).
	firstPrivateType mpegts.StreamType = 0xC4
	// completeMain is the bsmod of a complete main service (A/52 Table 5.7).
	completeMain = 0
)

// checkPMT applies the rules that need nothing but the table.
func (p *program) checkPMT() {
	at := p.here()
	p.checkDescriptorLoop(p.pmtPID, p.withoutForeign(p.pmt.Descriptors, coding{}))
	if p.pmt.Descriptors.Has(mpegts.TagHEVCVideo) {
		p.log.add(descriptorPlacement, p.pmtPID, at, 0, "the HEVC video descriptor is in the program loop")
	}
	for i, e := range p.pmt.Streams {
		earlier := p.pmt.Streams[:i]
		p.checkPIDRange(e.PID)
		p.checkDescriptorLoop(e.PID, p.withoutForeign(e.Descriptors, p.codingOf(e)))
		p.checkRegistrations(e, at)
		if slices.ContainsFunc(earlier, func(other mpegts.Stream) bool { return other.PID == e.PID }) {
			p.log.add(psiSyntax, p.pmtPID, at, 0, "the PMT lists PID %d twice", e.PID)
		}
		if e.Type == mpegts.TypeHEVC && countType(earlier, mpegts.TypeHEVC) > 0 {
			p.log.add(programOneVideo, e.PID, at, 0, "program %d has more than one HEVC stream", p.number)
		}
		p.checkHEVCDescriptorPlace(e, at)
		p.checkLayers(i)
		p.checkStreamType(e, at)
	}
}

func countType(entries []mpegts.Stream, t mpegts.StreamType) (n int) {
	for _, e := range entries {
		if e.Type == t {
			n++
		}
	}
	return n
}

func (p *program) checkHEVCDescriptorPlace(e mpegts.Stream, at place) {
	isHEVC := codingOf(e) == codingHEVC
	hasDescriptor := e.Descriptors.Has(mpegts.TagHEVCVideo)
	if isHEVC && !hasDescriptor {
		p.log.add(descriptorHEVCMissing, e.PID, at, 0, "there is no HEVC video descriptor")
	}
	if !isHEVC && hasDescriptor {
		p.log.add(descriptorPlacement, e.PID, at, 0,
			"a stream of type %#02x has an HEVC video descriptor", uint8(e.Type))
	}
}

// checkStreamType checks that a stream's type is allowed, and has the descriptors that go with it.
func (p *program) checkStreamType(e mpegts.Stream, at place) {
	c := p.codingOf(e)
	switch {
	case e.Type == mpegts.TypeHEVCSubset:
		p.log.add(programStreamType, e.PID, at, 0, "the stream has type 0x25")
	case c == codingCues && p.declaresCues(e):
		p.checkCueRegistration(e.PID, at)
	case e.Type == mpegts.TypeMPEG1Audio, e.Type == mpegts.TypeMPEG2Audio:
		p.log.add(audioCodec, e.PID, at, 0, "the stream is MPEG audio")
	case e.Type == mpegts.TypeAC3 && c.kind == kindAudio && !e.Descriptors.Has(mpegts.TagAC3),
		e.Type == mpegts.TypeEAC3 && c.kind == kindAudio && !e.Descriptors.Has(mpegts.TagEAC3):
		p.log.add(descriptorAudioMissing, e.PID, at, 0, "there is no %s audio descriptor", c.name)
	case e.Type == mpegts.TypePrivatePES && c.kind == kindAudio:
		p.log.add(audioCodec, e.PID, at, 0, "the stream is signalled the DVB way, as type 0x06")
	case e.Type >= firstPrivateType && !e.Descriptors.Has(mpegts.TagRegistration):
		p.log.add(psiRegistration, e.PID, at, 0,
			"private stream type %#02x has no registration descriptor", uint8(e.Type))
	}
}

func (p *program) checkDescriptorLoop(pid media.PID, loop mpegts.Descriptors) {
	registrations := 0
	for _, d := range loop {
		if _, _, err := d.Describe(); err != nil {
			p.log.add(descriptorSyntax, pid, p.here(), 0, "%v", err)
		}
		if d.Tag == mpegts.TagRegistration {
			registrations++
		}
		if d.Tag == mpegts.TagLanguage {
			p.checkLanguageCodes(pid, d.Data)
		}
	}
	if registrations > 1 {
		p.log.add(psiRegistration, pid, p.here(), 0, "one loop has %d registration descriptors", registrations)
	}
}

// checkLanguageCodes takes the data of an ISO 639 language descriptor.
func (p *program) checkLanguageCodes(pid media.PID, data []byte) {
	const entryLen = languageCodeLen + 1 // with audio_type
	for ; len(data) >= entryLen; data = data[entryLen:] {
		code := mpegts.Printable(data[:languageCodeLen])
		if strings.ContainsFunc(code, func(r rune) bool { return !unicode.IsLetter(r) }) {
			p.log.add(descriptorLanguageCode, pid, p.here(), 0, "the language code is %q", code)
		}
	}
}

func namesLanguage(d mpegts.Descriptor) bool {
	return d.Tag == mpegts.TagLanguage && len(d.Data) >= languageCodeLen
}

// checkAudioServices applies the SCTE 54 rules that compare the program's AC-3 and E-AC-3 streams.
func (p *program) checkAudioServices() {
	byService := map[uint8][]*stream{}
	var first *stream
	hasOtherAudio := false // which may be the main service
	for _, s := range p.members {
		if service, ok := s.audioService(); ok {
			byService[service] = append(byService[service], s)
			first = cmp.Or(first, s)
		} else if s.kind == kindAudio {
			hasOtherAudio = true
		}
	}
	if first != nil && !hasOtherAudio && len(byService[completeMain]) == 0 {
		first.report(audioMainService, first.first, 0,
			"no audio stream of program %d is a complete main service", p.number)
	}
	for _, streams := range byService {
		for _, s := range streams {
			if len(streams) > 1 && !slices.ContainsFunc(s.entry.Descriptors, namesLanguage) {
				s.report(descriptorLanguage, s.first, 0,
					"%d streams have the same service type, and this one has no language descriptor", len(streams))
			}
		}
	}
}
