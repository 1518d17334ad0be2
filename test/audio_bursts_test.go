//go:build cgo

package test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"pack/internal/audio"
	"pack/internal/bits"
)

const (
	// burstBytes is one frame of AC-3 in 16-bit stereo.
	burstBytes = 1536 * 4
	rawPair    = "-f s16le -ar 48000 -ac 2 -i pair"
)

// ac3Bursts is 1.024 s of sixTones, as 16-bit stereo.
func (d *desk) ac3Bursts() []byte {
	return []byte(d.ffmpeg(chord("5.1", 48000, 1.024, sixTones...), "-c:a ac3 -f spdif -"))
}

// level is the root mean square of the 0.2 s from a time, in dB.
func level(samples []float64, from float64) float64 {
	const length = 9600
	var power float64
	for _, sample := range samples[int(from*48000):][:length] {
		power += sample * sample
	}
	return 10 * math.Log10(power/length+1e-12)
}

func TestAC3InPCMIsDecoded(t *testing.T) {
	type carrier struct {
		options string
		// plain is the tones of a second track.
		plain []int
	}
	const beside = "-filter_complex [1]channelsplit[a][b];[2]channelsplit[c][d];" +
		"[a][b][c][d]join=4:quad:0.0-FL|1.0-FR|2.0-BL|3.0-BR"
	each(t, map[string]carrier{
		"ST 302": {options: "-map 1 -c:a s302m -strict -2 -f mpegts"},
		"two mono tracks of an MXF": {
			options: "-filter_complex [1]channelsplit[a][b] -map [a] -map [b] -c:a pcm_s24le -f mxf",
		},
		"beside plain PCM in a MOV": {options: beside + " -c:a pcm_s24be -f mov", plain: []int{900, 1000}},
	}, func(d *desk, c carrier) {
		write(d, "pair", d.ac3Bursts())
		write(d, "plain", d.ffmpeg(chord("stereo", 48000, 1.024, 900, 1000), "-f s16le -"))
		d.ffmpeg(greyPictures(1), rawPair, "-f s16le -ar 48000 -ac 2 -i plain -map 0 -c:v mpeg2video", c.options, "in")
		d.noted(d.pack("in out.ts"), "decoded the AC-3 (5.1)")
		d.hasTones(d.channels(0), 0.4, sixTones...)
		if c.plain != nil {
			d.hasTones(d.channels(1), 0.4, c.plain...)
		}
	})
}

func TestBurstsThatStartLateAndStop(t *testing.T) {
	d := newDesk(t)
	plain := []byte(d.ffmpeg(chord("stereo", 48000, 1, 900, 1000), "-f s16le -"))
	// Both edits are inside a burst.
	write(d, "pair", slices.Concat(plain, d.ac3Bursts()[400:31*burstBytes+400], plain))
	d.ffmpeg(greyPictures(3), rawPair, "-c:v mpeg4 -c:a copy -f matroska in")
	d.noted(d.pack("in out.ts"), "is plain PCM instead of AC-3|has incomplete AC-3")
	channels := d.channels(0)
	d.hasTones(channels, 0.7, 900, 1000, 0, 0, 0, 0)
	d.hasTones(channels, 1.1, sixTones...)
	d.hasTones(channels, 2.1, 900, 1000, 0, 0, 0, 0)
	near(d, "peak", slices.Max(slices.Concat(channels...)), 0.1, 0.05)

	piped := d.feed(d.read("in"), packPath, "--preset ultrafast - piped.ts")
	equal(d, "exit code from a pipe", piped.code, 3)
	d.contains(piped.stderr, "from a pipe|use a file")
}

func TestADamagedBurstIsNeverNoise(t *testing.T) {
	each(t, map[string]int{"preamble": 0, "payload": 600}, func(d *desk, offset int) {
		bursts := d.ac3Bursts()
		bursts[15*burstBytes+offset] ^= 0xFF
		write(d, "pair", bursts)
		d.ffmpeg(greyPictures(1), rawPair, "-c:v mpeg4 -c:a copy in.mov")
		d.refuse(3, "audio track 1 is damaged at 00:00:00.480|--conceal", "in.mov out.ts")
		equal(d, "losses", len(d.pack("--conceal in.mov out.ts").Losses), 1)
		channels := d.channels(0)
		near(d, "peak", slices.Max(slices.Concat(channels...)), 0.1, 0.05)
		d.hasTones(channels, 0.6, sixTones...)
	})
}

