//go:build cgo

package test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
)

// filmTones is sixTones in the order L C R Ls Rs LFE.
var filmTones = []int{400, 600, 500, 700, 800, 80}

// mpeg51C is the layout tag of that order.
const mpeg51C = 123

// setLayoutTag replaces the mChannelLayoutTag that lies this far after the last of these ids in a file.
func (d *desk) setLayoutTag(file, id string, offset int, layout, channels uint32) {
	data := d.read(file)
	binary.BigEndian.PutUint32(data[bytes.LastIndex(data, []byte(id))+offset:], layout<<16|channels)
	write(d, file, data)
}

func TestFilmOrderReachesItsSpeakers(t *testing.T) {
	type source struct {
		file, options, id string
		offset            int
		flags             string
		want              []int
	}
	each(t, map[string]source{
		"MOV at 96 kHz": {"in.mov", "-ar 96000", "chan", 8, "", sixTones},
		"CAF":           {"in.caf", "", "chan", 12, "--audio-file in.caf", sixTones},
		"AIFF":          {"in.aiff", "", "CHAN", 8, "--audio-file in.aiff", sixTones},
	}, func(d *desk, c source) {
		d.ffmpeg(greyPictures(1), chord("5.1", 48000, 1, filmTones...), "-c:v mpeg4 -c:a pcm_s24be",
			c.options, "in.mov")
		if c.file != "in.mov" {
			d.ffmpeg("-i in.mov -vn", c.file)
		}
		d.setLayoutTag(c.file, c.id, c.offset, mpeg51C, 6)
		d.pack(c.flags, "in.mov out.ts")
		d.hasTones(d.channels(0), 0.4, c.want...)
	})
}

func TestLabelsAreReadFromAPipe(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), chord("5.1", 48000, 1, filmTones...), prores, "-movflags faststart in.mov")
	d.setLayoutTag("in.mov", "chan", 8, mpeg51C, 6)
	equal(d, "exit code", d.feed(d.read("in.mov"), packPath, "--preset ultrafast - out.ts").code, 0)
	d.hasTones(d.channels(0), 0.4, sixTones...)
}

func TestACodecKeepsItsOwnOrder(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), chord("5.1", 48000, 1, sixTones...), "-c:v mpeg4 -c:a alac in.mov")
	d.setLayoutTag("in.mov", "chan", 8, mpeg51C, 6)
	d.pack("in.mov out.ts")
	d.hasTones(d.channels(0), 0.4, sixTones...)
}

func TestAStereoMixBesideSurroundIsATrack(t *testing.T) {
	const smpteDTV = 130
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), chord("7.1", 48000, 1, slices.Concat(sixTones, []int{900, 1000})...), prores, "in.mov")
	d.setLayoutTag("in.mov", "chan", 8, smpteDTV, 8)
	d.pack("in.mov out.ts")
	d.hasTones(d.channels(0), 0.4, sixTones...)
	d.hasTones(d.channels(1), 0.4, 900, 1000)
}

func TestMXFLabelsInAnotherOrder(t *testing.T) {
	const name = "AUDIO_a2a83e0a-a0ac-4785-8685-d868631f493a.mxf"
	d := newDesk(t)
	data := d.read(shared(t, "corpus/imf/"+name)[name])
	// The file is labelled L R C LFE Ls Rs. The labels of R and C change places.
	label := func(channel byte) []byte { return []byte{1, 1, 0x0D, 3, 2, 1, channel, 0, 0, 0, 0} }
	for _, step := range [][2]byte{{2, 0xFF}, {3, 2}, {0xFF, 3}} {
		data = bytes.ReplaceAll(data, label(step[0]), label(step[1]))
	}
	// Its sound is one clip, after a key and a length.
	key := bytes.Index(data, []byte{1, 2, 1, 1, 0x0D, 1, 3, 1, 0x16}) - 4
	clip := key + 16 + 1 + int(data[key+16]&0x7F)
	copy(data[clip:], d.ffmpeg(chord("5.1", 48000, 0.8, 400, 600, 500, 80, 700, 800), "-f s24le -"))
	write(d, "sound.mxf", data)
	d.ffmpeg(greyPictures(0.8), "-c:v mpeg4 in.mov")
	d.pack("--audio-file sound.mxf in.mov out.ts")
	d.hasTones(d.channels(0), 0.3, sixTones...)
}
