package verify

import (
	"cmp"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// checkPMT applies the rules that need nothing but the table.
func (p *program) checkPMT() {
	at := p.here()
	p.checkLoop(p.pmtPID, p.pmt.Descriptors)
	if p.pmt.Descriptors.Has(mpegts.TagHEVCVideo) {
		p.log.add(descriptorPlacement, p.pmtPID, at, 0, "the HEVC video descriptor is in the program loop")
	}
	hevcStreams := 0
	for i, e := range p.pmt.Streams {
		p.checkPIDRange(e.PID)
		p.checkLoop(e.PID, e.Descriptors)
		if slices.ContainsFunc(p.pmt.Streams[:i], func(other mpegts.Stream) bool { return other.PID == e.PID }) {
			p.log.add(psiSyntax, p.pmtPID, at, 0, "the PMT lists PID %d twice", e.PID)
		}
		if isHEVC := codingOf(e) == codingHEVC; isHEVC != e.Descriptors.Has(mpegts.TagHEVCVideo) {
			if isHEVC {
				p.log.add(descriptorHEVCMissing, e.PID, at, 0, "there is no HEVC video descriptor")
			} else {
				p.log.add(descriptorPlacement, e.PID, at, 0, "a stream of type %#02x has an HEVC video descriptor", uint8(e.Type))
			}
		}
		p.checkLayers(i)
		switch {
		case e.Type == mpegts.TypeHEVC:
			if hevcStreams++; hevcStreams > 1 {
				p.log.add(programOneVideo, e.PID, at, 0, "program %d has more than one HEVC stream", p.number)
			}
		case e.Type == mpegts.TypeHEVCSubset:
			p.log.add(programStreamType, e.PID, at, 0, "the stream has type 0x25")
		case e.Type == mpegts.TypeSCTE35 && !p.pmt.Descriptors.Registered("CUEI"):
			p.log.add(cueRegistration, e.PID, at, 0, "the program loop has no CUEI registration descriptor")
		case e.Type == mpegts.TypeMPEG1Audio || e.Type == mpegts.TypeMPEG2Audio:
			p.log.add(audioCodec, e.PID, at, 0, "the stream is MPEG audio")
		case e.Type == mpegts.TypeAC3 && !e.Descriptors.Has(mpegts.TagAC3), e.Type == mpegts.TypeEAC3 && !e.Descriptors.Has(mpegts.TagEAC3):
			p.log.add(descriptorAudioMissing, e.PID, at, 0, "there is no %s audio descriptor", codingOf(e).name)
		case e.Type == mpegts.TypePrivatePES && codingOf(e).kind == kindAudio:
			p.log.add(audioCodec, e.PID, at, 0, "the stream is signalled the DVB way, as type 0x06")
		case e.Type >= 0xC4 && !e.Descriptors.Has(mpegts.TagRegistration):
			p.log.add(psiRegistration, e.PID, at, 0, "private stream type %#02x has no registration descriptor", uint8(e.Type))
		}
	}
}

func (p *program) checkLayers(i int) {
	streams := p.pmt.Streams
	if list := mpegts.Layers(streams, i); len(list) > 1 {
		p.checkHierarchy(list)
	}
	// A further view may have its base in another program.
	e, base := streams[i], streams[i].Type.Enhances()
	if (e.Type == mpegts.TypeSVC || e.Type == mpegts.TypeHEVCSubset) && !slices.ContainsFunc(streams, func(s mpegts.Stream) bool { return s.Type == base }) {
		p.log.add(layerBase, e.PID, p.here(), 0, "the program has a stream of type %#02x, and none of type %#02x", uint8(e.Type), uint8(base))
	}
}

func (p *program) checkLoop(pid media.PID, loop mpegts.Descriptors) {
	registrations := 0
	for _, d := range loop {
		if _, _, err := d.Describe(); err != nil {
			p.log.add(descriptorSyntax, pid, p.here(), 0, "%v", err)
		}
		if d.Tag == mpegts.TagRegistration {
			registrations++
		}
	}
	if registrations > 1 {
		p.log.add(psiRegistration, pid, p.here(), 0, "one loop has %d registration descriptors", registrations)
	}
}

// checkServices applies the SCTE 54 rules that compare the program's AC-3 and E-AC-3 streams.
func (p *program) checkServices() {
	byService := map[uint8][]*stream{}
	var first *stream
	unknown := false
	for _, s := range p.members {
		service, ok := s.service()
		if ok {
			byService[service] = append(byService[service], s)
			first = cmp.Or(first, s)
		}
		unknown = unknown || !ok && s.kind == kindAudio
	}
	if first != nil && !unknown && len(byService[0]) == 0 {
		p.log.add(audioMainService, first.pid, first.first, 0, "no audio stream of program %d is a complete main service", p.number)
	}
	for _, streams := range byService {
		for _, s := range streams {
			if len(streams) > 1 && !s.entry.Descriptors.Has(mpegts.TagLanguage) {
				p.log.add(descriptorLanguage, s.pid, s.first, 0, "%d streams have the same service type, and this one has no language descriptor", len(streams))
			}
		}
	}
}
