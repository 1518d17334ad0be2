//go:build cgo

package decode

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

func runFFmpeg(t *testing.T, options string, paths ...string) []byte {
	t.Helper()
	args := append(strings.Fields("-nostdin -v error "+options), paths...)
	out, err := exec.CommandContext(t.Context(), "ffmpeg", args...).Output()
	if err != nil {
		t.Fatalf("ffmpeg %v: %v", args, err)
	}
	return out
}

// readSamples returns a track's bytes from a time on, and fails unless its packets follow each other from there.
func readSamples(t *testing.T, track *clipTrack, from int64) (data []byte) {
	t.Helper()
	r := track.newReader()
	defer r.close()
	r.seek(toTicks(from, track.base))
	p := astiav.AllocPacket()
	defer p.Free()
	d := &demuxer{}
	for next := from; ; next += p.Duration() {
		err := r.read(d, p)
		if errors.Is(err, io.EOF) && d.complaint == "" {
			return data
		}
		if err != nil || d.complaint != "" || p.Pts() != next {
			t.Fatalf("sample %d: got a packet at %d, error %v, complaint %q", next, p.Pts(), err, d.complaint)
		}
		data = append(data, libav.PacketData(p)...)
	}
}

func TestClipsAreCutToTheSample(t *testing.T) {
	const noise = "-f lavfi -i anoisesrc=r=48000:d=1.1 -c:a pcm_s24le "
	cases := map[string]struct{ options, shared string }{
		"wrapped as a clip":   {options: noise + "-f mxf_opatom"},
		"in frames at 29.97":  {options: "-f lavfi -i color=s=64x64:r=30000/1001:d=1.1 " + noise + "-ac 2 -f mxf"},
		"from a real package": {shared: "corpus/imf/AUDIO_*.mxf"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "sound.mxf")
			if c.shared == "" {
				runFFmpeg(t, c.options, path)
			} else if found, _ := filepath.Glob(filepath.Join(os.Getenv("PACK_SHARED"), c.shared)); len(found) > 0 {
				path = found[0]
			} else {
				t.Skip("PACK_SHARED does not name the shared material")
			}
			file, err := openTrackFile(path, astiav.MediaTypeAudio)
			if err != nil {
				t.Fatal(err)
			}
			defer file.demuxer.close()
			sampleLen := int64(file.sampleLen())
			whole := runFFmpeg(t, "-i", path, "-vn", "-f", "s24le", "-")

			track := &clipTrack{kind: astiav.MediaTypeAudio, base: astiav.NewRational(1, media.SampleRate)}
			var want []byte
			for _, part := range [][2]int64{{30011, 9000}, {0, 1}, {4805, 7001}, {4805, 7001}, {0, 48000}, {47999, 1}} {
				entry, length := part[0], part[1]
				track.clips = append(track.clips, clip{path, entry, length, int64(len(want)) / sampleLen})
				want = append(want, whole[entry*sampleLen:][:length*sampleLen]...)
			}
			for _, from := range []int64{0, 1, 8999, 9000, 9001, 20000, 50001, 71003} {
				if !bytes.Equal(readSamples(t, track, from), want[from*sampleLen:]) {
					t.Errorf("from sample %d on, the samples are not those that FFmpeg reads", from)
				}
			}
		})
	}
}
