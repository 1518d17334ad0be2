package packager_test

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/golden"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
)

func readGolden(t *testing.T, name string) []byte {
	t.Helper()
	return golden.Read(t, "../testdata/golden/boundaries/"+name+".hex")
}

// marked sets Boundary on the first unit at or after each multiple of length.
func marked(source media.Source, length media.Ticks) media.Source {
	units := unitsOf(source)
	var next media.Ticks
	for i := range units {
		if units[i].PTS >= next {
			units[i].Boundary = true
			next += length
		}
	}
	return sourceOf(units...)
}

const segmentLength = 2002 * media.Millisecond

// segmentedConfig has three segments of video and audio, with all their boundaries marked.
func segmentedConfig() packager.Config {
	video := &synth.HEVC{
		Rate: media.FrameRate{Num: 30000, Den: 1001},
		GOP:  60,
	}
	c := plainConfig(marked(video.Source(150), segmentLength))
	c.Video.Boundaries = true
	c.Video.SegmentLength = segmentLength
	c.Audio = []packager.Audio{stereoAC3(157)}
	c.Audio[0].Source = marked(c.Audio[0].Source, segmentLength)
	c.Audio[0].Boundaries = true
	return c
}

// firstPacket is the first on a PID.
func firstPacket(t *testing.T, stream []byte, pid media.PID) []byte {
	t.Helper()
	for ; len(stream) > 0; stream = stream[mpegts.PacketSize:] {
		if (*mpegts.Packet)(stream).PID() == pid {
			return stream[:mpegts.PacketSize]
		}
	}
	t.Fatalf("PID %d has no packet", pid)
	return nil
}

// boundaryLoops gives the descriptors of each stream that speak of boundaries. The PMT must fit one packet.
func boundaryLoops(t *testing.T, stream []byte) [][]byte {
	t.Helper()
	const beforeBody, crcLen = 4 + 1 + 8, 4
	packet := firstPacket(t, stream, pmtPID)
	sectionEnd := 4 + 1 + 3 + int(packet[7])
	pmt, err := mpegts.ParsePMT(packet[beforeBody : sectionEnd-crcLen])
	if err != nil {
		t.Fatal(err)
	}
	loops := make([][]byte, len(pmt.Streams))
	for i, s := range pmt.Streams {
		for _, d := range s.Descriptors {
			if d.Tag == mpegts.TagAdaptationData || d.Tag == mpegts.TagEBP {
				loops[i] = mpegts.Descriptors{d}.Append(loops[i])
			}
		}
	}
	return loops
}

func TestBoundariesAreDescribed(t *testing.T) {
	privateDataAlone := []byte{0x97, 0}
	tests := []struct {
		name         string
		change       func(*packager.Config)
		video, audio []byte
	}{
		{"video and audio", func(*packager.Config) {}, readGolden(t, "video"), readGolden(t, "audio")},
		{"video alone", func(c *packager.Config) { c.Audio[0].Boundaries = false }, readGolden(t, "video"), nil},
		{"no length", func(c *packager.Config) { c.Video.SegmentLength = 0 }, privateDataAlone, privateDataAlone},
		{"open GOPs of any length", func(c *packager.Config) {
			c.Video.SegmentLength = 0
			c.Video.MaxSAP = packager.SAPOpenGOP
			c.Audio[0].Boundaries = false
		}, readGolden(t, "open-gop"), nil},
		{"a length and no boundaries", func(c *packager.Config) {
			c.Video.Boundaries = false
			c.Audio[0].Boundaries = false
		}, nil, nil},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			c := segmentedConfig()
			test.change(&c)
			stream, _, err := multiplex(t, constrain.H222, []packager.Config{c})
			if err != nil {
				t.Fatal(err)
			}
			wantEqual(t, "descriptors", [][]byte{test.video, test.audio}, boundaryLoops(t, stream))
		})
	}
}

func TestAudioBoundariesStartTheirFrames(t *testing.T) {
	tests := []struct {
		name       string
		boundaries bool
		frames     []int
	}{
		{"marked", true, []int{0, 63, 126}},
		{"not asked for", false, nil},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			c := segmentedConfig()
			c.Audio[0].Boundaries = test.boundaries
			var frames []int
			for n, data := range writeAndDemux(t, c).pes[audioPID] {
				wantEqual(t, "frame", synth.AC3(10, 2, 0), data.PES.Data)
				if field := data.FirstPacket.AdaptationField; field != nil {
					frames = append(frames, n)
				}
			}
			wantEqual(t, "frames with an adaptation field at their start", test.frames, frames)
		})
	}
}

func TestAudioBoundaryBytes(t *testing.T) {
	var stream bytes.Buffer
	if err := packager.Write(t.Context(), &stream, segmentedConfig()); err != nil {
		t.Fatal(err)
	}
	want := readGolden(t, "audio-packet")
	wantEqual(t, "packet", want, firstPacket(t, stream.Bytes(), audioPID)[:len(want)])
}

// A boundary takes ten bytes of a frame's first packet, which for some sizes makes one packet more.
func TestAudioBoundariesFitFramesOfAnySize(t *testing.T) {
	for frameSize := 340; frameSize <= 358; frameSize++ {
		c := segmentedConfig()
		c.Audio[0].Codec = media.AAC
		track := media.Audio{
			Codec:    media.AAC,
			Channels: 2,
			Rate:     media.BitRate(8 * frameSize * media.SampleRate / 1024),
		}
		c.Audio[0].Source = marked(audioSource(track, 5*media.Second), media.Millisecond)
		c.Video.SegmentLength = 0
		if _, _, err := multiplex(t, constrain.H222, []packager.Config{c}); err != nil {
			t.Errorf("%v: %v", track.Rate, err)
		}
	}
}

func TestImpossibleBoundariesAreRefused(t *testing.T) {
	tests := map[string]func(*packager.Video){
		"is negative": func(v *packager.Video) { v.SegmentLength = -1 },
		"SAP type 4":  func(v *packager.Video) { v.MaxSAP = 4 },
	}
	for want, change := range tests {
		c := segmentedConfig()
		change(&c.Video)
		err := packager.Write(t.Context(), io.Discard, c)
		if err == nil || fault.KindOf(err) != fault.Usage || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
