//go:build cgo

package test

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pack/job"
	"pack/verify"
)

func tiny(seconds float64) string { return lavfi("testsrc2=s=64x64:r=25:d=%g", seconds) }

// judgeDecoded verifies a stream in this process, with decoding.
func (d *desk) judgeDecoded(stream []byte, profile string) *verify.Report {
	d.Helper()
	decoder, err := job.Decoder()
	d.check(err)
	v, err := verify.New(verify.Options{
		Profile: profile,
		Decoder: decoder,
	})
	d.check(err)
	_, err = v.Write(stream)
	d.check(err)
	r, err := v.Report()
	d.check(err)
	return r
}

func rulesOf(r *verify.Report) (ids []string) {
	for _, f := range r.Findings {
		ids = append(ids, f.Rule)
	}
	return ids
}

// decodeFindings leaves out what the other rules say of FFmpeg's multiplex.
func decodeFindings(r *verify.Report) (ids []string, messages string) {
	for _, f := range r.Findings {
		if strings.HasPrefix(f.Rule, "decode.") {
			ids = append(ids, f.Rule)
			messages += f.Message + "\n"
		}
	}
	return ids, messages
}

func decodedCounts(r *verify.Report) (counts []int64) {
	for _, s := range r.Streams {
		if s.Decoded != nil {
			counts = append(counts, *s.Decoded)
		}
	}
	return counts
}

// damageUnit changes the data of the tenth PES packet on FFmpeg's first PID.
func damageUnit(change func(data []*byte)) func([]byte) []byte {
	return func(stream []byte) []byte {
		unit := unitsOf(stream, 256)[9]
		change(unit.data())
		for _, p := range unit {
			copy(stream[p.index*len(p.Packet):], p.Packet[:])
		}
		return stream
	}
}

var (
	scrambleMiddle = damageUnit(func(data []*byte) {
		for i, b := range data[len(data)/2:][:len(data)/4] {
			*b = byte(0x80 + 37*i)
		}
	})
	// A hash ends its access unit. Its first value follows the NAL unit header and three more bytes.
	changeHash    = damageUnit(func(data []*byte) { *lastNALUnit(data)[5] ^= 0x10 })
	hideLastSlice = damageUnit(func(data []*byte) {
		const unspecifiedType = 60 << 1
		*lastNALUnit(data)[0] = unspecifiedType
	})
)

func lastNALUnit(data []*byte) []*byte {
	var plain []byte
	for _, b := range data {
		plain = append(plain, *b)
	}
	startCode := []byte{0, 0, 1}
	return data[bytes.LastIndex(plain, startCode)+len(startCode):]
}