func TestBurstsKeepSync(t *testing.T) {
	d := newDesk(t)
	// The encoder's delay of 256 samples is taken off first.
	d.ffmpeg(flashes(2, 0.2, 1.8), "-map 0 -c:v mpeg4 v.mov -map 1 -af atrim=start_sample=256 -c:a ac3 -f spdif pair")
	d.ffmpeg("-i v.mov", rawPair, "-c copy -f matroska in")
	equal(d, "exit code", d.feed(d.read("in"), packPath, "--preset ultrafast - out.ts").code, 0)
	d.inSync("out.ts", 0.2, 1.8)
}

// dolbyEForm is a form of Dolby E that the samples lack.
type dolbyEForm struct {
	config, wordBits int
	key              int64
	programs         []int
	// lfe is its place among the coded channels, or -1.
	lfe int
}

const (
	// dolbyEStep is the gain, in Dolby E's own steps, that is stepDB.
	dolbyEStep = 32
	stepDB     = 3.0103
)

// rewrite makes a frame from the sound of one of 5.1+2. Each channel is one step below the one before.
func (f dolbyEForm) rewrite(burst []byte) []byte {
	const (
		sourceBits = 20
		sourceLFE  = 5
		sizesAt    = 116 // bits into the metadata
		unity      = 960
	)
	var packed bits.Writer
	for word := range slices.Chunk(burst[5*3:], 3) { // after the preamble and the sync word
		packed.U(sourceBits, int64(word[2])<<12|int64(word[1])<<4|int64(word[0])>>4)
	}
	r := bits.NewReader(packed.Bytes())
	r.Skip(4)
	position := r.U(10) + 1 // in words
	r.Skip(sizesAt - r.Pos())
	var sizes [8]int
	for i := range sizes {
		sizes[i] = r.U(10)
	}
	extension := r.U(8)
	var starts [2][8]int
	for half := range starts {
		for channel, size := range sizes {
			starts[half][channel] = position
			position += size
			if channel%4 == 3 {
				position++ // the CRC
			}
		}
		position += extension + 1
	}

	channels := 0
	for _, count := range f.programs {
		channels += count
	}
	sourceOf := func(channel int) int {
		if channel == f.lfe {
			return sourceLFE
		}
		return 0
	}
	wordsOf := func(channel int) int { return (sizes[sourceOf(channel)]*sourceBits + f.wordBits - 1) / f.wordBits }
	words := []int64{map[int]int64{16: 0x078E, 20: 0x0788E, 24: 0x07888E}[f.wordBits] | min(f.key, 1)}
	addSegment := func(w *bits.Writer, count int) {
		w.U(f.wordBits-16, 0)
		w.U(16, int64(audio.UpdateCRC(0, w.Bytes(), (count+1)*f.wordBits-16)))
		if f.key != 0 {
			words = append(words, f.key)
		}
		for r := bits.NewReader(w.Bytes()); r.Left() >= f.wordBits; {
			words = append(words, r.I64(f.wordBits)^f.key)
		}
	}
	addZeros := func(w *bits.Writer, count int) {
		for range count {
			w.U(1, 0)
		}
	}

	const metadataWords, code2997Hz = 40, 4
	var w bits.Writer
	w.U(14, metadataWords)
	w.U(6, int64(f.config))
	w.U(4, code2997Hz)
	w.U(4, code2997Hz)
	addZeros(&w, 88)
	for channel := range channels {
		w.U(10, int64(wordsOf(channel)))
	}
	addZeros(&w, 16+10*len(f.programs))
	for channel := range channels {
		// The first half of the coded channels are the odd ones of the programs.
		place := int64(channel%(channels/2)*2 + channel/(channels/2))
		w.U(5, 0)
		w.U(10, unity-dolbyEStep*place)
		w.U(10, unity-dolbyEStep*place)
	}
	addZeros(&w, metadataWords*f.wordBits-(sizesAt+16+10*len(f.programs)+35*channels))
	addSegment(&w, metadataWords)
	for quarter := range 4 {
		var w bits.Writer
		count := 0
		for i := range channels / 2 {
			channel := quarter%2*channels/2 + i
			from, size := starts[quarter/2][sourceOf(channel)]*sourceBits, sizes[sourceOf(channel)]*sourceBits
			w.Copy(packed.Bytes(), from, from+size)
			addZeros(&w, wordsOf(channel)*f.wordBits-size)
			count += wordsOf(channel)
		}
		addSegment(&w, count)
	}

	const guardWords, dolbyEType = 2 * 30, 28
	sync := map[int][]int64{16: {0xF872, 0x4E1F}, 20: {0x6F872, 0x54E1F}, 24: {0x96F872, 0xA54E1F}}[f.wordBits]
	info := []int64{dolbyEType << (f.wordBits - 16), int64(len(words) * f.wordBits)}
	pcm := make([]byte, 3*guardWords, len(burst))
	for _, word := range slices.Concat(sync, info, words) {
		word <<= 24 - f.wordBits
		pcm = append(pcm, byte(word), byte(word>>8), byte(word>>16))
	}
	return pcm[:len(burst)]
}

