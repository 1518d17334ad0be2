package verify

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/internal/synth"
	"pack/media"
)

// The flags of an EBP.
const (
	ebpFragment, ebpSegment, ebpSAP, ebpGroups, ebpTime = 0x80, 0x40, 0x20, 0x10, 0x08
)

// ebp is a segment boundary, with further flags and the fields that they announce.
func ebp(flags byte, fields ...byte) []byte {
	return append([]byte{0xDF, byte(5 + len(fields)), 'E', 'B', 'P', '0', ebpSegment | flags}, fields...)
}

func segmentsEvery(distance media.Ticks, maxSAP uint8) mpegts.Descriptor {
	return mpegts.EBPDescriptor{
		TicksPerSecond: int(media.Second),
		Partitions: []mpegts.EBPPartition{{
			ID:       mpegts.PartitionSegment,
			Explicit: true,
			Boundary: true,
			Distance: uint64(distance),
			MaxSAP:   maxSAP,
		}},
	}.Marshal()
}

func segmentsOf(pid media.PID) mpegts.Descriptor {
	return mpegts.EBPDescriptor{Partitions: []mpegts.EBPPartition{{ID: mpegts.PartitionSegment, PID: pid}}}.Marshal()
}

// plainRung is seven seconds, with an IDR picture each second and no EBPs.
func plainRung(fps int) *fixture {
	h := synth.HEVC{
		HRD:   testHRD,
		Rate:  media.FrameRate{Num: int64(fps), Den: 1},
		GOP:   fps,
		Bytes: func(int) int { return 200 },
	}
	return hevcFixture(h, 7*fps).withAudio(2, 0)
}

// rungAt has a boundary every two seconds, in its video and its audio.
func rungAt(fps int) *fixture {
	f := plainRung(fps)
	for stream := range 2 {
		f.set(stream, mpegts.AdaptationData())
		f.set(stream, segmentsEvery(2*media.Second, 2))
	}
	f.mark(ebp(0), 0, 2, 4, 6)
	return f
}

func rung() *fixture { return rungAt(10) }

// firstFrom finds the first PES packet that is shown at or after a time.
func firstFrom(list []*pes, seconds media.Ticks) *pes {
	return list[slices.IndexFunc(list, func(p *pes) bool { return p.Picture.PTS >= seconds*media.Second })]
}

// mark sets the private data of the picture at each time, and of the audio frame that follows it.
func (f *fixture) mark(private []byte, seconds ...media.Ticks) {
	for _, t := range seconds {
		firstFrom(f.video, t).private = private
		firstFrom(f.audio, t).private = private
	}
}

// keep drops what is shown outside a stretch.
func (f *fixture) keep(from, to media.Ticks) {
	outside := func(p *pes) bool { return p.Picture.PTS < from*media.Second || p.Picture.PTS >= to*media.Second }
	f.video = slices.DeleteFunc(f.video, outside)
	f.audio = slices.DeleteFunc(f.audio, outside)
}

func (f *fixture) addCues(sections ...[]byte) {
	f.pmt.Descriptors = mpegts.Descriptors{mpegts.Registration("CUEI")}
	f.pmt.Streams = append(f.pmt.Streams, mpegts.Stream{Type: mpegts.TypeSCTE35, PID: cuePID})
	for i, data := range sections {
		f.sections = append(f.sections, section{cuePID, media.Ticks(i) * 100 * ms, data})
	}
}

func (f *fixture) outAt(seconds, duration media.Ticks) []byte {
	return scte35.Cue{
		EventID:    7,
		Out:        true,
		Time:       mpegts.StampOf(f.start + seconds*media.Second),
		Duration:   duration * media.Second,
		AutoReturn: duration > 0,
	}.Insert()
}

func (f *fixture) signalAt(seconds media.Ticks, s scte35.Segmentation) []byte {
	return scte35.Signal(mpegts.StampOf(f.start+seconds*media.Second), s)[0]
}

func unmark(list []*pes) {
	for _, p := range list {
		p.private = nil
	}
}

