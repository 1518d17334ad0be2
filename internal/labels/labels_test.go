package labels

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/quicktime"
	"pack/internal/sound"
)

func words(values ...uint32) (b []byte) {
	for _, value := range values {
		b = binary.BigEndian.AppendUint32(b, value)
	}
	return b
}

func box(kind string, body ...[]byte) []byte {
	content := slices.Concat(body...)
	return slices.Concat(words(uint32(8+len(content))), []byte(kind), content)
}

// entry is a sound sample entry of version 0.
func entry(child []byte) []byte { return box("sowt", make([]byte, 28), child) }

func described(labels ...uint32) []byte {
	layout := words(0, 0, uint32(len(labels)))
	for _, label := range labels {
		layout = append(layout, words(label, 0, 0, 0, 0)...)
	}
	return layout
}

func waveFile(mask uint32) []byte {
	format := make([]byte, 40)
	binary.LittleEndian.PutUint16(format, 0xFFFE)
	binary.LittleEndian.PutUint32(format[20:], mask)
	return append([]byte("RIFF\x00\x00\x00\x00WAVEodd \x01\x00\x00\x00x\x00fmt \x28\x00\x00\x00"), format...)
}

func item(tag uint16, value ...[]byte) []byte {
	content := slices.Concat(value...)
	return append(words(uint32(tag)<<16|uint32(len(content))), content...)
}

func klv(key string, value ...[]byte) []byte {
	content := slices.Concat(value...)
	return slices.Concat([]byte(key), []byte{0x84}, words(uint32(len(content))), content)
}

// mxfFile has a picture track 1 and a sound track 2, whose channels have these labels of ST 428-12.
func mxfFile(channels ...byte) []byte {
	const label = "\x06\x0E\x2B\x34\x01\x01\x01\x0E"
	uid := func(n byte) []byte { return bytes.Repeat([]byte{n}, 16) }
	list := func(ids ...byte) []byte {
		references := words(uint32(len(ids)), 16)
		for _, id := range ids {
			references = append(references, uid(id)...)
		}
		return references
	}
	set := func(kind string, id byte, items ...[]byte) []byte {
		key := "\x06\x0E\x2B\x34\x02\x53\x01\x01\x0D\x01\x01\x01\x01\x01" + kind + "\x00"
		return klv(key, item(0x3C0A, uid(id)), slices.Concat(items...))
	}
	var ids []byte
	var subDescriptors []byte
	for i, channel := range channels {
		ids = append(ids, byte(100+i))
		name := []byte{3, 2, 1, channel, 0, 0, 0, 0}
		subDescriptors = append(subDescriptors,
			set("\x6B", ids[i], item(0x8002, words(uint32(i+1))), item(0x8003, []byte(label), name))...)
	}
	return slices.Concat(
		klv("\x06\x0E\x2B\x34\x02\x05\x01\x01\x0D\x01\x02\x01\x01\x05\x01\x00", words(3, 18),
			[]byte("\x80\x01"+label+"\x06\x01\x01\x04\x06\x10\x00\x00"),
			[]byte("\x80\x02"+label+mcaChannelID),
			[]byte("\x80\x03"+label+mcaLabelDictionaryID)),
		set("\x36", 1, item(0x4403, list(2))),
		set("\x3B", 2, item(0x4801, words(2)), item(0x4803, uid(3))),
		set("\x0F", 3, item(0x1001, list(4))),
		set("\x11", 4, item(0x1101, uid(50)), item(0x1102, words(7))),
		set("\x37", 5, item(0x4401, uid(50)), item(0x4701, uid(6))),
		set("\x44", 6, item(0x3F01, list(7, 8))),
		set("\x28", 7, item(0x3006, words(6))),
		set("\x48", 8, item(0x3006, words(7)), item(0x8001, list(ids...))),
		subDescriptors,
	)
}

func readMovie(b []byte) sound.Speakers {
	return Movie(quicktime.File(bytes.NewReader(b), int64(len(b))).Find("sowt"), 6)
}

func readSoundFile(b []byte) sound.Speakers { return SoundFile(bytes.NewReader(b), 8) }

func readMXF(b []byte) sound.Speakers { return MXF(bytes.NewReader(b), 2, 6) }

var tests = []struct {
	name string
	read func([]byte) sound.Speakers
	data []byte
	want string
}{
	{"a layout tag", readMovie, entry(box("chan", words(0, 124<<16|6, 0, 0))), "C L R Ls Rs LFE"},
	{"discrete channels", readMovie, entry(box("chan", words(0, 147<<16|6, 0, 0))), ""},
	{"a bitmap", readMovie, entry(box("chan", words(0, 1<<16, 0x60F, 0))), "L R C LFE Ls Rs"},
	{"descriptions", readMovie, entry(box("chan", words(0), described(3, 1, 2, 38, 39, 400))), "C L R Lt Rt ?"},
	{"ISO positions", readMovie, entry(box("chnl", words(0), []byte{1, 0, 0, 2, 1, 4, 5, 3})), "L C R Ls Rs LFE"},
	{"ISO positions, cut short", readMovie, entry(box("chnl", words(0), []byte{1, 0, 0, 2})), ""},
	{"an ISO layout less one", readMovie, entry(box("chnl", words(0), []byte{1, 11}, words(0, 32))), "C L R Ls Rs LFE"},
	{"ISO version 1", readMovie, entry(box("chnl", words(1<<24), []byte{0x11, 6, 6, 0})), "C L R Ls Rs LFE"},
	{"a mask for some channels", readSoundFile, waveFile(0x60F), "L R C LFE Ls Rs ? ?"},
	{"a mask of stereo for eight", readSoundFile, waveFile(3), ""},
	{"MXF", readMXF, mxfFile(1, 3, 2, 5, 6, 4), "L C R Ls Rs LFE"},
	{"MXF without labels", readMXF, mxfFile(), ""},
}

func TestLabels(t *testing.T) {
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := test.read(test.data).String(); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func FuzzLabels(f *testing.F) {
	var seeds [][]byte
	for _, test := range tests {
		seeds = append(seeds, test.data)
	}
	fuzzing.Bytes(f, seeds, func(_ *testing.T, b []byte) {
		readMovie(b)
		readSoundFile(b)
		readMXF(b)
	})
}
