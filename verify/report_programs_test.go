package verify

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/service"
	"pack/media"
)

const secondPMTPID, strayPID media.PID = 0x200, 0x300

// repeat sends a section every 80 ms, over a stretch of a good fixture.
func (f *fixture) repeat(pid media.PID, s mpegts.Section, from, to media.Ticks) {
	for t := from; t < to; t += 80 * ms {
		f.sections = append(f.sections, section{pid, t, s.Marshal()})
	}
}

// withSecondProgram adds a program 2 that shares the clock and these streams with program 1.
func (f *fixture) withSecondProgram(streams ...mpegts.Stream) *fixture {
	f.pat = append(f.pat, mpegts.Program{
		Number: 2,
		PID:    secondPMTPID,
	})
	pmt := mpegts.PMT{
		PCRPID:  f.pmt.PCRPID,
		Streams: streams,
	}
	f.repeat(secondPMTPID, mpegts.Section{
		Table:     mpegts.TablePMT,
		Extension: 2,
		Body:      pmt.Marshal(),
	}, -330*ms, 2000*ms)
	return f
}

// twoPrograms share the video. Only program 1 has the audio.
func twoPrograms() *fixture {
	f := good()
	return f.withSecondProgram(f.pmt.Streams[0])
}

func (f *fixture) named(name string, from, to media.Ticks) *fixture {
	f.repeat(mpegts.PIDSDT, mpegts.Section{
		Table: mpegts.TableSDT,
		Body:  mpegts.MarshalSDT(1, mpegts.TypeHEVC, name),
	}, from, to)
	return f
}

func damage(p *mpegts.Packet) { p[1] |= 0x80 }

func TestVerdictsByProgram(t *testing.T) {
	damageOn := func(pid media.PID) func() built {
		return from(twoPrograms, func(f *fixture) { f.nth(3, on(pid), damage) })
	}
	tests := []struct {
		name                 string
		stream               func() built
		whole, first, second Verdict
	}{
		{"both are good", from(twoPrograms, func(*fixture) {}), Pass, Pass, Pass},
		{"a fault in one's own stream", damageOn(audioPID), Fail, Fail, Pass},
		{"a fault in one's PMT", damageOn(secondPMTPID), Fail, Pass, Fail},
		{"a fault in a shared stream", damageOn(videoPID), Fail, Fail, Fail},
		{"a fault in the PAT", damageOn(mpegts.PIDPAT), Fail, Fail, Fail},
		{"a fault on a PID of neither", from(twoPrograms, func(f *fixture) {
			f.repeat(strayPID, mpegts.Section{}, 0, 400*ms)
			f.nth(3, on(strayPID), damage)
		}), Fail, Fail, Fail},
		{"one describes a shared stream wrongly", from(good, func(f *fixture) {
			audio := f.pmt.Streams[1]
			audio.Descriptors = slices.Concat(audio.Descriptors, f.pmt.Streams[0].Descriptors[:1])
			f.withSecondProgram(f.pmt.Streams[0], audio)
		}), Fail, Pass, Fail},
		{"one has no HEVC", from(good, func(f *fixture) {
			f.withSecondProgram(f.pmt.Streams[1])
		}), Pass, Pass, Incomplete},
		{"a fault in the video whose PCR the other borrows", from(good, func(f *fixture) {
			f.under("h222").withSecondProgram(f.pmt.Streams[1]).nth(3, on(videoPID), damage)
		}), Fail, Fail, Pass},
		{"a fault in the borrowed PCR", from(good, func(f *fixture) {
			f.under("h222").withSecondProgram(f.pmt.Streams[1]).pcrEvery = 150 * ms
		}), Fail, Fail, Fail},
		{"one is absent", from(twoPrograms, func(f *fixture) { f.sections = nil }), Pass, Pass, Incomplete},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			f := test.stream()
			stream := f.bytes()
			options := f.options()
			whole := judgeBytes(t, options, stream)
			expectEqual(t, "the whole", whole.Verdict, test.whole)
			for i, want := range []Verdict{test.first, test.second} {
				expectEqual(t, "in the multiplex", whole.Programs[i].Verdict, want)
				options.Program = i + 1
				alone := judgeBytes(t, options, stream)
				expectEqual(t, "alone", alone.Verdict, want)
				expectEqual(t, "programs", alone.programNumbers(), []int{i + 1})
			}
		})
	}
}

func TestByProgram(t *testing.T) {
	f := twoPrograms()
	f.patEvery = 200 * ms
	f.video[25].RandomAccess = false
	common, programs := judgeBytes(t, Options{}, f.bytes()).ByProgram()
	expectRules(t, common, "psi.pat-interval")
	expectEqual(t, "common streams", len(common.Streams), 0)
	for i, streams := range []int{2, 1} {
		expectRules(t, programs[i], "shrap.rai")
		expectEqual(t, "streams", len(programs[i].Streams), streams)
	}
	expectEqual(t, "PIDs", programs[1].Programs[0].PIDs, []media.PID{videoPID, secondPMTPID})
}

func TestOneProgramHasOnlyItsOwnPlots(t *testing.T) {
	options := Options{
		Program: 2,
		Plots:   true,
	}
	plotted := map[media.PID]bool{}
	for _, p := range judgeBytes(t, options, twoPrograms().bytes()).plots {
		plotted[p.PID] = true
	}
	expectEqual(t, "its video", plotted[videoPID], true)
	expectEqual(t, "the other's audio", plotted[audioPID], false)
}

func TestASharedStreamOutlivesItsFirstProgram(t *testing.T) {
	f := good()
	f.withSecondProgram(f.pmt.Streams...)
	f.changePMT(500*ms, 1, func() { f.pmt.Streams = f.pmt.Streams[:1] })
	var frames int64
	for _, s := range judgeBytes(t, Options{}, f.bytes()).Streams {
		if s.PID == audioPID {
			frames += s.Units
		}
	}
	// The frame that is on its way at the change may be lost.
	if sent := int64(len(f.audio)); frames < sent-1 {
		t.Errorf("%d frames of %d were judged", frames, sent)
	}
}

func TestAProgramThatIsNotListed(t *testing.T) {
	v, err := New(Options{Program: 3})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := v.Write(twoPrograms().bytes()); err != nil {
		t.Fatal(err)
	}
	_, err = v.Report()
	if !errors.Is(err, ErrNoProgram) || fault.KindOf(err) != fault.Usage {
		t.Fatalf("the error is %v", err)
	}
	expectEqual(t, "message", err.Error(), "there is no program 3: the PAT lists 1, 2")
}

func TestServiceNames(t *testing.T) {
	f := twoPrograms().named("<b>Télé", 0, 100*ms)
	f.repeat(service.PIDPSIP, mpegts.Section{
		Table: 0xC9,
		Body:  []byte{1: 1, 3: 'T', 5: 'V', 27: 2, 33: 0}, // one channel, which is program 2
	}, 0, 100*ms)
	r := expect(t, f)
	expectEqual(t, "from the SDT", r.Programs[0].Name, "<b>Télé")
	expectEqual(t, "from the VCT", r.Programs[1].Name, "TV")
	var page bytes.Buffer
	if err := r.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(page.String(), "Program 1 <bdi>&lt;b&gt;Télé</bdi>") {
		t.Error("the page does not head program 1 with its name as text")
	}
}