func implicitAudio(f *fixture) {
	unmark(f.audio)
	f.set(1, segmentsOf(videoPID))
}

func undeclaredAudio(f *fixture) {
	unmark(f.audio)
	f.unset(1, mpegts.TagEBP)
}

func videoOnly(f *fixture) {
	f.audio = nil
	f.pmt.Streams = f.pmt.Streams[:1]
}

// audioOnly keeps the video's PID for the PCR.
func audioOnly(f *fixture) { f.pmt.Streams = f.pmt.Streams[1:] }

func anySpacing(f *fixture) {
	f.set(0, segmentsEvery(0, 2))
	f.set(1, segmentsEvery(0, 2))
}

func delayAudio(f *fixture) {
	for _, p := range f.audio {
		p.Picture.PTS += 5 * ms
		p.Picture.DTS += 5 * ms
	}
}

func moveAudioMark(f *fixture, frames int) {
	i := slices.Index(f.audio, firstFrom(f.audio, 2))
	f.audio[i].private, f.audio[i+frames].private = nil, f.audio[i].private
}

// craAtTwo makes the picture at 2 s a CRA picture. With leading, a RASL picture follows it.
func craAtTwo(f *fixture, leading bool) {
	i := slices.Index(f.video, firstFrom(f.video, 2))
	setSlice := func(p *pes, t hevc.Type, refs []int) {
		p.Units[len(p.Units)-1] = synth.HEVCSlice(hevc.Header{Type: t}, 0, 0, refs, 200)
	}
	setSlice(f.video[i], hevc.TypeCRA, nil)
	if leading {
		const raslN = 8
		setSlice(f.video[i+1], raslN, []int{1})
	}
}

// stepBack repeats the time stamps of the first three seconds.
func stepBack(f *fixture) {
	f.jumpAt = 2700 * ms
	f.jump = -3 * media.Second
	f.announceJump = true
}

type change = func(*fixture)

// setOf makes a rendition for each list of changes.
func setOf(base func() *fixture, changes ...[]change) func() []*fixture {
	return func() (set []*fixture) {
		for _, list := range changes {
			f := base()
			for _, c := range list {
				c(f)
			}
			set = append(set, f)
		}
		return set
	}
}

func both(changes ...change) func() []*fixture     { return setOf(rung, changes, changes) }
func secondOf(changes ...change) func() []*fixture { return setOf(rung, nil, changes) }
func plainPair(changes ...change) func() []*fixture {
	return setOf(func() *fixture { return plainRung(10) }, nil, changes)
}

func videoEBP(private []byte) change {
	return func(f *fixture) { firstFrom(f.video, 2).private = private }
}

func startingAt(t media.Ticks) change { return func(f *fixture) { f.start = t } }

// setBreakers holds, for each rule of sets, a good set with that rule broken.
var setBreakers = map[string]func() []*fixture{
	"align.pts": setOf(rung, []change{anySpacing, videoOnly},
		[]change{anySpacing, videoOnly, videoEBP(nil)}),
	"align.audio-pts":        secondOf(delayAudio),
	"align.acquisition-time": secondOf(videoEBP(ebp(ebpTime, 1, 2, 3, 4, 5, 6, 7, 8))),
	"align.unmarked": secondOf(videoOnly, func(f *fixture) {
		unmark(f.video)
		f.unset(0, mpegts.TagEBP)
	}),
	"align.no-ebp":     plainPair(),
	"align.ebp-syntax": secondOf(func(f *fixture) { f.video[3].private = ebp(ebpTime) }),
	"align.ebp-place":  secondOf(videoEBP(slices.Concat(ebp(0), ebp(0)))),
	"align.group":      secondOf(videoEBP(ebp(ebpGroups, mpegts.GroupStart))),
	"align.sap":        secondOf(videoEBP(ebp(ebpSAP, 2<<5))),
	"align.sap-max": secondOf(videoEBP(ebp(ebpSAP, 1<<5)), func(f *fixture) {
		f.set(0, segmentsEvery(2*media.Second, 0))
	}),
	"align.idr":        secondOf(func(f *fixture) { craAtTwo(f, false) }),
	"align.descriptor": secondOf(func(f *fixture) { f.unset(0, mpegts.TagEBP) }),
	"align.implicit":   both(implicitAudio, func(f *fixture) { f.set(1, segmentsOf(0x777)) }),
	"align.spacing":    both(func(f *fixture) { f.mark(nil, 4) }),
	"align.audio-lag": both(anySpacing, func(f *fixture) {
		firstFrom(f.audio, 2).private = nil
		f.mark(nil, 4)
	}),
	"align.audio-frame":  both(func(f *fixture) { moveAudioMark(f, 1) }),
	"align.cue-boundary": both(func(f *fixture) { f.addCues(f.outAt(5, 0)) }),
	"align.cue-end":      both(func(f *fixture) { f.addCues(f.outAt(4, 1)) }),
	"align.cues":         secondOf(func(f *fixture) { f.addCues(f.outAt(4, 0)) }),
	"align.frame-rate":   func() []*fixture { return []*fixture{rungAt(10), rungAt(15)} },
	"align.span":         secondOf(func(f *fixture) { f.keep(0, 5) }),
}

