package captions

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/media"
)

// testCDP is an ancillary data packet whose CDP has these sections, in hexadecimal, and a right checksum.
func testCDP(sections string) []byte {
	b := unhex("9669 00 4f 43 0001" + sections + "74 0001 00")
	b[cdpLengthAt] = byte(len(b))
	b[len(b)-1] = -sum(b)
	return append([]byte{0x61, 0x01, byte(len(b))}, b...)
}

// testElement puts each packet on a line of its own.
func testElement(coding byte, packets ...[]byte) []byte {
	b := []byte{0, byte(len(packets))}
	for i, p := range packets {
		array := slices.Concat(p, make([]byte, -len(p)&3))
		if coding >= 7 && coding <= 9 {
			array = nil
			for group := range slices.Chunk(p, 3) {
				var packed uint32
				for j, c := range group {
					packed |= (0x200 | uint32(c)) << (22 - 10*j)
				}
				array = binary.BigEndian.AppendUint32(array, packed)
			}
		}
		b = append(b, 0, byte(9+i), 1, coding, 0, byte(len(p)), 0, 0, 0, byte(len(array)), 0, 0, 0, 1)
		b = append(b, array...)
	}
	return b
}

// describeScript gives each pair with the frame at which it is due.
func describeScript(script []Pair, rate media.FrameRate) string {
	var list []string
	for _, p := range script {
		list = append(list, fmt.Sprintf("%d:%x", rate.Frame(p.At), Data([]Pair{p})))
	}
	return strings.Join(list, " ")
}

func TestAncillary(t *testing.T) {
	ab := testCDP("72e1 fcc1c2")
	frame := func(packets ...[]byte) []byte { return testElement(4, packets...) }
	saying := func(triplet string) []byte { return frame(testCDP("72e1" + triplet)) }
	idle := saying("fc8080")
	wrongSum := slices.Concat(ab[:len(ab)-1], []byte{0})
	tests := []struct {
		name     string
		frames   [][]byte
		want     string
		wantLoss string
	}{
		{"eight bits", [][]byte{frame(), frame(ab)}, "1:fcc1c2", ""},
		{"ten bits", [][]byte{testElement(7, unhex("4105 08 5400000000000000"), ab)}, "0:fcc1c2", ""},
		{"coding 12", [][]byte{testElement(12, ab)}, "0:fcc1c2", ""},
		{"padding", [][]byte{append(frame(ab), 0, 0, 0), {}}, "0:fcc1c2", ""},
		{"a time code", [][]byte{frame(testCDP("71c0800000 72e1 fcc1c2"))}, "0:fcc1c2", ""},
		{"services alone", [][]byte{frame(testCDP("73d1 e1656e67c13fff"))}, "", ""},
		{"a copy on another line", [][]byte{frame(ab, ab)}, "0:fcc1c2", ""},
		{"a CDP for each field", [][]byte{frame(ab, testCDP("72e1 fd43c4"))}, "0:fcc1c2 0:fd43c4", ""},
		{"CEA-608 packets", [][]byte{frame(unhex("610203 8cc1c2"), unhex("610203 0c43c4"))}, "0:fcc1c2 0:fd43c4", ""},
		{"both kinds alike", [][]byte{frame(unhex("610203 8cc1c2"), ab)}, "0:fcc1c2", ""},
		{"both kinds differ", [][]byte{frame(unhex("610203 8c43c4"), ab)}, "0:fcc1c2", "2 characters"},
		{"twins stay together", [][]byte{saying("fc942f"), saying("fc942f")}, "0:fc942f 0:fc942f", ""},
		{"others stay apart", [][]byte{saying("fc942f"), idle, saying("fc942f")}, "0:fc942f 1:fc8080 2:fc942f", ""},
		{"a packet in two frames", [][]byte{saying("ff0221"), saying("fe4100")}, "0:ff0221 0:fe4100", ""},
		{"a cut element", [][]byte{idle, frame(ab)[:20]}, "", "1 frames at 00:00:00.033"},
		{"a cut CDP", [][]byte{frame(ab[:13])}, "", "1 frames"},
		{"an unknown coding", [][]byte{testElement(1, ab)}, "", "1 frames"},
		{"too low a count", [][]byte{slices.Concat([]byte{0, 0}, frame(ab)[2:])}, "", "1 frames"},
		{"one wrong checksum", [][]byte{idle, idle, frame(wrongSum)}, "2:fcc1c2", "1 frames at 00:00:00.067"},
		{"no checksums", [][]byte{frame(wrongSum), frame(wrongSum)}, "0:fcc1c2 1:fcc1c2", ""},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			var a Ancillary
			for i, element := range test.frames {
				a.Add(element, SCCRate.Time(int64(i)))
			}
			if got := describeScript(a.Script(), SCCRate); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
			losses := a.Losses()
			if (len(losses) == 0) != (test.wantLoss == "") || !strings.Contains(fmt.Sprint(losses), test.wantLoss) {
				t.Errorf("lost %v, want %q", losses, test.wantLoss)
			}
		})
	}
}

