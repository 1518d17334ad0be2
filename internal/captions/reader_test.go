package captions

import (
	mathbits "math/bits"
	"strings"
	"testing"

	"pack/internal/bits"
	"pack/internal/fuzzing"
	"pack/internal/nal"
)

const (
	startCode          = "\x00\x00\x01"
	interlacedSequence = startCode + "\xB5\x14\x82\x00\x01\x00\x01"
	topFirstFrame      = startCode + "\x00\x00\x0F" + startCode + "\xB5\x8F\xFF\xF3\x80\x80"
	bottomFirstFrame   = startCode + "\x00\x00\x0F" + startCode + "\xB5\x8F\xFF\xF3\x01\x80"
	topFieldPicture    = startCode + "\x00\x00\x0F" + startCode + "\xB5\x8F\xFF\xF1\x01\x80"
	bottomFieldPicture = startCode + "\x00\x00\x0F" + startCode + "\xB5\x8F\xFF\xF2\x01\x80"
	userData           = startCode + "\xB2"
)

func a53(data string) string {
	return userData + string(Message(unhex(data)).Payload[len(nal.ATSCHeader):])
}

// scte20 takes the pairs of the first and the second field to be shown.
func scte20(pairs ...string) string {
	var w bits.Writer
	w.U(16, 0x0381)
	w.U(5, int64(len(pairs)))
	for i, pair := range pairs {
		w.U(4, int64(i+1))
		w.U(5, 11)
		for _, b := range unhex(pair) {
			w.U(8, int64(mathbits.Reverse8(b)))
		}
		w.Ones(1)
	}
	w.U(4, 0)
	w.Stop()
	return userData + string(w.Bytes())
}

func sei(header string, list ...string) string {
	var all []nal.SEI
	for _, data := range list {
		all = append(all, Message(unhex(data)))
	}
	return startCode + header + string(nal.Escape(nil, nal.AppendSEI(nil, all...)))
}

const (
	hevcPrefix = "\x4E\x01"
	avcSEI     = "\x06"
	// The parameter sets of interlaced AVC, and the starts of two I fields.
	avcSets   = startCode + "\x67\x4D\x00\x1E\xDA\x64\x80" + startCode + "\x68\xE0"
	avcTop    = startCode + "\x21\xB8\x50"
	avcBottom = startCode + "\x21\xB8\x70"
)

var readerTests = []struct {
	name    string
	codec   Codec
	packets []string
	want    string // for each frame, parted by bars
}{
	{"SCTE 20", MPEG2, []string{topFirstFrame + scte20("c1c2", "43c4")}, "fcc1c2 fd43c4"},
	{
		"SCTE 20, bottom field first", MPEG2,
		[]string{interlacedSequence + bottomFirstFrame + scte20("c1c2", "43c4")}, "fdc1c2 fc43c4",
	},
	{"SCTE 20, then A/53", MPEG2, []string{topFirstFrame + scte20("c1c2") + a53("fcc1c2")}, "fcc1c2"},
	{"A/53, then SCTE 20", MPEG2, []string{topFirstFrame + a53("fcc1c2") + scte20("c1c2")}, "fcc1c2"},
	{
		"SCTE 20 beside CEA-708", MPEG2,
		[]string{topFirstFrame + a53("fc8080 ff0221") + scte20("c1c2")}, "fcc1c2 ff0221",
	},
	{
		"SCTE 20 lags", MPEG2,
		[]string{topFirstFrame + a53("fcc1c2") + scte20("8080"), topFirstFrame + a53("fc8080") + scte20("c1c2")},
		"fcc1c2|",
	},
	{
		"A/53 gives way to SCTE 20", MPEG2,
		[]string{topFirstFrame + a53("fcc1c2"), topFirstFrame + scte20("43c4")}, "fcc1c2|fc43c4",
	},
	{
		"MPEG-2 fields", MPEG2,
		[]string{topFieldPicture + a53("fcc1c2") + bottomFieldPicture + a53("fd43c4")}, "fcc1c2 fd43c4",
	},
	{
		"DVD", MPEG2,
		[]string{userData + dvdHeader + string(unhex("84 ffc1c2 fe8080 ff43c4 fe4546")) + topFirstFrame, topFirstFrame},
		"fcc1c2|fc43c4 fd4546",
	},
	{"two messages", HEVC, []string{sei(hevcPrefix, "fcc1c2", "ff0221")}, "fcc1c2 ff0221"},
	{"one message twice", HEVC, []string{sei(hevcPrefix, "fcc1c2 fd8080", "fcc1c2 fd8080")}, "fcc1c2"},
	{"two frames' fields", HEVC, []string{sei(hevcPrefix, "fc9420", "fd8080", "fc9420")}, "fc9420 fc9420"},
	{
		"AVC fields", AVC,
		[]string{
			avcSets + sei(avcSEI, "fcc1c2") + avcTop, sei(avcSEI, "fd43c4") + avcBottom, sei(avcSEI, "fc4546") + avcTop,
		},
		"fcc1c2 fd43c4|fc4546",
	},
}

func TestReader(t *testing.T) {
	for _, test := range readerTests {
		t.Run(test.name, func(t *testing.T) {
			var r Reader
			r.Configure(test.codec, nil)
			var frames []*Frame
			for _, packet := range test.packets {
				if f := r.Read([]byte(packet)); len(frames) == 0 || f != frames[len(frames)-1] {
					frames = append(frames, f)
				}
			}
			var got []string
			for _, f := range frames {
				got = append(got, spoken(r.Take(f).Captions))
			}
			if strings.Join(got, "|") != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func FuzzReader(f *testing.F) {
	var seeds [][]byte
	for _, test := range readerTests {
		seeds = append(seeds, []byte(strings.Join(test.packets, "")))
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		for _, codec := range []Codec{MPEG2, AVC, HEVC} {
			var r Reader
			r.Configure(codec, b)
			if data := r.Take(r.Read(b)).Captions; len(data)%tripletLen != 0 {
				t.Errorf("%x is not whole triplets", data)
			}
		}
	})
}
