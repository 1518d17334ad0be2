//go:build cgo

package test

import (
	"fmt"
	"slices"
	"testing"
)

const (
	stackPrograms = 20
	stackMuxRate  = 6_000_000
	stackFirstPID = 0x100 // of the streams, which FFmpeg numbers in order
	stackName     = `</script><img src=x>"&amp;`
)

// The bands that follow those of the programs.
const (
	sharedBand = stackPrograms + iota
	tablesBand
	nullBand
	stackBands
)

// readLegend points at a time, or at none if it is negative, and gives the legend's figures.
const readLegend = `(seconds) => {
	const canvas = document.querySelector("#stack canvas"), box = canvas.getBoundingClientRect();
	const clientX = box.left + LEFT + (seconds - view[0]) / (view[1] - view[0]) * (box.width - LEFT - RIGHT);
	canvas.dispatchEvent(new PointerEvent(seconds < 0 ? "pointerleave" : "pointermove", { clientX }));
	return [...document.querySelectorAll("#legend output")].map((o) => Number(o.textContent));
}`

// readShares gives each band's share of the coloured pixels at a time.
const readShares = `(seconds) => {
	const canvas = document.querySelector("#stack canvas");
	const x = LEFT + (seconds - view[0]) / (view[1] - view[0]) * (canvas.width - LEFT - RIGHT);
	const column = new OffscreenCanvas(1, canvas.height).getContext("2d");
	column.drawImage(canvas, -Math.floor(x), 0);
	const d = column.getImageData(0, 0, 1, canvas.height).data;
	const heights = [...document.querySelectorAll("#legend i")].map((swatch) => d.filter((v, i) =>
		i % 4 === 0 && "rgb(" + [v, d[i + 1], d[i + 2]].join(", ") + ")" === swatch.style.backgroundColor).length);
	return heights.map((h) => h / heights.reduce((a, b) => a + b));
}`

// muxTwentyPrograms gives each a tone of its own. The first ends early, the second starts late, and the third and the
// fourth also share a stream.
func muxTwentyPrograms(d *desk) {
	d.ffmpeg("-f lavfi -i sine=d=4:r=48000 -c:a mp2 -b:a 64k thin.mp2")
	d.ffmpeg("-f lavfi -i sine=d=2:r=48000 -c:a mp2 -b:a 384k thick.mp2")
	args := words("-i thick.mp2 -itsoffset 2 -i thick.mp2 -i thin.mp2")
	for stream := range stackPrograms + 1 {
		args = append(args, "-map", fmt.Sprint(min(stream, 2)))
	}
	for stream := range stackPrograms {
		program := fmt.Sprintf("program_num=%d:st=%d", stream+1, stream)
		if stream == 2 || stream == 3 {
			program += fmt.Sprintf(":st=%d", sharedBand)
		}
		name := fmt.Sprint("TV", stream+1)
		if stream == 0 {
			name = stackName
		}
		args = append(args, "-program", program, fmt.Sprint("-metadata:p:", stream), "service_name="+name)
	}
	d.ffmpeg(args, fmt.Sprint("-c copy -pes_payload_size 0 -max_delay 50000 -muxrate ", stackMuxRate), "mux.ts")
}

// countRates gives the Mbit/s of each band over a stretch. At a constant rate, a packet's place gives its time.
func countRates(stream []byte, from, to float64) []float64 {
	const packetBits = 188 * 8
	rates := make([]float64, stackBands)
	for n, packet := range slices.Collect(slices.Chunk(stream, 188)) {
		if seconds := float64(n) * packetBits / stackMuxRate; seconds < from || seconds >= to {
			continue
		}
		pid := int(packet[1]&0x1F)<<8 | int(packet[2])
		band := pid - stackFirstPID
		if pid == 0x1FFF {
			band = nullBand
		} else if band < 0 || band > sharedBand {
			band = tablesBand
		}
		rates[band] += packetBits / (to - from) / 1e6
	}
	return rates
}

func TestStackedRatesInChromium(t *testing.T) {
	d := newDesk(t)
	muxTwentyPrograms(d)
	d.try(packPath, "verify --profile dvb --report mux.html mux.ts")
	stream := d.read("mux.ts")
	b := newBrowser(d)
	b.open("mux.html")

	labels := evaluate[[]string](b, `[...document.querySelectorAll("#legend li")].map((li) => li.children[1].textContent)`)
	want := []string{"1 " + stackName}
	for number := 2; number <= stackPrograms; number++ {
		want = append(want, fmt.Sprintf("%d TV%d", number, number))
	}
	equal(d, "legend", labels, append(want, "Shared by 3, 4", "Tables", "Null packets"))
	equal(d, "elements from the stream's text", evaluate[int](b, `document.querySelectorAll("img").length`), 0)

	read := func(function string, seconds float64) []float64 {
		return evaluate[[]float64](b, fmt.Sprintf("(%s)(%g)", function, seconds))
	}
	means := read(readLegend, -1)
	for band, rate := range countRates(stream, 0, float64(len(stream))*8/stackMuxRate) {
		near(d, "mean of "+labels[band], means[band], rate, 0.001)
	}
	for _, from := range []float64{1, 3} {
		const step, onePacket, threePixels = 0.1, 0.016, 0.008
		figures := read(readLegend, from+step/2)
		shares := read(readShares, from+step/2)
		for band, rate := range countRates(stream, from, from+step) {
			what := fmt.Sprintf("%s at %g s", labels[band], from)
			near(d, "figure of "+what, figures[band], rate, onePacket)
			if band != nullBand { // whose label covers some of it
				near(d, "height of "+what, shares[band], rate*1e6/stackMuxRate, threePixels)
			}
		}
		equal(d, "the first is on", figures[0] > 0.3, from < 2)
		equal(d, "the second is on", figures[1] > 0.3, from > 2)
	}

	const shown = `[...document.querySelectorAll("details[id^=program][open]")].map((part) => part.id).join()`
	equal(d, "open at first", evaluate[string](b, shown), "")
	b.click(`#legend a[href="#program-4"]`)
	equal(d, "open after a click", evaluate[string](b, shown), "program-4")
	d.contains(b.text("#program-4"), "Program 4 TV4|PID 259: Bit rate|PID 276: Bit rate|PID 4099: System B")
	d.waitFor("a plot of the program to be drawn", func() bool {
		return evaluate[int](b, `(`+countPixels+`)("PID 259: TB", 232, 235, 240)`) > 0
	})
	equal(d, "requests and errors", b.requestsAndErrors(), []string{"/mux.html"})
}
