package verify

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

func TestRandomCutsHaveNoFindings(t *testing.T) {
	const cuts = 20
	farAhead := func(f *fixture) { lead(f.video, 900*ms) }
	withAudio := func() *fixture { return hevcFixture(synth.HEVC{Reorder: true}, 150).withAudio(2, 0) }
	for name, build := range map[string]func() built{
		"video far ahead of audio": from(withAudio, farAhead),
		"cues":                     just(goodCue),
		"the 33-bit wrap":          from(withAudio, func(f *fixture) { f.start = mpegts.StampSpan - 3*media.Second }),
		"frames across PES packets": from(withAudio, func(f *fixture) {
			for i, p := range f.audio {
				p.Aligned = false
				if i%2 == 1 {
					splitAt(f.audio[i-1], p, 100)
				}
			}
		}),
		"a variable rate": func() built {
			return thinned{
				fixture: hevcFixture(synth.HEVC{}, 150).under("h222"),
				drop:    func(int) bool { return true },
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(14, 1))
			f := build()
			b := f.bytes()
			// Each cut keeps over a fifth, which has a random access point.
			for range cuts {
				start := random.IntN(len(b) * 3 / 8)
				end := len(b) - random.IntN(len(b)*3/8)
				r := judgeBytes(t, f.options(), b[start:end])
				if r.Verdict != Pass || len(r.Findings) > 0 {
					t.Errorf("bytes %d to %d: %s, %+v, %+v", start, end, r.Verdict, r.Findings, r.Unchecked)
				}
			}
		})
	}
}

func TestProgramStreamsCutAtTheEndPass(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 2))
	f := goodPS(synth.AVC{})
	b := f.bytes()
	for _, u := range expect(t, f).Unchecked {
		if u.PID == wholeStream {
			t.Errorf("the whole stream has the line %q", u.Reason)
		}
	}
	for range 20 {
		r := judgeBytes(t, f.options(), b[:len(b)-1-random.IntN(len(b)/2)])
		expectRules(t, r)
		expectUnchecked(t, r, wholeStream, "cut inside")
	}
}

func TestCutsAreListed(t *testing.T) {
	b := good().bytes()
	packets := good().packets()
	// inside is where the second packet of a PES packet starts, some way into the stream.
	inside := func(pid media.PID) int {
		const skipped = 1500
		first := skipped + slices.IndexFunc(packets[skipped:], func(p mpegts.Packet) bool {
			return p.PID() == pid && p.Start()
		})
		next := slices.IndexFunc(packets[first+1:], func(p mpegts.Packet) bool {
			return p.PID() == pid && p.HasPayload()
		})
		return (first + 1 + next) * mpegts.PacketSize
	}
	for reason, c := range map[string]struct {
		data []byte
		pid  media.PID
	}{
		"88 bytes before the first whole packet": {b[100:], wholeStream},
		"cut inside a packet":                    {b[:len(b)-100], wholeStream},
		"starts inside a PES packet":             {b[inside(videoPID):], videoPID},
		"probably cut inside":                    {b[:inside(videoPID)], videoPID},
		"ends inside an audio frame":             {b[:inside(audioPID)], audioPID},
	} {
		t.Run(reason, func(t *testing.T) {
			r := judgeBytes(t, Options{}, c.data)
			expectRules(t, r)
			expectUnchecked(t, r, c.pid, reason)
		})
	}
}
