package verify

// What decoding shows. These are judged only with Options.Decoder.
var (
	decodeError = shall(rule{
		id:       "decode.error",
		profiles: everyProfile,
		clause:   "the codec's standard",
		summary:  "With decoding: every picture and audio frame decodes, with its references and nothing concealed.",
		cure:     cureDecode,
	})
	decodeHash = shall(rule{
		id:       "decode.hash",
		profiles: everyProfile,
		clause:   "H.265 D.3.20",
		summary:  "With decoding: a picture matches the hash that its encoder sent.",
		cure:     cureDecode,
	})
	decodeCount = shall(rule{
		id:       "decode.count",
		profiles: everyProfile,
		clause:   "the codec's standard",
		summary:  "With decoding: every unit that is meant to be shown or heard gives a frame.",
		cure:     cureDecode,
	})
	decodeBlack = should(rule{
		id:       "decode.black",
		profiles: everyProfile,
		clause:   "QC practice",
		summary:  "With decoding: the picture is not black for 2 s or more.",
		cure:     cureLook,
	})
	decodeFrozen = should(rule{
		id:       "decode.frozen",
		profiles: everyProfile,
		clause:   "QC practice",
		summary:  "With decoding: the picture does not stand still for 2 s or more, unless it is sent as stills.",
		cure:     cureLook,
	})
	decodeSilent = should(rule{
		id:       "decode.silent",
		profiles: everyProfile,
		clause:   "QC practice",
		summary:  "With decoding: the sound is not silent for 2 s or more.",
		cure:     cureLook,
	})
	decodeLoudness = should(rule{
		id:       "decode.loudness",
		profiles: everyProfile,
		clause:   "ATSC A/85; ITU-R BS.1770",
		summary:  "With decoding: the loudness of AC-3 and E-AC-3 is within 2 LU of dialnorm.",
		cure:     "encode the audio again with a dialnorm that is its loudness",
	})
)

const (
	cureDecode = "get an undamaged copy, or encode it again"
	cureLook   = "check whether the master is meant to be so at those times"
)
