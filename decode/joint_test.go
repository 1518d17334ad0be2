//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/asticode/go-astiav"
	"github.com/google/go-cmp/cmp"

	"pack/internal/libav"
	"pack/internal/sound"
)

// listPackets describes all that a feed delivers, with its errors.
func listPackets(f *feed) (list []string) {
	for {
		p, err := f.next()
		if p != nil {
			sum := crc32.ChecksumIEEE(libav.PacketData(p))
			list = append(list, fmt.Sprint(p.Pts(), p.Dts(), p.Duration(), p.Flags(), sum))
			p.Free()
		}
		if err != nil {
			list = append(list, err.Error())
		}
		if errors.Is(err, io.EOF) || err != nil && !isDamage(err) {
			return list
		}
	}
}

// readInTurn opens a feed for each stream, and then reads each to its end before the next.
func readInTurn(
	t *testing.T, open func(*astiav.Stream) (*feed, error), streams []*astiav.Stream,
) (packets [][]string, alone []bool) {
	t.Helper()
	var feeds []*feed
	for _, stream := range streams {
		f, err := open(stream)
		if err != nil {
			t.Fatal(err)
		}
		defer f.close()
		feeds = append(feeds, f)
	}
	for _, f := range feeds {
		packets = append(packets, listPackets(f))
		alone = append(alone, f.demuxer.borrowed == nil || f.demuxer.borrowed.own != nil)
	}
	return packets, alone
}

func TestJointReadGivesEachReaderItsOwnPackets(t *testing.T) {
	const (
		small     = "-f lavfi -i testsrc2=s=64x64:r=25:d=3 -f lavfi -i sine=r=48000:d=3 -c:v mpeg2video -bf 2 -c:a ac3 "
		fragments = "-movflags frag_keyframe+delay_moov -f mp4"
		// Each of these has more than maxJointBacklog.
		largeVideo = "-f lavfi -i color=s=640x360:r=25:d=3 -f lavfi -i sine=r=48000:d=0.5 " +
			"-c:v rawvideo -pix_fmt uyvy422 -c:a ac3 "
		largeSound = "-f lavfi -i color=s=64x64:r=25:d=4 -f lavfi -i sine=r=192000:d=4 " +
			"-c:v mpeg2video -ac 8 -c:a pcm_s32le "
	)
	const video, track = -1, 0
	cases := map[string]struct {
		options string
		// cut keeps only the first two thirds of the file.
		cut     bool
		readers []int
		alone   []bool
	}{
		"MP4":           {small + "-f mp4", false, []int{track, video}, []bool{false, false}},
		"fragments":     {small + fragments, false, []int{video, track}, []bool{false, false}},
		"Matroska":      {small + "-f matroska", false, []int{video, track}, []bool{false, false}},
		"transport":     {small + "-f mpegts", false, []int{track, video}, []bool{false, false}},
		"a track twice": {small + "-f mp4", false, []int{track, track, video}, []bool{false, false, false}},

		"sound that ends early": {largeVideo + "-f mov", false, []int{track, video}, []bool{true, false}},
		"sound that piles up":   {largeSound + "-f mov", false, []int{video, track}, []bool{false, true}},
		"an MP4 cut short":      {small + "-movflags faststart -f mp4", true, []int{track, video}, []bool{true, true}},
		"Matroska cut short":    {small + "-f matroska", true, []int{video, track}, []bool{true, true}},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "in")
			runFFmpeg(t, c.options, path)
			if c.cut {
				cutShort(t, path)
			}
			s, err := Open(path, Options{Copy: true})
			if err != nil {
				t.Fatal(err)
			}
			defer s.Close()
			var streams []*astiav.Stream
			var tracks []Track
			for _, reader := range c.readers {
				if reader == video {
					streams = append(streams, s.video)
					continue
				}
				streams = append(streams, s.audio[reader])
				tracks = append(tracks, NewSound(s).TrackOf(sound.Track{Parts: []sound.Part{{Stream: reader}}}))
			}
			want, _ := readInTurn(t, s.newFeed, streams)

			// A survey reads the start of a stream, and the read that follows must still have it.
			start, err := s.sharedFeed(streams[0])
			if err != nil {
				t.Fatal(err)
			}
			start.nextTimes(10)
			start.close()

			for _, attempt := range []string{"first attempt", "retry"} {
				stop := s.ReadTogether(tracks)
				got, alone := readInTurn(t, s.sharedFeed, streams)
				stop()
				if diff := cmp.Diff(want, got); diff != "" {
					t.Errorf("%s: packets (-apart +together):\n%s", attempt, diff)
				}
				if diff := cmp.Diff(c.alone, alone); diff != "" {
					t.Errorf("%s: readers that went on alone (-want +got):\n%s", attempt, diff)
				}
			}
		})
	}
}

func TestReadersGoOnPastTheOpening(t *testing.T) {
	const sound = " -f lavfi -i sine=r=48000:d=1 -c:v rawvideo -pix_fmt uyvy422 -c:a ac3 -f mov"
	cases := map[string]string{
		"a file that it holds whole": "-f lavfi -i testsrc2=s=64x64:r=25:d=1" + sound,
		"a larger one":               "-f lavfi -i testsrc2=s=640x360:r=25:d=1" + sound,
	}
	for name, options := range cases {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "in")
			runFFmpeg(t, options, path)
			s, err := Open(path, Options{Copy: true})
			if err != nil {
				t.Fatal(err)
			}
			defer s.Close()
			if !s.opening.usable() {
				t.Fatal("the file has no opening")
			}
			streams := []*astiav.Stream{s.video, s.audio[0]}
			want, _ := readInTurn(t, s.newFeed, streams)
			got, _ := readInTurn(t, s.sharedFeed, streams)
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("packets (-apart +shared):\n%s", diff)
			}
		})
	}
}

func cutShort(t *testing.T, path string) {
	t.Helper()
	info, err := os.Stat(path)
	if err == nil {
		err = os.Truncate(path, info.Size()*2/3)
	}
	if err != nil {
		t.Fatal(err)
	}
}
