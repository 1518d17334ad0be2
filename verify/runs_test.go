package verify

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/internal/synth"
	"pack/media"
)

// expectSameWithoutRuns relies on plots, for which every packet goes by itself.
func expectSameWithoutRuns(t *testing.T, f built) *Report {
	t.Helper()
	b := f.bytes()
	o := f.options()
	inRuns := judgeBytes(t, o, b)
	o.Plots = true
	singly := judgeBytes(t, o, b)
	expectEqual(t, "findings", inRuns.Findings, singly.Findings)
	expectEqual(t, "streams", inRuns.Streams, singly.Streams)
	return inRuns
}

func TestRunsChangeNoFinding(t *testing.T) {
	for id, breaker := range breakers {
		t.Run(id, func(t *testing.T) { expectSameWithoutRuns(t, breaker()) })
	}
}

// The pictures come back to back, so that runs meet the removal of a picture, a full EB, and a TB that falls behind.
func TestRunsChangeNothingInDenseVideo(t *testing.T) {
	const pictures, largest = 100, 26_000
	broken := map[string]bool{}
	for seed := range uint64(4) {
		// TB drains more slowly than the multiplex at the first rate, and faster at the second.
		for _, hrd := range []nal.Schedule{{Rate: 2_432_000, Size: 512_000}, {Rate: 4_096_000, Size: 512_000}} {
			for _, ahead := range []media.Ticks{60 * ms, 500 * ms, 4 * media.Second} {
				t.Run(fmt.Sprint(seed, hrd.Rate, ahead), func(t *testing.T) {
					size := func(n int) int { return 1 + rand.New(rand.NewPCG(seed, uint64(n))).IntN(largest) }
					f := hevcFixture(synth.HEVC{Level: 90, HRD: hrd, Bytes: size}, pictures).withAudio(2, 0)
					for _, p := range f.video {
						p.gap = 1
					}
					lead(f.video, ahead)
					for _, finding := range expectSameWithoutRuns(t, f).Findings {
						broken[finding.Rule] = true
					}
				})
			}
		}
	}
	for _, r := range []*rule{tstdTBOverflow, tstdMBOverflow, tstdEBUnderflow} {
		if !broken[r.id] {
			t.Errorf("no case breaks %s", r.id)
		}
	}
}

// The only fault is one run, which finds TB empty.
func TestRunOverflowsTB(t *testing.T) {
	const picturePackets, runPackets = 20, 8
	f := hevcFixture(synth.HEVC{HRD: testHRD, Bytes: sized(picturePackets * mpegts.PayloadSize)}, 30)
	for _, p := range f.video {
		p.gap = 3
	}
	f.edit = func(packets []mpegts.Packet) {
		var picture []int // the slots of the last one's data
		for i := range packets {
			if p := &packets[i]; p.PID() == videoPID && p.Start() {
				picture = nil
			} else if p.PID() == videoPID && p.HasPayload() {
				picture = append(picture, i)
			}
		}
		free := picture[runPackets]
		for _, i := range picture[runPackets+1 : 2*runPackets] {
			for packets[free].PID() != mpegts.PIDNull {
				free++
			}
			packets[free], packets[i] = packets[i], packets[free]
		}
	}
	expectRules(t, expectSameWithoutRuns(t, f), "tstd.tb-overflow")
}
