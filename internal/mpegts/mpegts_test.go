package mpegts

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"pack/internal/audio"
	"pack/internal/fuzzing"
	"pack/internal/nal"
	"pack/media"
)

// The check value of CRC-32/MPEG-2.
func TestCRC(t *testing.T) {
	if got := CRC([]byte("123456789")); got != 0x0376E6E7 {
		t.Errorf("%#x", got)
	}
}

func TestTimesCrossTheWrap(t *testing.T) {
	before, after := StampOf(1<<33-10), StampOf(1<<33+5)
	if after != 5 || after.Since(before) != 15 || before.Since(after) != -15 {
		t.Errorf("%d is %d after %d", after, after.Since(before), before)
	}
	if got := after.Clock().Since(before.Clock()); got != 15*300 {
		t.Errorf("they are %d cycles apart", got)
	}
}

func packet(start string) []byte {
	return append([]byte(start), bytes.Repeat([]byte{0xFF}, PacketSize-len(start))...)
}

func FuzzPacket(f *testing.F) {
	seeds := [][]byte{
		packet("\x47\x41\xE1\x10"),
		packet("\x47\x41\xE1\x30\x0F\x72\x00\x00\x00\x01\x7E\x00\x07\xDF\x05EBP0\xC0"),
		packet("\x47\x01\xE1\x20\xB7\x00"),
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		var p Packet
		copy(p[:], b)
		p.PCR()
		p.Flags()
		if private, _ := p.PrivateData(); len(private)+len(p.Payload()) > PacketSize-4 {
			t.Errorf("%d bytes of private data and %d of payload", len(private), len(p.Payload()))
		}
	})
}

// What the framer finds must not depend on how the bytes arrive.
func FuzzFramer(f *testing.F) {
	var seeds [][]byte
	for _, extra := range []int{0, 4, 16} {
		run := bytes.Repeat(append(packet("\x47\x1F\xFF\x10"), make([]byte, extra)...), 8)
		seeds = append(seeds, slices.Concat([]byte("junk"), run, []byte("more junk"), run))
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		frame := func(piece int) (packets []byte, lost int64) {
			f := Framer{LostSync: func(bytes, _ int64) { lost += bytes }, Packets: func(run []byte, stride int) {
				for p := range slices.Chunk(run, stride) {
					packets = append(packets, p[:PacketSize]...)
				}
			}}
			for part := range slices.Chunk(b, piece) {
				_ = f.Add(part)
			}
			_ = f.Close()
			return packets, lost
		}
		whole, lost := frame(len(b) + 1)
		if pieces, lostInPieces := frame(97); !bytes.Equal(whole, pieces) || lost != lostInPieces {
			t.Errorf("%d bytes found and %d lost, or in pieces %d and %d",
				len(whole), lost, len(pieces), lostInPieces)
		}
	})
}

func FuzzPESHeader(f *testing.F) {
	seeds := [][]byte{
		PESHeader{
			ID:      IDVideo,
			Aligned: true,
			HasPTS:  true,
			HasDTS:  true,
			HasTREF: true,
			PTS:     1<<33 - 1,
			DTS:     5,
			TREF:    9,
		}.Append(nil, 100),
		PESHeader{ID: IDPrivate1, HasPTS: true, PTS: 90_000, BufferBytes: 2048}.Append(nil, 768),
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		h, err := ParsePESHeader(b)
		if err != nil || !h.HasPTS {
			return
		}
		again, err := ParsePESHeader(h.Append(nil, 10))
		sameTimes := again.PTS == h.PTS && again.DTS == h.DTS && again.TREF == h.TREF
		if err != nil || h.Size > len(b) || again.ID != h.ID || !sameTimes {
			t.Errorf("%+v became %+v: %v", h, again, err)
		}
	})
}

func descriptors() Descriptors {
	f := audio.Frame{
		Codec:      audio.AC3,
		Size:       768,
		SampleRate: 48000,
		Samples:    1536,
		Channels:   2,
		BSID:       8,
		Mode:       2,
		RateCode:   10,
	}
	timing := NewTimingAndHRD(nal.Timing{UnitsInTick: 1001, TimeScale: 30000}, true)
	return Descriptors{
		HEVCVideo{}.Descriptor(), AVCVideo{}.Descriptor(), Hierarchy{}.Descriptor(),
		SVCExtension{}.Descriptor(), MVCExtension{}.Descriptor(), timing.AVC(), timing.HEVC(),
		Alignment(9), CableAC3(f, 0, "eng"), CableEAC3(f, "spa"), DVBDolby(f), DVBAAC(f),
		Language("eng", 0), Registration("CUEI"),
		CaptionService(media.CaptionServices{}, "eng", true),
	}
}

func FuzzDescriptors(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{descriptors().Append(nil)}, func(t *testing.T, b []byte) {
		list, err := ParseDescriptors(b)
		if err == nil && !bytes.Equal(list.Append(nil), b) {
			t.Errorf("written again as % X", list.Append(nil))
		}
		for _, d := range list {
			if name, _, _ := d.Describe(); name == "" {
				t.Errorf("tag %#x has no name", d.Tag)
			}
		}
	})
}

var patSection = Section{Table: TablePAT, Body: MarshalPAT(Program{1, 480}, Program{2, 580})}.Marshal()

func FuzzTables(f *testing.F) {
	pmt := PMT{Streams: []Stream{
		{Type: TypeHEVC, PID: 481, Descriptors: descriptors()},
		{Type: TypeHEVCSubset, PID: 482},
	}}
	seeds := [][]byte{Section{Table: TablePMT, Body: pmt.Marshal()}.Marshal(), patSection}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		s, err := ParseSection(b)
		if err != nil || len(b) > MaxTableSection {
			return
		}
		if again, err := ParseSection(s.Marshal()); err != nil || !reflect.DeepEqual(again, s) {
			t.Errorf("%+v became %+v: %v", s, again, err)
		}
		_, _ = ParsePAT(s.Body)
		pmt, _ := ParsePMT(s.Body)
		for i := range pmt.Streams[:min(len(pmt.Streams), 20)] {
			Embedded(pmt.Streams, i)
			if layers := Layers(pmt.Streams, i); layers[0] != i {
				t.Errorf("the layers of stream %d are %v", i, layers)
			}
		}
	})
}

// The input is payloads of 16 bytes, each behind a byte that says whether a section starts in it.
func FuzzAssembler(f *testing.F) {
	pat := patSection
	seed := slices.Concat([]byte{1, 0}, pat[:15], []byte{1, 5}, pat[15:], pat[:10], []byte{0}, pat[10:])
	fuzzing.Bytes(f, [][]byte{seed}, func(t *testing.T, b []byte) {
		var a Assembler
		for p := range slices.Chunk(b, 17) {
			_ = a.Add(p[1:], p[0]&1 == 1, func(s []byte) {
				if stated := sectionPrefix + int(s[1]&0xF)<<8 + int(s[2]); stated != len(s) || stated > maxSection {
					t.Errorf("a section of %d bytes states %d", len(s), stated)
				}
			})
		}
	})
}