func reportsOf(t *testing.T, set []*fixture) (reports []*Report) {
	t.Helper()
	for i, f := range set {
		r := judgeBytes(t, Options{Aligned: true}, f.bytes())
		r.File = fmt.Sprint(i, ".ts")
		reports = append(reports, r)
	}
	return reports
}

func expectSet(t *testing.T, a *Alignment, verdict Verdict, rules ...string) {
	t.Helper()
	var got []string
	for _, f := range a.Findings {
		got = append(got, f.Rule)
		if strings.Contains(f.Message, "%!") {
			t.Errorf("message is %q", f.Message)
		}
	}
	if got = slices.Compact(got); !slices.Equal(got, rules) || a.Verdict != verdict {
		t.Errorf("%s with %v, want %s with %v:\n%+v\n%+v", a.Verdict, got, verdict, rules, a.Findings, a.Unchecked)
	}
}

func TestAlignRule(t *testing.T) {
	for _, id := range slices.Sorted(maps.Keys(setBreakers)) {
		t.Run(id, func(t *testing.T) {
			verdict := Pass
			if slices.ContainsFunc(Rules(), func(r Rule) bool { return r.ID == id && r.Severity == Error }) {
				verdict = Fail
			}
			reports := reportsOf(t, setBreakers[id]())
			expectSet(t, Align(reports...), verdict, id)

			reports[0].Ignored = []string{id}
			waived := Align(reports...)
			expectSet(t, waived, Pass)
			expectEqual(t, "waived", waived.Waived[0].Rule, id)
		})
	}
}