func TestDecodeRule(t *testing.T) {
	type breaker struct {
		encode  string
		damage  func([]byte) []byte
		rule    string
		phrases string
	}
	hevc := "-pix_fmt yuv420p " + x265
	cases := map[string]breaker{
		"concealed AVC": {
			encode: tiny(1) + " " + x264 + " -g 1",
			damage: scrambleMiddle,
			rule:   "decode.error",
		},
		"concealed MPEG-2": {
			encode: tiny(1) + " -c:v mpeg2video -g 1",
			damage: scrambleMiddle,
			rule:   "decode.error",
		},
		"HEVC without its second slice": {
			encode:  tiny(1) + " -s 256x256 " + hevc + ":slices=2:pools=1:keyint=1",
			damage:  hideLastSlice,
			rule:    "decode.error",
			phrases: "concealed or missing",
		},
		"concealed MPEG-4": {
			encode: tiny(1) + " -c:v mpeg4 -g 1",
			damage: scrambleMiddle,
			rule:   "decode.error",
		},
		"damaged AC-3": {
			encode:  tone(440, 1) + " -c:a ac3 -dialnorm -21 -pes_payload_size 0",
			damage:  scrambleMiddle,
			rule:    "decode.error",
			phrases: "an audio frame does not decode|CRC",
		},
		"missing reference": {
			encode:  tiny(1) + " " + hevc + ":bframes=0 -bsf:v noise=drop=eq(n\\,5)",
			rule:    "decode.error",
			phrases: "reference picture with order count 5 is missing",
		},
		"a picture that libav passes over": {
			encode: tiny(1) + " " + hevc + ":bframes=0:keyint=10:open-gop=0",
			damage: damageUnit(func(data []*byte) {
				const afterDelimiter, reservedType = 11, 10 << 1
				*data[afterDelimiter] = reservedType
			}),
			rule: "decode.count",
		},
		"MD5": {
			encode: tiny(1) + " " + hevc + ":hash=1",
			damage: changeHash,
			rule:   "decode.hash",
		},
		"CRC of 10 bits": {
			encode: tiny(1) + " -pix_fmt yuv420p10 " + x265 + ":hash=2",
			damage: changeHash,
			rule:   "decode.hash",
		},
		"checksum of a cropped picture": {
			encode: tiny(1) + " -s 262x66 -pix_fmt yuv420p10 " + x265 + ":hash=3",
			damage: changeHash,
			rule:   "decode.hash",
		},
		"black twice, and once briefly": {
			encode: tiny(9) + " -vf drawbox=c=black:t=fill:enable='between(n,25,74)+between(n,100,124)+gte(n,150)' " +
				"-pix_fmt yuv420p10 " + x265,
			rule:    "decode.black",
			phrases: "black from 1.00 s to 3.00 s, from 6.00 s to 9.00 s.",
		},
		"frozen across key frames": {
			encode:  tiny(5) + " -vf select='not(between(n,26,99))',fps=25 " + x264 + " -g 20",
			rule:    "decode.frozen",
			phrases: "frozen from 1.00 s to 4.00 s.",
		},
		"silent": {
			encode:  tone(440, 5) + " -af volume=0:enable='between(t,1,4)' -c:a aac -mpegts_flags latm",
			rule:    "decode.silent",
			phrases: "silent from 1.0| to 4.0",
		},
		"louder than dialnorm": {
			encode:  tone(1000, 2) + " -c:a eac3 -dialnorm -24",
			rule:    "decode.loudness",
			phrases: "from 0.00 s to 2.02 s (-21.1 LKFS, with dialnorm -24)",
		},
	}
	for _, r := range verify.Rules() {
		breaks := func(b breaker) bool { return b.rule == r.ID }
		if strings.HasPrefix(r.ID, "decode.") && !slices.ContainsFunc(slices.Collect(maps.Values(cases)), breaks) {
			t.Errorf("no case breaks %s", r.ID)
		}
	}
	each(t, cases, func(d *desk, b breaker) {
		stream := []byte(d.ffmpeg(b.encode, "-f mpegts -"))
		if b.damage != nil {
			ids, _ := decodeFindings(d.judgeDecoded(stream, "h222"))
			equal(d, "before the damage", ids, nil)
			stream = b.damage(stream)
		}
		ids, messages := decodeFindings(d.judgeDecoded(stream, "h222"))
		equal(d, "rules of "+messages, ids, []string{b.rule})
		d.contains(messages, b.phrases)
	})
}

func TestLoudnessAgreesWithFFmpeg(t *testing.T) {
	integrated := regexp.MustCompile(`I: +(\S+) LUFS\n +Threshold`)
	each(t, map[string]string{
		"5.1 AC-3":           "-ar 48000 -af pan=5.1|c0=c0|c2=0.5*c0|c3=c0|c4=c0 -c:a ac3",
		"gated AAC at 44100": "-ar 44100 -af volume=0.05:enable='gt(t,2)' -ac 2 -c:a aac",
		"stereo Opus":        "-ar 48000 -ac 2 -c:a libopus",
		"Blu-ray DTS":        "-ar 48000 -ac 2 -c:a dca -strict -2 -b:a 768k -mpegts_m2ts_mode 1",
		"mono MPEG at 32000": "-ar 32000 -c:a mp2",
	}, func(d *desk, encode string) {
		d.ffmpeg(lavfi("anoisesrc=d=4:c=pink:a=0.3:seed=1"), encode, "in.ts")
		said := d.run("ffmpeg", "-nostdin -i in.ts -af ebur128=framelog=verbose -f null -").stderr
		measured := d.judgeDecoded(d.read("in.ts"), "h222").Streams[0].Loudness
		if measured == nil {
			d.Fatal("the report has no loudness")
		}
		near(d, "loudness", float64(*measured), number(integrated.FindStringSubmatch(said)[1]), 0.15)
	})
}

