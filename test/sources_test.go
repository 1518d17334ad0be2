//go:build cgo

package test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pack/internal/long"
)

// countingStep is how much brighter each picture of counting is than the one before.
const countingStep = 4

// counting is 50 grey pictures, whose brightness tells their number.
func counting() string {
	return lavfi("color=s=64x64:r=25,format=yuv420p,geq=20+%d*N:128:128,trim=end_frame=50", countingStep)
}

// counted reads those numbers back from out.ts.
func (d *desk) counted() (numbers []int) {
	for _, frame := range d.frames("out.ts", "crop=16:16,scale=2:2,format=yuv420p", 6) {
		numbers = append(numbers, int(math.Round((float64(frame[0])-20)/countingStep)))
	}
	return numbers
}

// numbersFrom gives so many from the first.
func numbersFrom(first, count int) (numbers []int) {
	for i := range count {
		numbers = append(numbers, first+i)
	}
	return numbers
}

func (d *desk) mkdir(name string) { d.check(os.MkdirAll(d.path(name), 0o755)) }

func (d *desk) halve(name string) {
	data := d.read(name)
	write(d, name, data[:len(data)/2])
}

func TestFrameFolders(t *testing.T) {
	type folder struct{ pattern, options string }
	each(t, map[string]folder{
		"DPX in upper case": {"ep2 100%%_%07d_v3.DPX", "-c:v dpx -pix_fmt gbrp10le -start_number 86400"},
		"TIFF not padded":   {"%d.tiff", "-pix_fmt rgb24 -start_number 0"},
		"PNG over 999":      {"f.%03d.png", "-start_number 980"},
		"EXR":               {"f.%04d.exr", "-pix_fmt gbrpf32le"},
	}, func(d *desk, c folder) {
		d.mkdir("in 50%")
		d.ffmpeg(counting(), c.options, "-f image2", []string{"in 50%%/" + c.pattern})
		for _, stray := range []string{".DS_Store", "._f.0001.png", "Thumbs.db", "sums.md5"} {
			write(d, "in 50%/"+stray, "stray")
		}
		d.ffmpeg(tone(440, 2.085), []string{"in 50%/mix.wav"})
		d.pack("--frame-rate 23.976 --source-colour bt709 --audio-file",
			[]string{"in 50%/mix.wav", "in 50%/"}, "out.ts")
		equal(d, "rate", d.probe("out.ts", "v", "stream=r_frame_rate")[0], "24000/1001")
		equal(d, "tone", pitch(d.samples("out.ts", 0, 0)), 440)
		equal(d, "pictures", d.counted(), numbersFrom(0, 50))
	})
}

func TestFrameFolderFaults(t *testing.T) {
	d := newDesk(t)
	d.mkdir("in")
	d.ffmpeg(counting(), "in/f%02d.png")
	d.refuse(2, "--frame-rate|--still", "in out.ts")
	d.refuse(2, "never overwritten", "--frame-rate 25 --force in in/f07.png")
	d.refuse(3, "name their folder", "--frame-rate 25 in/f%02d.png out.ts")
	d.noted(d.pack("in/f09.png one.ts"), "only one of a sequence")

	whole := d.read("in/f07.png")
	const job = "--frame-rate 25 --preset ultrafast in out.ts"
	d.halve("in/f07.png")
	d.refuse(3, `"f07.png" is cut short`, "--dry-run", job)
	write(d, "in/f07.png", slices.Concat(whole[:len(whole)-40], make([]byte, 20), whole[len(whole)-20:]))
	d.refuse(3, `damaged|"f07.png"`, job)
	d.check(os.Remove(d.path("in/f07.png")))
	d.refuse(3, `frame 7 ("f07.png") is missing`, "--conceal", job)

	d.ffmpeg(counting(), "-vf trim=start_frame=6,scale=32:32 -pix_fmt rgb48be -frames:v 1 in/f07.png")
	d.noted(d.pack("--frame-rate 25 in out.ts"), `"f07.png" is 32x32 at 16 bits`)
	equal(d, "pictures", d.counted(), numbersFrom(0, 50))
}

func TestImagesEndToEndAreCounted(t *testing.T) {
	type images struct {
		codec string
		piped bool
	}
	each(t, map[string]images{
		"PNG in a pipe":  {"png", true},
		"TIFF in a pipe": {"tiff", true},
		"JPEG in a file": {"mjpeg", false},
		"TIFF in a file": {"tiff", false},
	}, func(d *desk, c images) {
		d.ffmpeg(counting(), "-f image2pipe -c:v", c.codec, "in.bin")
		if c.piped {
			o := d.feed(d.read("in.bin"), packPath, "--preset ultrafast --frame-rate 24 - out.ts")
			equal(d, "exit code", o.code, 0)
		} else {
			d.pack("--frame-rate 24 in.bin out.ts")
		}
		equal(d, "pictures", d.counted(), numbersFrom(0, 50))
	})
}