func TestSets(t *testing.T) {
	const wrap = mpegts.StampSpan
	keeping := func(from, to media.Ticks) change { return func(f *fixture) { f.keep(from, to) } }
	tests := map[string]struct {
		set        func() []*fixture
		verdict    Verdict
		rules      string // errors first
		boundaries int
	}{
		"alike":            {both(), Pass, "", 4},
		"half rate":        {func() []*fixture { return []*fixture{rungAt(20), rungAt(10)} }, Pass, "", 4},
		"implicit audio":   {both(implicitAudio), Pass, "", 4},
		"undeclared audio": {both(undeclaredAudio), Pass, "", 4},
		"audio of each kind": {
			setOf(rung, nil, []change{implicitAudio}, []change{undeclaredAudio}), Pass, "", 4,
		},
		"implicit audio that is shifted": {
			setOf(rung, []change{implicitAudio}, []change{implicitAudio, delayAudio}), Fail, "align.audio-pts", 4,
		},
		"undeclared audio that is shifted": {secondOf(undeclaredAudio, delayAudio), Fail, "align.audio-pts", 4},
		"audio marked a frame early": {
			both(func(f *fixture) { moveAudioMark(f, -1) }), Pass, "align.audio-frame", 4,
		},
		"an audio boundary inside a frame": {
			secondOf(func(f *fixture) { splitAt(f.audio[62], f.audio[63], 100) }), Fail, "align.sap", 4,
		},
		"video and audio apart": {setOf(rung, []change{videoOnly}, []change{audioOnly}), Pass, "", 4},
		"audio that follows another file": {
			setOf(rung, []change{videoOnly}, []change{implicitAudio, audioOnly}), Pass, "", 4,
		},
		"video, and audio with nothing to compare": {
			setOf(rung, []change{videoOnly}, []change{undeclaredAudio, audioOnly}), Incomplete, "", 0,
		},
		"audio alone": {both(audioOnly), Pass, "", 4},
		"unlike PIDs": {secondOf(delayAudio, func(f *fixture) {
			f.pmt.Streams[1].PID = layerPID
			for _, p := range f.audio {
				p.pid = layerPID
			}
		}), Fail, "align.audio-pts", 4},
		"across the wrap": {both(startingAt(wrap - 3*media.Second)), Pass, "", 4},
		"one starts after the wrap": {
			setOf(rung, []change{startingAt(wrap - 3*media.Second)},
				[]change{startingAt(wrap - 3*media.Second), keeping(4, 7)}),
			Pass, "align.span", 2,
		},
		"a step back in both": {both(videoOnly, stepBack), Pass, "", 4},
		"a boundary missing after a step back": {
			setOf(rung, []change{anySpacing, videoOnly, stepBack},
				[]change{anySpacing, videoOnly, stepBack, func(f *fixture) { firstFrom(f.video, 4).private = nil }}),
			Fail, "align.pts", 4,
		},
		"a late start":          {secondOf(keeping(2, 7)), Pass, "align.span", 3},
		"no boundary in common": {secondOf(keeping(3, 4)), Incomplete, "align.span", 0},
		"shifted by a tick":     {secondOf(videoOnly, startingAt(20*media.Second+1)), Fail, "align.pts", 7},
		"shifted by a segment":  {secondOf(videoOnly, startingAt(22*media.Second)), Fail, "align.pts", 3},
		"captures that overlap": {
			setOf(rung, []change{keeping(0, 5)}, []change{keeping(3, 7)}), Pass, "align.span", 1,
		},
		"shifted beyond its span": {secondOf(startingAt(60 * media.Second)), Fail, "align.pts", 0},
		"the last boundaries missing from all": {
			both(func(f *fixture) { f.mark(nil, 4, 6) }), Fail, "align.spacing", 2,
		},
		"a descriptor and no EBPs": {
			both(func(f *fixture) { f.mark(nil, 0, 2, 4, 6) }), Fail, "align.spacing align.no-ebp", 7,
		},
		"a fragment in one": {secondOf(videoEBP(ebp(ebpFragment))), Fail, "align.pts align.descriptor", 4},
		"an ad that starts and ends": {
			both(videoEBP(ebp(ebpGroups, 0x80|mpegts.GroupAdInsertion, 0x80|mpegts.GroupStart, mpegts.GroupEnd))),
			Pass, "", 4,
		},
		"a boundary on a P picture": {
			both(videoOnly, videoEBP(nil), func(f *fixture) { f.video[21].private = ebp(0) }), Fail, "align.sap", 4,
		},
		"an open GOP": {secondOf(func(f *fixture) { craAtTwo(f, true) }), Fail, "align.sap align.idr", 4},
		"an open GOP that is declared": {
			secondOf(videoEBP(ebp(ebpSAP, 3<<5)), func(f *fixture) { craAtTwo(f, true) }),
			Fail, "align.sap-max align.idr", 4,
		},
		"an EBP inside a PES packet": {secondOf(func(f *fixture) {
			f.nth(9, func(p *mpegts.Packet) bool { return hasPCR(p) && !p.HasPayload() }, func(p *mpegts.Packet) {
				p[5] |= byte(mpegts.HasPrivate)
				copy(p[12:], append([]byte{7}, ebp(0)...))
			})
		}), Fail, "align.ebp-place", 4},
		"a boundary that breaks the spacing": {both(func(f *fixture) { f.mark(ebp(0), 5) }), Fail, "align.spacing", 5},
		"such a boundary for a splice_insert": {both(func(f *fixture) {
			f.mark(ebp(0), 5)
			f.addCues(f.outAt(5, 0))
		}), Pass, "", 5},
		"such a boundary for the end of a time_signal": {both(func(f *fixture) {
			f.mark(ebp(0), 5)
			f.addCues(f.signalAt(4, segment(1, breakStart, 1000)))
		}), Pass, "", 5},
		"a time_signal with no boundary": {
			both(func(f *fixture) { f.addCues(f.signalAt(5, segment(1, breakStart, 0))) }),
			Fail, "align.cue-boundary", 4,
		},
		"an in point with no boundary, at the end of a duration": {both(func(f *fixture) {
			in := scte35.Cue{
				EventID: 7,
				Time:    mpegts.StampOf(f.start + 5*media.Second),
			}
			f.addCues(f.outAt(4, 1), in.Insert())
		}), Fail, "align.cue-boundary", 4},
		"a cancelled cue": {both(func(f *fixture) {
			f.addCues(f.signalAt(5, segment(1, breakStart, 0)), f.signalAt(5, cancelled(1)))
		}), Pass, "", 4},
		"cues for unlike times": {
			setOf(rung, []change{func(f *fixture) { f.addCues(f.outAt(4, 0)) }},
				[]change{func(f *fixture) { f.addCues(f.outAt(6, 0)) }}),
			Pass, "align.cues", 4,
		},
		"no EBPs, and shifted": {
			plainPair(videoOnly, startingAt(20*media.Second+100*ms)), Fail, "align.pts align.no-ebp", 13,
		},
		"no EBPs, and shifted audio": {plainPair(delayAudio), Pass, "align.audio-frame align.no-ebp", 7},
		"one rendition":              {setOf(rung, nil), Incomplete, "", 0},
		"none":                       {setOf(rung), Incomplete, "", 0},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			a := Align(reportsOf(t, test.set())...)
			expectSet(t, a, test.verdict, strings.Fields(test.rules)...)
			expectEqual(t, "boundaries", a.Boundaries, test.boundaries)
		})
	}
}