func TestEachDialnormIsMeasuredByItself(t *testing.T) {
	d := newDesk(t)
	// The tone is at -21 LKFS. The last part is wrong, although the whole is near enough to its dialnorm.
	d.ffmpeg(tone(1000, 2), "-dialnorm -21 a.ac3 -af volume=-8dB -dialnorm -29 b.ac3",
		"-af volume=-6dB -dialnorm -23 c.ac3")
	d.ffmpeg("-i concat:a.ac3|b.ac3|c.ac3 -c copy in.ts")
	_, messages := decodeFindings(d.judgeDecoded(d.read("in.ts"), "h222"))
	d.contains(messages, "from dialnorm from 4.03 s to 6.05 s (-27.|with dialnorm -23).")
}

func TestPackDecodesWhatItWrites(t *testing.T) {
	type mode struct {
		flags  string
		counts []int64
	}
	each(t, map[string]mode{
		"stills are not frozen": {
			flags:  "--still --duration 4s in.png out.ts",
			counts: []int64{4},
		},
		"program stream": {
			flags:  "--copy --profile h222 in.mov out.mpg",
			counts: []int64{50, 63},
		},
		"farm": {
			flags:  "--farm local --chunk 1s in.mov out.ts",
			counts: []int64{50, 63},
		},
	}, func(d *desk, m mode) {
		d.ffmpeg(tiny(2), tone(440, 2), x264, "-c:a pcm_s16le in.mov -frames:v 1 in.png")
		r := d.pack("--decode", m.flags)
		equal(d, "decoded", r.Decoded, true)
		equal(d, "frames", decodedCounts(r.Report), m.counts)
	})
}

func TestDecodeOnTheCommandLine(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(tiny(1), "-pix_fmt yuv420p", x265+":hash=1:open-gop=0 good.ts")
	write(d, "bad.ts", changeHash(d.read("good.ts")))
	d.pack("--copy bad.ts copied.ts")
	o := d.feed(d.read("copied.ts"), packPath, "verify --decode -")
	equal(d, "exit code", o.code, 1)
	d.contains(o.stdout, "decode.hash|PID 481: 25 frames")
	d.run(packPath, "verify --decode --ignore decode.hash copied.ts")

	equal(d, "to a pipe", d.try(packPath, "--decode --copy bad.ts -").code, 1)
	equal(d, "to a file", d.try(packPath, "--decode --copy bad.ts out.ts").code, 1)
	equal(d, "it has no name", []bool{d.exists("out.ts"), d.exists("out.ts.rejected")}, []bool{false, true})

	write(d, "list.csv", "input,output,copy,decode\nbad.ts,a.ts,yes,yes\ngood.ts,b.ts,yes,\n")
	equal(d, "as a column", d.batchOutcomes(1, "list.csv"), []string{"failed1", "done0"})
	equal(d, "a finished row", d.batchOutcomes(1, "--decode list.csv"), []string{"failed1", "skipped0"})
}

func TestAStoredJobMayGainAndLoseDecoding(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(tiny(1), prores, "in.mov")
	const flags = "--farm local --work-dir work in.mov out.ts"
	equal(d, "at first", d.pack(flags).Decoded, false)
	chunks := d.chunks("work")
	equal(d, "added", d.pack("--decode", flags).Decoded, true)
	equal(d, "removed", d.pack(flags).Decoded, false)
	d.contains(d.run(packPath, "farm join --force --decode --work-dir work").stdout, "PID 481: 25 frames")
	equal(d, "chunks", d.chunks("work"), chunks)
}

func TestEachProgramIsDecoded(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(tiny(1), "-map 0 -map 0 -c:v mpeg2video -g 1 -program st=0 -program st=1 in.ts")
	write(d, "in.ts", scrambleMiddle(d.read("in.ts")))
	for flags, want := range map[string]string{
		"":            "[25 25] [decode.error]",
		"--program 2": "[25] []",
	} {
		r := decodeJSON[*verify.Report](d, d.try(packPath, "verify --json --decode", flags, "in.ts").stdout)
		ids, _ := decodeFindings(r)
		equal(d, "frames and findings with "+flags, fmt.Sprint(decodedCounts(r), ids), want)
	}
}
