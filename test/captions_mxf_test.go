//go:build cgo

package test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"pack/job"
)

// popOn is the CEA-608 pairs that load and show a caption. They take 6 frames, and one for every two letters.
func popOn(text string) (pairs [][]byte) {
	b := []byte("\x14\x20\x14\x20\x14\x70\x14\x70" + text + strings.Repeat("\x00", len(text)%2) + "\x14\x2F\x14\x2F")
	for i, c := range b {
		if bits.OnesCount8(c)%2 == 0 {
			b[i] |= 0x80
		}
	}
	return slices.Collect(slices.Chunk(b, 2))
}

// windowText is the triplets of a CEA-708 packet that shows up to 23 letters in service 1.
func windowText(text string, sequence int) (triplets []byte) {
	block := "\x98\x38\x00\x00\x00\x1F\x09" + text + "\x03" // DF0 makes a visible window, and ETX ends the text
	packet := append([]byte{0, 1<<5 | byte(len(block))}, block+strings.Repeat("\x00", len(block)%2)...)
	packet[0] = byte(sequence<<6 | len(packet)/2)
	kind := byte(0xFF)
	for pair := range slices.Chunk(packet, 2) {
		triplets = append(triplets, kind, pair[0], pair[1])
		kind = 0xFE
	}
	return triplets
}

// ccFrames is the cc_data of 29.97 frames in which each text starts to load at its frame, in CEA-608 and CEA-708.
func ccFrames(frames int, texts map[int]string) [][]byte {
	list := make([][]byte, frames)
	for i := range list {
		list[i] = slices.Concat([]byte{0xFC, 0x80, 0x80, 0xFD, 0x80, 0x80}, bytes.Repeat([]byte{0xFA, 0, 0}, 18))
	}
	sequence := 0
	for frame := range frames {
		text, ok := texts[frame]
		if !ok {
			continue
		}
		for i, pair := range popOn(text) {
			copy(list[frame+i][1:], pair)
		}
		copy(list[frame][6:], windowText(text, sequence))
		sequence++
	}
	return list
}

// cdpPacket is an ancillary data packet with a 29.97 CDP, which has a time code, and says that service 1 is French.
func cdpPacket(frame int, ccData []byte) []byte {
	counter := []byte{byte(frame >> 8), byte(frame)}
	cdp := slices.Concat(
		[]byte{0x96, 0x69, 0, 0x4F, 0xF7}, counter,
		[]byte{0x71, 0xC0, 0x80, 0, 0},
		[]byte{0x72, 0xE0 | byte(len(ccData)/3)}, ccData,
		[]byte("\x73\xD1\xE1fra\xC1\x3F\xFF\x74"), counter, []byte{0},
	)
	cdp[2] = byte(len(cdp))
	for _, c := range cdp[:len(cdp)-1] {
		cdp[len(cdp)-1] -= c
	}
	return append([]byte{0x61, 0x01, byte(len(cdp))}, cdp...)
}

// afdPacket has a code, and five bytes of bar data or none.
func afdPacket(code byte, bars ...byte) []byte {
	packet := []byte{0x41, 0x05, 8, code<<3 | 4, 0, 0, 0, 0, 0, 0, 0}
	copy(packet[6:], bars)
	return packet
}

// captionedMXF describes a small MXF file with an ancillary data track.
type captionedMXF struct {
	frames   int
	timeCode string
	// texts has captions by the frame at which they start to load. packets, if set, gives each frame's packets instead.
	texts   map[int]string
	packets func(frame int) [][]byte
	// video is FFmpeg's input 0, by default 29.97 test pictures. inputs are further ones, numbered from 1.
	// All must last for the frames.
	video, inputs string
	// options follow the map of the video: further maps, and codecs.
	options string
}

// mxf writes the file.
func (d *desk) mxf(name string, m captionedMXF) {
	d.Helper()
	if m.packets == nil {
		cc := ccFrames(m.frames, m.texts)
		m.packets = func(frame int) [][]byte { return [][]byte{cdpPacket(frame, cc[frame])} }
	}
	if m.video == "" {
		m.video = lavfi("testsrc2=s=128x72:r=30000/1001,trim=end_frame=%d", m.frames)
	}
	if m.timeCode != "" {
		m.options += " -timecode " + m.timeCode
	}
	const elementLen = 256
	var track []byte
	for frame := range m.frames {
		packets := m.packets(frame)
		element := []byte{0, byte(len(packets))}
		for i, p := range packets {
			padded := (len(p) + 3) &^ 3
			element = append(element, 0, byte(12+i), 1, 4, 0, byte(len(p)))
			element = binary.BigEndian.AppendUint32(element, uint32(padded))
			element = slices.Concat(element, []byte{0, 0, 0, 1}, p, make([]byte, padded-len(p)))
		}
		track = slices.Concat(track, element, make([]byte, elementLen-len(element)))
	}
	write(d, name+".anc", track)
	d.ffmpeg(m.video, m.inputs, "-f data -raw_packet_size", elementLen, "-i", name+".anc",
		"-map 0:v -c:v mpeg2video -bf 2 -q:v 4", m.options,
		"-map", 1+count(strings.Fields(m.inputs), "-i"),
		"-c:d copy -bsf:d setts=ts=N -metadata:s:d data_type=vbi_vanc_smpte_436M", name)
}