func TestTheOddRenditionIsBlamed(t *testing.T) {
	free := []change{anySpacing, videoOnly}
	a := Align(reportsOf(t, setOf(rung, append(free, videoEBP(nil)), free, free)())...)
	expectEqual(t, "findings", len(a.Findings), 1)
	expectEqual(t, "file", a.Findings[0].File, "0.ts")
	expectEqual(t, "PID", a.Findings[0].PID, videoPID)
	message, _, _ := strings.Cut(a.Findings[0].Message, ";")
	expectEqual(t, "message", message, `it has no segment boundary at PTS 1980000 (2.000 s in), where "1.ts" has one`)
}

func TestStreamsThatAreNoRenditions(t *testing.T) {
	reports := reportsOf(t, both()())
	tests := map[string]*Report{
		"not verified as part of a set": judgeBytes(t, Options{}, good().bytes()),
		"program stream":                judgeBytes(t, Options{Aligned: true}, breakers["ps.syntax"]().bytes()),
	}
	for reason, odd := range tests {
		a := Align(reports[0], reports[1], odd)
		expectSet(t, a, Incomplete)
		if len(a.Unchecked) != 1 || !strings.Contains(a.Unchecked[0].Reason, reason) {
			t.Errorf("unchecked is %+v, want %q", a.Unchecked, reason)
		}
	}
}

func TestRecordingChangesNoReport(t *testing.T) {
	for _, id := range slices.Sorted(maps.Keys(breakers)) {
		if !strings.HasPrefix(id, "ts.") && !strings.HasPrefix(id, "pes.") && !strings.HasPrefix(id, "private.") {
			continue
		}
		f := breakers[id]()
		o, b := f.options(), f.bytes()
		plain, _ := json.Marshal(judgeBytes(t, o, b))
		o.Aligned = true
		r := judgeBytes(t, o, b)
		recorded, _ := json.Marshal(r)
		expectEqual(t, id, string(recorded), string(plain))
	}
}
