package verify

import (
	"pack/internal/audio"
	"pack/media"
)

// The rate out of TB, and the size of B in bytes.
const (
	audioRx           media.BitRate = 2_000_000 // H.222.0 2.4.2.3
	multichannelAACRx media.BitRate = 5_529_600 // the same clause, for 3 to 8 channels

	mpegAudioBufferSize       = 3584  // H.222.0 2.4.2.3
	multichannelAACBufferSize = 8976  // the same clause, for 3 to 8 channels
	ac3BufferSize             = 2592  // A/52 Annex A
	dvbAC3BufferSize          = 5696  // TS 101 154
	eac3BufferSize            = 12896 // A/52 Annex G: the largest in use, so that no stream fails on a doubtful figure
)

const (
	// maxCableAC3Rate is the limit of SCTE 54.
	maxCableAC3Rate media.BitRate = 448_000
	// dualMono is the acmod of two independent channels (A/52 Table 5.8).
	dualMono = 0
)

// buffersOf gives the buffers for such frames, or the zero value if they are unknown.
func (a *audioReader) buffersOf(f audio.Frame) bufferSpec {
	spec := bufferSpec{
		rx:       byteTimeOf(audioRx),
		mainSize: mpegAudioBufferSize,
		maxDelay: maxAudioDelay,
	}
	switch {
	case a.bluRay && a.log.profile.set != cable:
		a.skip("buffers: pack does not have those of Blu-ray audio")
		return bufferSpec{}
	case a.dvbSignalled:
		spec.mainSize = dvbAC3BufferSize
	case a.audio == audio.AC3:
		spec.mainSize = ac3BufferSize
	case a.audio == audio.EAC3:
		spec.mainSize = eac3BufferSize
	case a.audio == audio.ADTS && f.Channels == 0:
		a.skip("buffers: the AAC headers do not give the number of channels")
		return bufferSpec{}
	case a.audio == audio.ADTS && f.Channels > 2:
		spec.rx = byteTimeOf(multichannelAACRx)
		spec.mainSize = multichannelAACBufferSize
	}
	return spec
}

// checkPESHasFrame judges a PES packet once it is known whether any frame commences in it.
func (a *audioReader) checkPESHasFrame(pes *pesPacket) {
	if pes.units == 0 {
		a.checkMisaligned(pes)
	}
}

// checkMisaligned takes a PES packet that does not begin with a frame.
func (a *audioReader) checkMisaligned(pes *pesPacket) {
	if pes.Aligned && a.synced {
		a.report(pesAlignment, pes.at, 0, "a PES packet is marked as aligned and begins inside a frame")
	}
}

// checkTime judges a frame's time, which is coded or inferred.
func (a *audioReader) checkTime(f audio.Frame, t stamps, coded bool, at place) {
	early := a.frameTime.dts - t.dts
	switch follows := t.comparableWith(a.frameTime); {
	case follows && early >= 0:
		a.report(pesOrder, at, float64(early), "an audio frame's time is %v before that of the one ahead of it", early)
		a.timeLine.end = stamps{}
	case follows && -early > maxPTSGap:
		a.timeLine.end = stamps{} // checkPTSInterval reports it
	default:
		a.timeLine.add(a.stream, t, coded, frameDuration(f), at)
	}
	a.pes.endStrayData(at.time)
	a.pes.checkPTSInterval(t, coded, at)
	if t.known {
		a.unstamped = 0
		return
	}
	a.unstamped += frameDuration(f)
	if a.unstamped > maxPTSGap {
		a.report(pesPTSInterval, at, 0, "more than 700 ms of audio have no PTS")
		a.unstamped = 0
	}
}

// checkFormat holds a frame against the PMT and the profile, whenever it or the PMT has changed.
func (a *audioReader) checkFormat(f audio.Frame, pes *pesPacket) {
	if f == a.frame && pes.entry == a.checkedEntry {
		return
	}
	a.checkedEntry = pes.entry
	if a.audio == audio.AC3 && f.Codec == audio.EAC3 {
		a.report(descriptorAudio, pes.at, 0, "the stream is signalled as AC-3 and holds E-AC-3")
	}
	if f.Codec == audio.AC3 {
		a.checkAC3(f, pes)
	}
}

func (a *audioReader) checkAC3(f audio.Frame, pes *pesPacket) {
	rate := audio.AC3Rates[f.RateCode]
	if f.SampleRate != media.SampleRate || rate > maxCableAC3Rate || f.Mode == dualMono {
		a.report(audioLimits, pes.at, 0, "the AC-3 is %d Hz at %v with acmod %d", f.SampleRate, rate, f.Mode)
	}
}