// subtitles is the text of CC1, as FFmpeg decodes it.
func (d *desk) subtitles(file string) string {
	return d.ffmpeg(d.captionInput(file), "-map 0:s -f srt -")
}

// userData counts the pictures of out.ts that have each of these payloads.
func (d *desk) userData(payloads ...string) (counts []int) {
	stream := d.ffmpeg("-i out.ts -map 0:v -c copy -f hevc -")
	for _, payload := range payloads {
		counts = append(counts, strings.Count(stream, payload))
	}
	return counts
}

const (
	anyAFD  = "DTG1"
	anyBars = "GA94\x06"
)

func afdCode(code byte) string { return anyAFD + string([]byte{0x41, 0xF0 | code}) }

// packPipe is pack with this file on standard input.
func (d *desk) packPipe(file string, args ...any) job.Result {
	d.Helper()
	o := d.feed(d.read(file), packPath, "--json --force --preset ultrafast", words(args...))
	if o.code != 0 {
		d.Fatalf("exit %d: %s", o.code, o.stderr)
	}
	return decodeJSON[job.Result](d, o.stdout)
}

func TestAncillaryCaptionsAndAFD(t *testing.T) {
	type route struct {
		options, flags string
		// first is the picture that starts the first caption, and afd counts those with each of the two codes.
		first, ccCount int
		afd            []int
	}
	each(t, map[string]route{
		"the same rate": {"", "", 15, 20, []int{30, 30}},
		"interlaced":    {"-vf setfield=tff -flags +ildct+ilme", "", 30, 10, []int{60, 60}},
		"to 23.976":     {"", "--frame-rate 23.976", 12, 25, []int{24, 24}},
		"a farm":        {"", "--farm local --chunk 1s", 15, 20, []int{30, 30}},
		"a pipe":        {"", "-", 15, 20, []int{30, 30}},
	}, func(d *desk, c route) {
		cc := ccFrames(60, map[int]string{15: "Hello", 48: "To the last"})
		d.mxf("in.mxf", captionedMXF{frames: 60, options: c.options, packets: func(frame int) [][]byte {
			afd := afdPacket(byte(10 - frame/30))
			if frame < 10 {
				return [][]byte{afd}
			}
			return [][]byte{afd, cdpPacket(frame, cc[frame])}
		}})
		var result job.Result
		if c.flags == "-" {
			result = d.packPipe("in.mxf", "- out.ts")
		} else {
			result = d.pack(c.flags, "in.mxf out.ts")
		}
		d.noted(result, "moved the captions from the ancillary data")
		out := d.captions("out.ts")
		equal(d, "captions", said(out), said(cc))
		equal(d, "first picture", firstCaption(out), c.first)
		d.countsAre(out, c.ccCount)
		equal(d, "pictures with AFD", d.userData(afdCode(10), afdCode(9)), c.afd)
		d.contains(d.subtitles("out.ts"), "Hello")
		d.contains(d.run("mediainfo", "out.ts").stdout, "EIA-608|EIA-708")
		d.contains(d.tables("out.ts"), "86 0d e2 66 72 61 7e") // line 21 and one CEA-708 service, in French
	})
}

func TestDamagedAncillaryCaptionsAreALoss(t *testing.T) {
	d := newDesk(t)
	cc := ccFrames(30, map[int]string{10: "Hello"})
	d.mxf("in.mxf", captionedMXF{frames: 30, packets: func(frame int) [][]byte {
		packet := cdpPacket(frame, cc[frame])
		if frame == 15 {
			packet[18] ^= 3
		}
		return [][]byte{packet}
	}})
	d.refuse(3, "the captions of 1 frames at 00:00:00.501|damaged", "in.mxf out.ts")
	o := d.feed(d.read("in.mxf"), packPath, "--preset ultrafast - out.ts")
	equal(d, "exit code of a pipe", o.code, 3)
	d.contains(o.stderr, "the captions of 1 frames at 00:00:00.501")

	d.mxf("whole.mxf", captionedMXF{frames: 30})
	whole := d.read("whole.mxf")
	write(d, "cut.mxf", whole[:bytes.LastIndex(whole, []byte("\x72\xF4\xFC"))])
	d.refuse(3, "the ancillary data loses some of its frames", "cut.mxf out.ts")
}

