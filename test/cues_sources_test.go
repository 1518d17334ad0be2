//go:build cgo

package test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"pack/internal/mpegts"
	"pack/media"
)

// Sections without their CRC.
const (
	immediateOut    = "fc3020 00 0000000000 00 fff00f 05 00000007 7f ff fe00015f90 00010000 0000" // for 1 s
	immediateIn     = "fc301b 00 0000000000 00 fff00a 05 00000008 7f 5f 00010000 0000"
	immediateSignal = "fc3012 00 0000000000 00 fff001 06 7f 0000"
	spliceNull      = "fc3011 00 0000000000 00 fff000 00 0000"
)

// sourceCue goes directly ahead of a picture, counted in decoding order.
type sourceCue struct {
	picture int
	pid     media.PID
	section string
	damaged bool
}

type cuedCapture struct {
	cues       []sourceCue
	registered bool
	// listedFrom is the picture from which the PMT lists the cue PIDs.
	listedFrom int
}

func sectionPacket(pid media.PID, counter int, section []byte) []byte {
	header := []byte{mpegts.SyncByte, 0x40 | byte(pid>>8), byte(pid), 0x10 | byte(counter)&0x0F, 0}
	return append(append(header, section...), bytes.Repeat([]byte{0xFF}, mpegts.PacketSize-5-len(section))...)
}

// make writes in.ts: 4 s at 25 fps with B pictures, and an IDR picture each second.
func (c cuedCapture) make(d *desk) {
	const videoPID, pmtPID = 256, 4096
	plain := d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=4"), x265+":keyint=25:min-keyint=25:open-gop=0 -f mpegts -")
	var out []byte
	picture := 0
	counters := map[media.PID]int{}
	for packet := range slices.Chunk([]byte(plain), mpegts.PacketSize) {
		switch p := (*mpegts.Packet)(packet); {
		case p.PID() == pmtPID && picture >= c.listedFrom:
			packet = sectionPacket(pmtPID, int(p.Counter()), c.listCues(d, p.Payload()[1:]))
		case p.PID() == videoPID && p.Start():
			for _, cue := range c.cues {
				if cue.picture == picture {
					out = append(out, sectionPacket(cue.pid, counters[cue.pid], cue.bytes(d))...)
					counters[cue.pid]++
				}
			}
			picture++
		}
		out = append(out, packet...)
	}
	write(d, "in.ts", out)
}

func (c sourceCue) bytes(d *desk) []byte {
	section, err := hex.DecodeString(strings.ReplaceAll(c.section, " ", ""))
	d.check(err)
	section = mpegts.AppendCRC(section)
	if c.damaged {
		section[len(section)-1] ^= 1
	}
	return section
}

func (c cuedCapture) listCues(d *desk, payload []byte) []byte {
	section, err := mpegts.ParseSection(payload[:3+payload[2]])
	d.check(err)
	pmt, err := mpegts.ParsePMT(section.Body)
	d.check(err)
	if c.registered {
		pmt.Descriptors = mpegts.Descriptors{mpegts.Registration("CUEI")}
	}
	for _, pid := range []media.PID{500, 501} {
		pmt.Streams = append(pmt.Streams, mpegts.Stream{Type: mpegts.TypeSCTE35, PID: pid})
	}
	section.Version++
	section.Body = pmt.Marshal()
	return section.Marshal()
}