func TestReframing(t *testing.T) {
	square := func(width, height int) Raster { return Raster{Size: media.Size{Width: width, Height: height}} }
	hd, sd := square(1920, 1080), square(720, 480)
	sd.Aspect = media.Aspect{Num: 10, Den: 11}
	interlaced := hd
	interlaced.Interlaced = true
	bars := func(flags uint8, first, second uint16) Format {
		return Format{AFD: 4, Bars: media.Bars{Flags: flags, Edges: [2]uint16{first, second}}}
	}
	tests := []struct {
		name     string
		from, to Raster
		in, want Format
		warnings int
	}{
		{"scaled", hd, square(1280, 720), Format{AFD: 9}, Format{AFD: 9}, 0},
		{"pillarboxed", sd, hd, Format{AFD: 8}, Format{AFD: 9}, 1},
		{"letterboxed", hd, sd, Format{AFD: 8}, Format{AFD: 10}, 1},
		{"bars on all sides", sd, hd, Format{AFD: 10}, Format{}, 1},
		{"scope", square(2048, 858), hd, Format{AFD: 8}, Format{AFD: 4}, 1},
		// Both have 138 rows of black above and below.
		{"deinterlaced", interlaced, hd, bars(0xC0, 652, 492), bars(0xC0, 179, 984), 0},
		{"lines of 720p", hd, square(1280, 720), bars(0xC0, 179, 984), bars(0xC0, 117, 654), 0},
		{"samples of 720p", hd, square(1280, 720), bars(0x30, 239, 1680), bars(0x30, 159, 1120), 0},
		{"lines without numbers", hd, square(960, 540), bars(0xC0, 179, 984), Format{AFD: 4}, 1},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			got, warnings := Reframing{From: test.from, To: test.to}.apply(test.in)
			if got != test.want || len(warnings) != test.warnings {
				t.Errorf("got %v with %q, want %v", got, warnings, test.want)
			}
		})
	}
}

func TestServicesAfterPadding(t *testing.T) {
	var w Watcher
	w.Add(unhex("fc8080 fa0000"))
	w.Add(unhex("fc8080 ff0241 fe4100"))
	if w.Services.Fields != 0 || w.Services.Digital != 1<<2 {
		t.Errorf("got fields %b and services %b, want only service 2", w.Services.Fields, w.Services.Digital)
	}
}

func FuzzAncillary(f *testing.F) {
	packets := [][]byte{
		unhex("4105 08 24 0000 c0 c0b3 c3d8"),
		unhex("610203 8cc1c2"),
		testCDP("71c0800000 72e2 fc942f ff0221 73d1 e1656e67c13fff"),
	}
	fuzzing.Bytes(f, [][]byte{testElement(4, packets...), testElement(7, packets...)}, func(t *testing.T, b []byte) {
		var a Ancillary
		a.Add(b, 0)
		a.Losses()
		if n := len(a.Script()); n > len(b) {
			t.Errorf("%d bytes gave %d pairs", len(b), n)
		}
		for _, format := range a.Formats {
			var read Format
			read.readUserData(BarsMessage(format.Bars).Payload[len("\xB5\x00\x31"):])
			if read.Bars != format.Bars {
				t.Errorf("%v became %v", format.Bars, read.Bars)
			}
		}
	})
}
