//go:build cgo

package test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// spoil overwrites a file's packets between two times with noise, after the first bytes of each.
// In a transport stream, each packet must be a PES packet.
func (d *desk) spoil(file, stream string, from, to float64, spared int) {
	data := d.read(file)
	random := rand.NewChaCha8([32]byte{})
	packets := d.probe(file, stream, "packet=pts_time,pos,size")
	start := number(strings.Fields(packets[0])[0])
	for _, packet := range packets {
		fields := strings.Fields(packet)
		if at := number(fields[0]) - start; at < from || at >= to {
			continue
		}
		pos, size := int(number(fields[1])), int(number(fields[2]))
		places := make([]int, size)
		for i := range places {
			places[i] = pos + i
		}
		if strings.HasSuffix(file, ".ts") {
			places = pesPayload(data, pos, size)
		}
		for _, place := range places[min(spared, size):] {
			data[place] = byte(random.Uint64())
		}
	}
	write(d, file, data)
}

// pesPayload lists where the bytes are of the PES packet that starts in the transport packet at pos.
func pesPayload(data []byte, pos, size int) (places []int) {
	for at := pos; len(places) < size; at += 188 {
		if data[at+1]&0x1F != data[pos+1]&0x1F || data[at+2] != data[pos+2] {
			continue
		}
		start := at + 4
		if hasAdaptation := data[at+3]&0x20 != 0; hasAdaptation {
			start += 1 + int(data[start])
		}
		if at == pos {
			start += 9 + int(data[start+8]) // the PES header
		}
		for ; start < at+188; start++ {
			places = append(places, start)
		}
	}
	return places[:size]
}

func TestCorruptSoundIsRefused(t *testing.T) {
	type damage struct {
		codec, file, flags string
		from, to           float64
		spared             int
	}
	each(t, map[string]damage{
		"all of it":                 {"ac3", "in.ts", "", 0, 9, 8},
		"all of a copy's AAC":       {"aac", "in.mp4", "--copy", 0.1, 9, 0},
		"the first half second":     {"ac3", "in.ts", "", 0, 0.5, 0},
		"the last, without headers": {"eac3", "in.ts", "--copy", 1.5, 9, 0},
	}, func(d *desk, c damage) {
		d.ffmpeg(greyPictures(2), tone(440, 2), x265+":keyint=25",
			"-pes_payload_size 0 -b:a 192k -c:a", c.codec, c.file)
		d.spoil(c.file, "a", c.from, c.to, c.spared)
		said := d.refuse(3, "audio track 1 is damaged", "--preset ultrafast", c.flags, c.file, "out.ts")
		d.namesTime(said, c.from, 0.25)
	})
}

func TestCorruptEndsOfACapturesVideoAreRefused(t *testing.T) {
	each(t, map[string][2]float64{"head": {0, 1}, "tail": {2.6, 9}}, func(d *desk, span [2]float64) {
		d.ffmpeg(pattern(3), "-c:v mpeg2video -q:v 2 -g 5 in.ts")
		d.spoil("in.ts", "v", span[0], span[1], 200)
		d.namesTime(d.refuse(3, "the video is damaged", "--preset ultrafast in.ts out.ts"), span[0], 0.25)
	})
}

func TestALastAudioFrameMayBeCutShort(t *testing.T) {
	type source struct{ sound, file, flags string }
	each(t, map[string]source{
		"E-AC-3 in a copied MKV": {"a.eac3", "in.mkv", "--copy"},
		"E-AC-3 in AVI":          {"a.eac3", "in.avi", ""},
		"WAVE":                   {"a.wav", "in.mkv", "--audio-file a.wav"},
	}, func(d *desk, c source) {
		d.ffmpeg(chord("stereo", 48000, 1, 400, 500), c.sound)
		whole := d.read(c.sound)
		write(d, c.sound, whole[:len(whole)-5])
		video := x265
		if c.file == "in.avi" {
			video = "-c:v mpeg4"
		}
		d.ffmpeg(greyPictures(1.2), "-i", c.sound, video, "-c:a copy", c.file)
		equal(d, "pictures", d.pack(c.flags, c.file, "out.ts").Streams[0].Units, 30)
		d.hasTones(d.channels(0), 0.7, 400, 500)
	})
}

func TestATruncatedAudioFileIsRefused(t *testing.T) {
	each(t, map[string]string{"WAVE": "a.wav", "FLAC": "a.flac"}, func(d *desk, file string) {
		d.ffmpeg(greyPictures(2), lavfi("anoisesrc=d=2"), "-map 0 -c:v mpeg4 in.mov -map 1", file)
		whole := d.read(file)
		write(d, file, whole[:len(whole)/2])
		d.namesTime(d.refuse(3, "cut short", "--audio-file", file, "in.mov out.ts"), 1, 0.2)
	})
}

func TestAHoleInAnAudioFileIsRefused(t *testing.T) {
	files := map[string]string{"AAC": "a.aac", "Opus": "a.opus"}
	each(t, files, func(d *desk, file string) {
		d.ffmpeg(greyPictures(2), lavfi("anoisesrc=d=2"), "-map 0 -c:v mpeg4 in.mov -map 1", file)
		data := d.read(file)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data[len(data)/3:][:len(data)/8])
		write(d, file, data)
		d.refuse(3, "audio track 1", "--audio-file", file, "in.mov out.ts")
	})
}

func TestBytesAfterAPNGAreNotDamage(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), "-frames:v 1 in.png")
	write(d, "in.png", append(d.read("in.png"), strings.Repeat("a trailer ", 50)...))
	d.pack("--still --duration 1s in.png out.ts")
}

func TestTagsInAnMP3AreNotDamage(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(greyPictures(2.4), "-c:v mpeg4 in.mov")
	d.ffmpeg(chord("mono", 48000, 1, 400), "-metadata title=x -write_id3v1 1 a.mp3")
	write(d, "a.mp3", slices.Concat(d.read("a.mp3"), d.read("a.mp3"), []byte("APETAGEX"), make([]byte, 9000)))
	d.pack("--audio-file a.mp3 in.mov out.ts")
	d.hasTones(d.channels(0), 1.5, 400)
}

func TestTIFF(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(1), "-frames:v 1 -pix_fmt rgb24 -compression_algo deflate in.tif")
	d.pack("--still --duration 1s in.tif out.ts")
	data := d.read("in.tif")
	_, _ = rand.NewChaCha8([32]byte{}).Read(data[len(data)/3 : len(data)/2])
	write(d, "in.tif", data)
	d.refuse(3, "damaged", "--still --duration 1s in.tif bad.ts")
}