func TestImmediateSplicesKeepTheirPictures(t *testing.T) {
	cues := []sourceCue{
		{picture: 25, pid: 500, section: immediateOut},
		{picture: 71, pid: 501, section: immediateIn},
	}
	type variant struct {
		capture cuedCapture
		flags   string
	}
	each(t, map[string]variant{
		"registered":  {cuedCapture{cues: cues, registered: true}, "--gop 0.6s"},
		"listed late": {cuedCapture{cues: cues, listedFrom: 10}, "--gop 0.6s"},
		"copied":      {cuedCapture{cues: cues}, "--copy"},
		"on the farm": {cuedCapture{cues: cues}, "--gop 0.6s --farm local --chunk 2s"},
	}, func(d *desk, v variant) {
		v.capture.make(d)
		d.noted(d.pack(v.flags, "in.ts out.ts"), "2 PIDs")
		equal(d, "pictures", d.spliced("out.ts"), []int{25, 75})
		equal(d, "the break ends at an IDR picture", slices.Contains(d.keyFrames("out.ts"), 50), true)
	})
}

func TestCuesFollowJumpsAndNewPIDs(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=2"), x264, "in.mp4")
	write(d, "cues.csv", "time\n1.2\n")
	var joined []byte
	for _, flags := range []string{"--start-pts 100", "--start-pts 7 --video-pid 600 --cue-pid 700", "--start-pts 95443"} {
		d.pack(flags, "--cues cues.csv in.mp4 part.ts")
		joined = append(joined, d.read("part.ts")...)
	}
	write(d, "in.ts", joined)
	d.pack("in.ts out.ts")
	equal(d, "pictures", d.spliced("out.ts"), []int{30, 80, 130})
}

func TestCuesInLongerPackets(t *testing.T) {
	each(t, map[string][2]int{"192 bytes": {4, 0}, "204 bytes": {0, 16}}, func(d *desk, extra [2]int) {
		d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=2"), x264, "in.mp4")
		write(d, "cues.csv", "time\n1.2\n")
		d.pack("--cues cues.csv in.mp4 plain.ts")
		var stream []byte
		for packet := range slices.Chunk(d.read("plain.ts"), mpegts.PacketSize) {
			stream = append(stream, slices.Concat(make([]byte, extra[0]), packet, make([]byte, extra[1]))...)
		}
		write(d, "in.ts", stream)
		d.pack("in.ts out.ts")
		equal(d, "pictures", d.spliced("out.ts"), []int{30})
	})
}

func TestTimeSignalWithNoTime(t *testing.T) {
	d := newDesk(t)
	cuedCapture{cues: []sourceCue{{picture: 50, pid: 500, section: immediateSignal}}}.make(d)
	d.pack("--gop 0.6s --start-pts 10 in.ts out.ts")
	section := d.ffmpeg("-i out.ts -map 0:d -c copy -f data -")
	equal(d, "the command", hex.EncodeToString([]byte(section[13:19])), "06fe00107ac0") // 12 s
	equal(d, "an IDR picture", slices.Contains(d.keyFrames("out.ts"), 50), true)
}

func TestCuesThatCannotBeCarried(t *testing.T) {
	type variant struct {
		cue        sourceCue
		registered bool
		piped      bool
		wantCode   int
	}
	each(t, map[string]variant{
		"damaged":             {cue: sourceCue{section: immediateOut, damaged: true}, wantCode: 3},
		"a damaged heartbeat": {cue: sourceCue{section: spliceNull, damaged: true}},
		"piped":               {cue: sourceCue{section: immediateOut}, registered: true, piped: true, wantCode: 3},
		"piped, unregistered": {cue: sourceCue{section: immediateOut}, piped: true, wantCode: 3},
		"a piped heartbeat":   {cue: sourceCue{section: spliceNull}, registered: true, piped: true},
	}, func(d *desk, v variant) {
		v.cue.picture = 75
		v.cue.pid = 500
		cuedCapture{cues: []sourceCue{v.cue}, registered: v.registered}.make(d)
		input := "in.ts"
		if v.piped {
			input = "-"
		}
		o := d.feed(d.read("in.ts"), packPath, "--preset ultrafast", input, "out.ts")
		equal(d, "exit code, after "+o.stderr, o.code, v.wantCode)
		if v.wantCode != 0 {
			d.contains(o.stderr, "1 SCTE 35 section|00:00:02.")
		}
	})
}
