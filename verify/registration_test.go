package verify

import (
	"testing"

	"pack/internal/mpegts"
	"pack/internal/synth"
)

func TestWhatPrivateValuesMean(t *testing.T) {
	retyped := func(streamType mpegts.StreamType, program mpegts.Descriptors, own ...mpegts.Descriptor) func() built {
		return from(good, func(f *fixture) {
			f.under("h222").pmt.Descriptors = program
			f.pmt.Streams[1].Type = streamType
			f.pmt.Streams[1].Descriptors = own
		})
	}
	bluRay := mpegts.Descriptors{mpegts.Registration("HDMV")}
	for want, build := range map[string]func() built{
		"LPCM":                retyped(0x80, bluRay),
		"E-AC-3":              retyped(0x84, bluRay),
		"DTS-HD Master Audio": retyped(0x86, bluRay),
		"stream type 0x86":    retyped(0x86, nil),

		"stream type 0x81, registered as ACME": retyped(0x81, nil, mpegts.Registration("ACME")),
		"stream type 0x86, registered as ACME": retyped(0x86, nil, mpegts.Registration("ACME")),
	} {
		t.Run(want, func(t *testing.T) { expectEqual(t, "codec", expect(t, build()).Streams[1].Codec, want) })
	}
}

func TestPrivateDataAndDescriptors(t *testing.T) {
	specifier := descriptor(mpegts.TagPrivateSpecifier, 0, 0, 0, 0x28)
	runFixtureCases(t, map[string]fixtureCase{
		"other people's bytes": {
			build: from(good, func(f *fixture) { f.video[3].private = []byte("ACME") }),
		},
		"other people's bytes that once look like an item": {
			build: from(good, func(f *fixture) {
				f.video[3].private = []byte("ACME")
				f.video[4].private = []byte("A\x02ME")
			}),
		},
		"a boundary point among them": {
			build: from(good, func(f *fixture) {
				f.video[3].private = []byte("ACME")
				f.video[4].private = []byte("\xDF\x05EBP0\x80")
			}),
			rules: "descriptor.private-data",
		},
		"descriptor 0x97 and no data for 11 s": {
			build: from(func() *fixture { return lasting(275) }, func(f *fixture) {
				f.set(0, mpegts.AdaptationData())
			}),
			rules: "descriptor.private-data",
		},
		"a private tag after a specifier": {
			build: from(good, func(f *fixture) { f.add(0, specifier, descriptor(mpegts.TagAC3, 1)) }),
		},
		"a private tag outside cable": {
			build: from(good, func(f *fixture) { f.under("dvb").add(0, descriptor(mpegts.TagAC3, 1)) }),
		},
		"cues that nothing declares": {
			build: from(goodCue, func(f *fixture) { f.under("h222").pmt.Descriptors = nil }),
			rules: "cue.registration",
		},
	})
}

func TestAudioDescriptorsAgainstFrames(t *testing.T) {
	const stereo, multichannel = 0x42, 0x44 // component types
	runFixtureCases(t, map[string]fixtureCase{
		"a second AC-3 descriptor": {
			build:  from(good, func(f *fixture) { f.add(1, descriptor(mpegts.TagAC3, 0x08, 0x28, 0x0F)) }),
			rules:  "descriptor.audio",
			figure: "num_channels",
		},
		"DVB, true": {
			build: from(good, func(f *fixture) { f.under("dvb").dvbAudio(stereo) }),
		},
		"DVB, never true": {
			build: from(good, func(f *fixture) { f.under("dvb").dvbAudio(multichannel) }),
			rules: "descriptor.audio",
		},
		"DVB, under another profile": {
			build: from(good, func(f *fixture) { f.under("h222").dvbAudio(multichannel) }),
			rules: "descriptor.audio-doubtful",
		},
		"DVB, true until the layout changes": {
			build: from(good, func(f *fixture) {
				f.under("dvb").dvbAudio(multichannel)
				for _, p := range f.audio[:20] {
					p.data = synth.AC3(10, 7, 0)
				}
			}),
			rules: "descriptor.audio-doubtful",
		},
	})
}