func TestFramesOnAFarm(t *testing.T) {
	d := newDesk(t)
	d.mkdir("in")
	d.ffmpeg(counting(), "in/f%02d.tif")
	d.run(packPath, "farm plan --work-dir work --chunk 0.4s --gop 0.4s --preset ultrafast --frame-rate 25 in out.ts")
	equal(d, "frames that the job file names", strings.Count(string(d.read("work/job.json")), ".tif"), 0)

	whole := d.read("in/f33.tif")
	write(d, "in/f33.tif", d.read("in/f34.tif"))
	d.contains(d.try(packPath, "farm task --work-dir work 0").stderr, "has changed")
	write(d, "in/f33.tif", whole)
	for task := range 5 {
		d.run(packPath, "farm task --work-dir work", fmt.Sprint(task))
	}
	d.run(packPath, "farm join --work-dir work")
	equal(d, "pictures", d.counted(), numbersFrom(0, 50))
}

// imfResource names its track file by the place that it has in the asset map.
func imfResource(file int, rate string, intrinsic, entry, duration, repeats int) string {
	return fmt.Sprintf(`<Resource><EditRate>%s</EditRate><IntrinsicDuration>%d</IntrinsicDuration>
		<EntryPoint>%d</EntryPoint><SourceDuration>%d</SourceDuration><RepeatCount>%d</RepeatCount>
		<SourceEncoding>%[6]d</SourceEncoding><TrackFileId>urn:uuid:%[6]d</TrackFileId></Resource>`,
		rate, intrinsic, entry, duration, repeats, file)
}

func imfSequence(kind, track string, resources ...string) string {
	return fmt.Sprintf(`<cc:%s xmlns:cc="cc"><TrackId>%s</TrackId><ResourceList>%s</ResourceList></cc:%[1]s>`,
		kind+"Sequence", track, strings.Join(resources, ""))
}

func imfPlaylist(head string, segments ...string) string {
	return `<?xml version="1.0"?><CompositionPlaylist><EditRate>25 1</EditRate>` + head +
		`<SegmentList><Segment><SequenceList>` +
		strings.Join(segments, `</SequenceList></Segment><Segment><SequenceList>`) +
		`</SequenceList></Segment></SegmentList></CompositionPlaylist>`
}

func imfAssetMap(paths ...string) string {
	text := "<AssetMap><AssetList>"
	for i, path := range paths {
		text += fmt.Sprintf("<Asset><Id>urn:uuid:%d</Id><ChunkList><Chunk><Path>%s</Path></Chunk></ChunkList></Asset>",
			i, path)
	}
	return text + "</AssetList></AssetMap>"
}

var imfAssets = []string{"essence/the%20picture.mxf", "essence/stereo.mxf", "mono.mxf", "CPL.xml"}

// imfPackage makes imp, which plays the pictures that it returns. Each track's first tone is not its file's first.
func (d *desk) imfPackage(codec string) (pictures []int) {
	d.mkdir("imp/essence")
	const tones = "aevalsrc='sin(2*PI*t*if(lt(t,1),%d,%d))/4':s=48000:d=2"
	d.ffmpeg(counting(), codec, []string{"imp/essence/the picture.mxf"})
	d.ffmpeg(counting(), lavfi(tones, 200, 600), "-ac 2 -c:a pcm_s24le imp/essence/stereo.mxf")
	d.ffmpeg(lavfi(tones, 1000, 1400), "-c:a pcm_s24le -f mxf_opatom imp/mono.mxf")
	const head = `<CompositionTimecode><TimecodeDropFrame>false</TimecodeDropFrame><TimecodeRate>25</TimecodeRate>
		<TimecodeStartAddress>10:00:00:00</TimecodeStartAddress></CompositionTimecode>
		<ExtensionProperties><MaxCLL>900</MaxCLL><MaxFALL>200</MaxFALL></ExtensionProperties>
		<EssenceDescriptorList><EssenceDescriptor><Id>2</Id><WAVEPCMDescriptor><SubDescriptors><Group>
		<RFC5646SpokenLanguage>es-419</RFC5646SpokenLanguage></Group></SubDescriptors></WAVEPCMDescriptor>
		</EssenceDescriptor></EssenceDescriptorList>`
	write(d, "imp/CPL.xml", imfPlaylist(head,
		imfSequence("MainImage", "v", imfResource(0, "25 1", 50, 23, 25, 1))+
			imfSequence("MainAudio", "a", imfResource(1, "48000 1", 96000, 48000, 48000, 1))+
			imfSequence("MainAudio", "b", imfResource(2, "25 1", 50, 25, 25, 1))+
			imfSequence("Subtitles", "s", imfResource(9, "25 1", 25, 0, 25, 1)),
		imfSequence("MainAudio", "b", imfResource(2, "48000 1", 96000, 0, 48000, 1))+
			imfSequence("MainAudio", "a", imfResource(1, "48000 1", 96000, 0, 24000, 2))+
			imfSequence("MainImage", "v", imfResource(0, "25 1", 50, 10, 7, 3), imfResource(0, "25 1", 50, 0, 4, 1)),
	))
	write(d, "imp/ASSETMAP.xml", imfAssetMap(imfAssets...))
	return slices.Concat(numbersFrom(23, 25), slices.Repeat(numbersFrom(10, 7), 3), numbersFrom(0, 4))
}