const twoPrograms = "51_plus_2_2997.wav"

func TestDolbyEProgramsReachTheirSpeakers(t *testing.T) {
	sample := shared(t, "corpus/dolby-e/"+twoPrograms)[twoPrograms]
	each(t, map[string]dolbyEForm{
		"5.1+2 in 24 bits":  {config: 0, wordBits: 24, programs: []int{6, 2}, lfe: 5},
		"5.1 in 16 bits":    {config: 11, wordBits: 16, programs: []int{6}, lfe: 4},
		"2+2+1+1 with keys": {config: 15, wordBits: 20, key: 0x5A5A5, programs: []int{2, 2, 1, 1}, lfe: -1},
	}, func(d *desk, form dolbyEForm) {
		preamble := []byte{0x20, 0x87, 0x6F, 0xF0, 0xE1, 0x54}
		var pair []byte
		for _, burst := range bytes.Split(d.read(sample), preamble)[1:] {
			pair = append(pair, form.rewrite(slices.Concat(preamble, burst))...)
		}
		write(d, "pair", pair)
		d.ffmpeg(lavfi("color=s=64x64:r=30000/1001:d=0.6"), "-f s24le -ar 48000 -ac 2 -i pair",
			"-c:v mpeg2video -c:a copy in.mxf")
		r := d.pack("in.mxf out.ts")
		equal(d, "warnings", r.Warnings, []string{})
		equal(d, "tracks", len(r.Plan.Audio), len(form.programs))
		const sampleDB = -23.01
		place := 0
		for track, count := range form.programs {
			channels := d.channels(track)
			equal(d, "channels", len(channels), count)
			for channel, samples := range channels {
				if isLFE := channel == 3; !isLFE {
					near(d, fmt.Sprint("channel ", place), level(samples, 0.3), sampleDB-stepDB*float64(place), 0.5)
				}
				place++
			}
		}
	})
}

func TestDolbyEKeepsItsPitchAndLength(t *testing.T) {
	sample := shared(t, "corpus/dolby-e/"+twoPrograms)[twoPrograms]
	d := newDesk(t)
	d.ffmpeg(lavfi("color=s=64x64:r=30000/1001:d=0.6"), "-f s337m -i", sample,
		"-map 0 -c:v mpeg4 in.mov -map 1 -ar 48000 decoded.wav")
	r := d.pack("--audio-file", sample, "--audio-tracks 1:2 in.mov out.ts")
	equal(d, "warnings", r.Warnings, []string{})
	got, want := d.samples("out.ts", 0, 0), d.samples("decoded.wav", 0, 6)
	const encoderDelay = 256
	difference := make([]float64, len(want))
	for i := range difference {
		difference[i] = got[i+encoderDelay] - want[i]
	}
	if above := level(want, 0.38) - level(difference, 0.38); above < 20 {
		d.Errorf("the sound is only %.1f dB above its difference from FFmpeg's", above)
	}
}
