//go:build cgo && slurm && bench

package test

import (
	"fmt"
	"slices"
)

// swapClip is five seconds of one clip and five of another, as 270p30 ProRes with sound.
func (d *desk) swapClip(name, first, second string) {
	const half = "scale=480:270,setsar=1,trim=end_frame=150,settb=1/30,setpts=N"
	d.ffmpeg("-i", d.footage(first), "-i", d.footage(second), tone(440, 10),
		"-filter_complex", fmt.Sprintf("[0:v]%[1]s[a];[1:v]%[1]s[b];[a][b]concat,settb=1/30,setpts=N[v]", half),
		"-map [v] -map 2:a -r 30 -pix_fmt yuv422p10 -c:v prores -profile:v 2 -c:a pcm_s16le -ac 2", bt709, name)
}

// nullShare is the part of the packets that are null, without the first and the last two seconds.
func nullShare(stream []byte, muxRate int) float64 {
	const packetSize, nullPID = 188, 0x1FFF
	edge := 2 * muxRate / 8 / packetSize * packetSize
	var nulls, all float64
	for packet := range slices.Chunk(stream[edge:len(stream)-edge], packetSize) {
		all++
		if (int(packet[1])<<8|int(packet[2]))&nullPID == nullPID {
			nulls++
		}
	}
	return nulls / all
}

// benchShare has two programs that swap a city at night, which is hard, for a cartoon.
func benchShare(d *desk) {
	const muxRate = 2_000_000
	const hard, easy = "cityCC0.mpg", "Megamind.avi"
	d.swapClip("a.mov", hard, easy)
	d.swapClip("b.mov", easy, hard)
	command := func(share string) []string {
		return words(packPath, "mux -q --force --bit-depth 8 --mux-rate", muxRate, "--share", share, "a.mov b.mov", share+".ts")
	}
	d.compare("Multiplex, by quality against equal shares", 3, command("quality"), command("equal"))
	for _, share := range []string{"quality", "equal"} {
		var halves, seconds []float64
		for i, source := range []string{"a.mov", "b.mov"} {
			errors := d.errorsAgainst(d.takeProgram(share+".ts", i+1), source)
			for half := range slices.Chunk(errors, 150) {
				halves = append(halves, psnr(half))
			}
			for second := range slices.Chunk(errors, 30) {
				seconds = append(seconds, psnr(second))
			}
		}
		fmt.Printf("%s: PSNR of the hardest half %.2f dB, of the worst second %.2f, of the easiest half %.2f; %.1f %% null\n",
			share, slices.Min(halves), slices.Min(seconds), slices.Max(halves), 100*nullShare(d.read(share+".ts"), muxRate))
	}
}

// benchPrograms gives each program the same rate in both streams.
func benchPrograms(d *desk) {
	d.master("in.mov", "320:180", 5)
	command := func(programs int) []string {
		return words(packPath, "mux -q --force --preset ultrafast --mux-rate", programs*700_000,
			slices.Repeat([]string{"in.mov"}, programs), "out.ts")
	}
	d.compare("Multiplex, 20 programs against 5", 3, command(20), command(5))
}
