//go:build cgo

package test

import (
	"strings"
	"testing"
)

// countPixels counts those of one colour in the plot with this caption.
const countPixels = `(caption, r, g, b) => {
	const canvas = [...document.querySelectorAll("figure")].find((f) => f.querySelector("b").textContent === caption).querySelector("canvas");
	const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
	copy.drawImage(canvas, 0, 0);
	const d = copy.getImageData(0, 0, canvas.width, canvas.height).data;
	return d.filter((v, i) => i % 4 === 0 && v === r && d[i + 1] === g && d[i + 2] === b).length;
}`

func TestReportInChromium(t *testing.T) {
	d := newDesk(t)
	const name = `<img src=x onerror=alert(1)>"&amp;<script>.ts`
	d.clip(3)
	d.pack("--decode --report good.html in.mov good.ts")
	d.contains(string(d.read("good.html")), `class="tag pass"|HEVC video|SHRAP spacing`)
	d.ffmpeg("-i good.ts -c copy -muxrate 4M -metadata:s:a language=<b>", []string{name})
	equal(d, "exit code", d.try(packPath, "verify --report bad.html", []string{name}).code, 1)

	b := newBrowser(d)
	value, text := b.value, b.text
	b.open("bad.html")
	equal(d, "heading", text("#verdict")+" "+text("#file"), "fail "+name)
	equal(d, "elements from the stream's text", value(`document.querySelectorAll("img, td > b > b, script").length`), any(3))
	d.contains(text("body"), "tstd.tb-overflow|<b>, audio type 0|PID 256: EB|PID 257: B|PCR accuracy|Bit rate|Null packets")
	equal(d, "violations are marked where they are", value(`["PID 256: TB", "PID 256: MB"].map((c) => (`+countPixels+`)(c, 179, 38, 30) > 0)`), any([]bool{true, false}))

	whole := text("#range")
	b.click("#in")
	zoomed := text("#range")
	b.click("#all")
	if zoomed == whole || text("#range") != whole || !strings.HasPrefix(whole, "0.000 s to ") {
		d.Errorf("%q zooms to %q and back to %q", whole, zoomed, text("#range"))
	}
	b.open("good.html")
	equal(d, "thumbnails that show", value(`[...document.querySelectorAll(".strip li")]
		.filter((li) => li.querySelector("img").naturalWidth === 128).map((li) => li.textContent.trim()).join()`),
		any("0.00 s,0.28 s,0.52 s,0.76 s,1.00 s,1.28 s,1.52 s,1.76 s,2.00 s,2.28 s,2.52 s,2.76 s"))
	d.contains(text("body"), "75 decoded|PID 482: Loudness|integrated -2|the dashes are dialnorm")
	equal(d, "the dialnorm line is drawn", value(`(`+countPixels+`)("PID 482: Loudness", 28, 36, 48) > 100`), any(true))

	equal(d, "requests and errors", b.requestsAndErrors(), []string{"/bad.html", "/good.html"})
}