func TestAncillaryCaptionsInACopyAreALoss(t *testing.T) {
	d := newDesk(t)
	d.mxf("in.mxf", captionedMXF{frames: 30, texts: map[int]string{10: "Hello"}, options: x264 + " -bf 0"})
	d.refuse(3, "loses 10 characters at 00:00:00.334|leave out --copy", "--copy --profile h222 in.mxf out.ts")
}

func TestAFDOfAReframedPicture(t *testing.T) {
	type reframing struct {
		flags, note, bars string
		code              byte
	}
	each(t, map[string]reframing{
		"scaled":  {"--size 256x144", "scaled", anyBars + "\x3F\xC0\x1F\xC0\xE0", 9},
		"padded":  {"--size 128x96", "left out AFD 9|left out the bar data", "", 0},
		"cropped": {"--crop 96x72+16+0", "left out the AFD and bar data", "", 0},
	}, func(d *desk, c reframing) {
		pillars := afdPacket(9, 0x30, 0xC0, 15, 0xC0, 112)
		d.mxf("in.mxf", captionedMXF{frames: 5, packets: func(int) [][]byte { return [][]byte{pillars} }})
		d.noted(d.pack(c.flags, "in.mxf out.ts"), c.note)
		if c.code == 0 {
			equal(d, "messages", d.userData(anyAFD, anyBars), []int{0, 0})
		} else {
			equal(d, "messages", d.userData(afdCode(c.code), c.bars), []int{5, 5})
		}
	})
}

// This is the most that comes before a first slice: HDR10, 25 triplets, AFD, bar data and a boundary point.
func TestBarDataOfTheVideo(t *testing.T) {
	d := newDesk(t)
	const bars = anyBars + "\x3F\xC0\x0F\xC0\xB0"
	raw := d.ffmpeg(lavfi("testsrc2=s=192x108:r=24000/1001:d=2"), hdr10+":keyint=24 -f hevc -")
	captioned := withCaptions([]byte(raw), true, 25)
	messages := afdCode(4) + "\x04\x0D\xB5\x00\x31" + bars
	write(d, "in.hevc", bytes.ReplaceAll(captioned, []byte(afdCode(10)), []byte(messages)))
	d.pack("--farm local --chunk 1s --ebp 1s in.hevc out.ts")
	equal(d, "messages", d.userData(afdCode(4), bars), []int{48, 48})
}

func TestMCCFile(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=30000/1001:d=2"), "-timecode 01:00:00;00", x264, "in.mov")
	cc := ccFrames(60, map[int]string{15: "Hello", 40: "Again"})
	text := "File Format=MacCaption_MCC V2.0\r\n\r\nTime Code Rate=30DF\r\n\r\n"
	for frame, data := range cc {
		text += fmt.Sprintf("01:00:%02d:%02d\t%X00\r\n", frame/30, frame%30, cdpPacket(frame, data))
	}
	write(d, "captions.txt", text)
	for flags, first := range map[string]int{"": 15, "--frame-rate 50": 25} {
		d.pack(flags, "--captions captions.txt in.mov out.ts")
		out := d.captions("out.ts")
		equal(d, "captions", said(out), said(cc))
		near(d, "first picture", float64(firstCaption(out)), float64(first), float64(len(out)/100))
		d.contains(d.subtitles("out.ts"), "Hello")
		d.contains(d.tables("out.ts"), "86 0d e2 66 72 61 7e")
	}
}

func TestRealMCCFile(t *testing.T) {
	each(t, shared(t, "corpus/captions/bunny_24.mcc"), func(d *desk, path string) {
		d.ffmpeg(lavfi("color=s=64x64:r=24:d=29"), x264, "in.mov")
		d.pack("--captions", path, "in.mov out.ts")
		source := said([][]byte{[]byte(d.ffmpeg("-i", path, "-map 0 -c copy -f data -"))})
		equal(d, "captions", said(d.captions("out.ts")), source)
		d.contains(d.subtitles("out.ts"), "STRETCH")
		equal(d, "CEA-708 services", strings.Count(d.run("mediainfo", "out.ts").stdout, "EIA-708"), 6)
	})
}