const jpeg2000 = "-c:v libopenjpeg -format j2k -pix_fmt yuv422p10le " +
	"-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc"

func TestIMF(t *testing.T) {
	d := newDesk(t)
	pictures := d.imfPackage(jpeg2000)
	write(d, "cues.csv", "time,duration\n10:00:01:05,0.4\n")
	r := d.pack("--cues cues.csv imp out.ts")
	d.noted(r, "not carried: Subtitles")
	equal(d, "pictures", d.counted(), pictures)
	equal(d, "a key frame at the cue", slices.Contains(d.keyFrames("out.ts"), 30), true)
	var tones []int
	for track := range 2 {
		samples := d.samples("out.ts", track, 0)
		tones = append(tones, pitch(samples), pitch(samples[48000:]))
	}
	equal(d, "tones", tones, []int{600, 200, 1400, 1000})
	equal(d, "sound", d.run("mediainfo", "--Output=Audio;%Channels%%Language%, out.ts").stdout, "2,1es,\n")
	d.signals(d.headers("out.ts"), "colour_primaries=9 transfer_characteristics=16 "+
		"max_content_light_level=900 max_pic_average_light_level=200")
}

func TestLongIMFOnAFarm(t *testing.T) {
	long.Only(t)
	codecs := map[string]string{"JPEG 2000": jpeg2000, "long GOPs": "-c:v mpeg2video -q:v 1 -g 12 -bf 2"}
	each(t, codecs, func(d *desk, codec string) {
		pictures := d.imfPackage(codec)
		d.pack("--farm local --chunk 0.6s --gop 0.2s imp/CPL.xml out.ts")
		equal(d, "pictures", d.counted(), pictures)
	})
}

func TestIMFFaults(t *testing.T) {
	d := newDesk(t)
	d.imfPackage(jpeg2000)
	d.refuse(2, "never overwritten", "--force imp/CPL.xml imp/mono.mxf")

	write(d, "imp/other.xml", d.read("imp/CPL.xml"))
	write(d, "imp/ASSETMAP.xml", imfAssetMap(append(slices.Clone(imfAssets), "other.xml")...))
	d.refuse(2, "2 CPLs|imp/CPL.xml|imp/other.xml", "imp out.ts")

	write(d, "imp/other.xml", imfPlaylist("", imfSequence("MainImage", "v", imfResource(0, "25 1", 60, 5, 55, 1))))
	d.refuse(3, "picture.mxf|too short", "imp/other.xml out.ts")

	d.run(packPath, "farm plan --work-dir work imp/CPL.xml out.ts")
	d.halve("imp/essence/stereo.mxf")
	d.contains(d.try(packPath, "farm task --work-dir work 0").stderr, "has changed")
	d.refuse(3, "stereo.mxf|cut short", "imp/CPL.xml out.ts")

	write(d, "imp/essence/stereo.mxf", "ffconcat version 1.0\nfile ../mono.mxf\n")
	d.refuse(3, "stereo.mxf|is not MXF", "imp/CPL.xml out.ts")
}

func TestLongIMFSample(t *testing.T) {
	long.Only(t)
	each(t, shared(t, "corpus/imf/CPL_*.xml"), func(d *desk, playlist string) {
		d.pack("--size 640x360", []string{filepath.Dir(playlist)}, "out.ts")
		equal(d, "pictures", len(d.hashes("out.ts")), 24)
		equal(d, "sound", d.run("mediainfo", "--Output=Audio;%Channels%%Language% out.ts").stdout, "6en\n")
		d.signals(d.headers("out.ts"), "transfer_characteristics=16 max_display_mastering_luminance=40000000")
	})
}
