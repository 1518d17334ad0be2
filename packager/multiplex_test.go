package packager_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/asticode/go-astits"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/long"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
)

var stereo = []media.Audio{{Codec: media.AC3, Channels: 2, Rate: 192_000}}

// alike is programs at 29.97 fps with one audio track and a buffer of 1 s.
func alike(count int, length media.Ticks, eats func() appetite, weights ...float64) []channelProgram {
	programs := make([]channelProgram, count)
	for i := range programs {
		programs[i] = channelProgram{
			rate:     media.FrameRate{Num: 30000, Den: 1001},
			length:   length,
			buffer:   media.Second,
			tracks:   stereo,
			weights:  weights,
			appetite: eats(),
		}
	}
	return programs
}

func always(a appetite) func() appetite { return func() appetite { return a } }

func eachSecond() appetite { return pulsing(media.Second) }

func changed(programs []channelProgram, change func(i int, p *channelProgram)) []channelProgram {
	for i := range programs {
		change(i, &programs[i])
	}
	return programs
}

type load struct {
	name     string
	room     float64
	programs []channelProgram
}

func checkLoads(t *testing.T, period media.Ticks, loads []load) {
	for _, l := range loads {
		t.Run(l.name, func(t *testing.T) {
			c := channel{
				profile:  constrain.SCTE215,
				programs: l.programs,
				room:     l.room,
				period:   period,
			}
			if _, _, err := multiplex(t, c.profile, c.configs(t)); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestHardLoadsFit(t *testing.T) {
	const s = media.Second
	noise := always(greedy)
	checkLoads(t, 2*s, []load{
		{"all turn to noise at once", 8000, alike(8, 4*s, always(burstAt(2*s, 0.8)), 1)},
		{"huge pictures at once", 8000, alike(8, 4*s, eachSecond, 1)},
		{"sixty programs", 15_000, alike(60, 2*s, noise, 1)},
		{"one large among many small", 16_000, slices.Concat(alike(1, 3*s, noise, 50), alike(30, 3*s, noise, 1))},
		{"a huge picture behind small ones", 6000, slices.Concat(
			alike(7, 6*s, noise, 3),
			alike(1, 6*s, always(burstAt(4*s, 1)), 1))},
		{"rate moves to and fro", 6000, slices.Concat(alike(3, 6*s, noise, 5, 1, 5), alike(3, 6*s, noise, 1, 5, 1))},
		{"short and long delays", 6000, changed(alike(6, 3*s, noise, 1), func(i int, p *channelProgram) {
			p.buffer = []media.Ticks{s / 8, s}[i%2]
		})},
		{"huge last pictures", 8000, alike(8, 2*s, always(burstAt(2*s-s/20, 0)), 1)},
		{"one ends while the rest are full", 6000, slices.Concat(alike(1, s, eachSecond, 1), alike(5, 3*s, noise, 1))},
	})
}

func TestLongHardLoadsFit(t *testing.T) {
	long.Only(t)
	long.SkipUnderRace(t, tooSlowUnderRace)
	const s = media.Second
	noise := always(greedy)
	var seed uint64
	moods := func() appetite {
		seed++
		return moody(seed)
	}
	checkLoads(t, 10*s, []load{
		{"a burst after a long wait", 20_000, slices.Concat(
			alike(7, 30*s, noise, 3),
			alike(1, 30*s, always(burstAt(25*s, 1)), 1))},
		{"bursts in turn", 20_000, changed(alike(12, 30*s, noise, 1), func(i int, p *channelProgram) {
			p.appetite = burstAt(media.Ticks(2*i)*s, 1)
		})},
		{"pulses beside even use", 20_000, slices.Concat(
			alike(7, 30*s, eachSecond, 3),
			alike(2, 30*s, always(burstAt(15*s, 1)), 1))},
		{"one large among fifty-nine", 18_000, slices.Concat(alike(1, 20*s, noise, 60), alike(59, 20*s, noise, 1))},
		{"one large outlasts fifty-nine", 18_000, slices.Concat(alike(1, 20*s, noise, 60), alike(59, 2*s, noise, 1))},
		{"moods and moving rates", 20_000, slices.Concat(alike(10, 30*s, moods, 4, 1, 2), alike(10, 30*s, moods, 1, 4, 2))},
	})
}

// lineup is small programs with room to spare.
func lineup(count, pictures int) []packager.Config {
	programs := make([]packager.Config, count)
	for i := range programs {
		video := &synth.HEVC{Bytes: func(int) int { return 200 }}
		programs[i] = plainConfig(video.Source(pictures))
		programs[i].MuxRate = media.BitRate(count+2) * 500_000
		programs[i].Audio = []packager.Audio{stereoAC3(pictures * 5 / 4)}
		renumber(&programs[i], i)
	}
	return programs
}

func TestLineupsAreRefusedWithTheReason(t *testing.T) {
	type programs = []packager.Config
	broken := fault.Input.Errorf("broken")
	failing := func(source media.Source) media.Source {
		p := newPoisoner(t, unitsOf(source))
		p.end = broken
		return p
	}
	tests := []struct {
		name    string
		change  func(p programs)
		message string
		program uint16 // to blame, or 0
		is      error
	}{
		{"mux rates", func(p programs) { p[2].MuxRate *= 2 }, "a multiplex has one rate", 3, nil},
		{"DVB", func(p programs) { p[1].DVB = true }, "for DVB as a whole", 2, nil},
		{"PAT intervals", func(p programs) { p[1].PATInterval /= 2 }, "a multiplex has one PAT", 2, nil},
		{"numbers", func(p programs) { p[2].Program = 1 }, "two programs have the number 1", 0, nil},
		{"PIDs", func(p programs) { p[2].Audio[0].PID = p[0].PMTPID }, "programs 1 and 3 both use PID 48", 0, nil},
		{"a reserved PID", func(p programs) { p[1].Video.PID = 1 }, "PID 1 is reserved", 2, nil},
		{"a name", func(p programs) {
			p[0].DVB = true
			p[0].ServiceName = strings.Repeat("n", 253)
		}, "a service name of 253 bytes", 1, nil},
		{"no room for the clocks", func(p programs) {
			for i := range p {
				p[i].MuxRate = 200_000
			}
		}, "the clocks of 3 programs", 0, nil},
		{"a late picture", func(p programs) { p[2].Delay = 1 }, "the picture at", 3, packager.ErrLate},
		{"video", func(p programs) { p[1].Video.Source = failing(p[1].Video.Source) }, "broken", 2, broken},
		{"audio", func(p programs) { p[2].Audio[0].Source = failing(p[2].Audio[0].Source) }, "broken", 3, broken},
		{"cues", func(p programs) { p[0].Cues.Source = failing(nullCue()) }, "broken", 1, broken},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			p := lineup(3, 50)
			test.change(p)
			err := packager.WriteMultiplex(t.Context(), io.Discard, p)
			if err == nil || !strings.Contains(err.Error(), test.message) {
				t.Fatalf("got %v, want %q", err, test.message)
			}
			if test.is != nil && !errors.Is(err, test.is) {
				t.Errorf("%v does not wrap %v", err, test.is)
			}
			kind := fault.Usage
			if errors.Is(test.is, broken) {
				kind = fault.Input
			}
			wantEqual(t, "kind", kind, fault.KindOf(err))
			blamed := new(packager.ProgramError)
			if errors.As(err, &blamed) {
				wantEqual(t, "message", fmt.Sprintf("program %d: %v", test.program, blamed.Err), err.Error())
			}
			wantEqual(t, "program", test.program, blamed.Number)
		})
	}
}

func TestErrorsOfNoOneProgramNameNone(t *testing.T) {
	alone := lineup(1, 5)
	alone[0].Delay = 1
	errs := map[string]error{
		"no programs": packager.WriteMultiplex(t.Context(), io.Discard, nil),
		"one program": packager.WriteMultiplex(t.Context(), io.Discard, alone),
		"the output":  packager.WriteMultiplex(t.Context(), failingWriter{io.ErrShortWrite}, lineup(2, 5)),
	}
	for name, err := range errs {
		if err == nil || errors.As(err, new(*packager.ProgramError)) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestEveryKindOfVideoSharesAMultiplex(t *testing.T) {
	for _, fails := range []bool{false, true} {
		var programs []packager.Config
		var sources []*poisoner
		for _, kind := range videoKinds() {
			source := newPoisoner(t, kind.pictures)
			c := kind.config(t, source)
			c.MuxRate = 12_000_000
			renumber(&c, len(programs))
			programs = append(programs, c)
			sources = append(sources, source)
		}
		if fails {
			sources[3].end = io.ErrUnexpectedEOF
		}
		err := packager.WriteMultiplex(t.Context(), io.Discard, programs)
		wantEqual(t, "failure", fails, err != nil)
		for _, source := range sources {
			source.checkAllBack()
		}
	}
}

func TestLayeredAVCPassesBesideOthers(t *testing.T) {
	var programs []packager.Config
	for i, layers := range synth.Layerings {
		video := synth.AVC{
			Bytes:        3000,
			Layers:       layers,
			HalfRateBase: len(layers) > 0 && i%2 == 0,
		}
		c := layeredConfig(t, video, 50, stereo, 15_000_000)
		renumber(&c, i)
		programs = append(programs, c)
	}
	var stream bytes.Buffer
	if err := packager.WriteMultiplex(t.Context(), &stream, programs); err != nil {
		t.Fatal(err)
	}
	passes(t, constrain.H222, stream.Bytes(), len(programs))
}

func TestAnEasyVideoIsReadLittleAhead(t *testing.T) {
	const oneSecond = 25 // twice the delay
	programs := lineup(2, 500)
	source := newPoisoner(t, unitsOf(programs[0].Video.Source))
	programs[0].Video.Source = source
	if err := packager.WriteMultiplex(t.Context(), io.Discard, programs); err != nil {
		t.Fatal(err)
	}
	if source.mostLent > oneSecond {
		t.Errorf("%d pictures of an easy video were held at once", source.mostLent)
	}
}

// packetTimes gives when each packet on a PID that is wanted starts, from the start of the stream.
func packetTimes(stream []byte, rate media.BitRate, pid media.PID, wanted func(*mpegts.Packet) bool) []media.Ticks {
	var times []media.Ticks
	for at := 0; at < len(stream); at += mpegts.PacketSize {
		if p := (*mpegts.Packet)(stream[at:]); p.PID() == pid && wanted(p) {
			times = append(times, media.Ticks(8*at)*media.Second/media.Ticks(rate))
		}
	}
	return times
}

func hasPCR(p *mpegts.Packet) bool {
	const pcrFlag = 0x10
	return p.HasAdaptation() && p.Flags()&pcrFlag != 0
}

func gaps(times []media.Ticks) []media.Ticks {
	var list []media.Ticks
	for i := 1; i < len(times); i++ {
		list = append(list, times[i]-times[i-1])
	}
	return list
}

// At some of these rates 40 ms is a whole number of slots, or within a cycle of one.
func TestNoPCRIsLate(t *testing.T) {
	for _, rate := range []media.BitRate{7_520_000, 7_520_001, 7_519_999, 7_557_600, 7_777_777} {
		programs := lineup(20, 10)
		for i := range programs {
			programs[i].MuxRate = rate
			programs[i].Start += media.Ticks(i) * 12345
		}
		stream, _, err := multiplex(t, constrain.H222, programs)
		if err != nil {
			t.Fatal(err)
		}
		last := map[uint16]int64{} // by PID, in cycles
		for _, p := range demux(t, stream).packets {
			if p.AdaptationField == nil || !p.AdaptationField.HasPCR {
				continue
			}
			pcr := p.AdaptationField.PCR.Base*300 + p.AdaptationField.PCR.Extension
			if before, ok := last[p.Header.PID]; ok && pcr-before > 27_000*40 {
				t.Fatalf("at %d bit/s PID %d waits %d cycles for a PCR", rate, p.Header.PID, pcr-before)
			}
			last[p.Header.PID] = pcr
		}
		wantEqual(t, "clocks", len(programs), len(last))
	}
}

func TestProgramsBeginTogetherOnTheirOwnClocks(t *testing.T) {
	programs := lineup(3, 10)
	programs[1].Start = mpegts.StampSpan - media.Second/10
	programs[2].Start = 3600 * media.Second
	programs[2].Delay /= 2
	stream, _, err := multiplex(t, constrain.H222, programs)
	if err != nil {
		t.Fatal(err)
	}
	d := demux(t, stream)
	var decoded []media.Ticks // from the start of the stream
	for _, c := range programs {
		pictures := d.pes[uint16(c.Video.PID)]
		wantEqual(t, "first PTS", int64(c.Start), pictures[0].PES.Header.OptionalHeader.PTS.Base)
		first := packetTimes(stream, c.MuxRate, c.Video.PID, hasPCR)[0]
		pcr := d.packets[slices.IndexFunc(d.packets, func(p *astits.Packet) bool {
			return p.Header.PID == uint16(c.Video.PID)
		})].AdaptationField.PCR.Base
		decoded = append(decoded, first+c.Start-media.Ticks(pcr))
	}
	if slices.Max(decoded)-slices.Min(decoded) > 2 {
		t.Errorf("the first pictures are decoded at %d", decoded)
	}
}

func TestAProgramThatEndsEarlyRunsOn(t *testing.T) {
	tests := []struct {
		name     string
		pictures int // of the longer program
		listed   []int
	}{
		{"by 2 s", 75, []int{3}},
		{"by 7 s, which is too long for a listed PID", 200, []int{3, 1}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			programs := lineup(2, test.pictures)
			programs[0] = lineup(2, 25)[0]
			programs[0].Cues.Source = nullCue()
			for i := range programs {
				programs[i].DVB = true
			}
			short := programs[0]
			stream, _, err := multiplex(t, constrain.DVB, programs)
			if err != nil {
				t.Fatal(err)
			}
			d := demux(t, stream)
			wantEqual(t, "programs in the last PAT", 2, len(d.pats[len(d.pats)-1].Programs))
			var listed []int
			for _, pmt := range d.pmts {
				if pmt.ProgramNumber == short.Program {
					listed = append(listed, len(pmt.ElementaryStreams))
				}
			}
			wantEqual(t, "streams in the PMTs", test.listed, slices.Compact(listed))
			pcrs := gaps(packetTimes(stream, short.MuxRate, short.Video.PID, hasPCR))
			afterEnd := pcrs[len(pcrs)-30 : len(pcrs)-1]
			if slices.Min(afterEnd) < 25*media.Millisecond || slices.Max(pcrs) > 40*media.Millisecond {
				t.Errorf("PCRs come %d ticks apart", pcrs)
			}
		})
	}
}

func TestTablesListEveryProgramWithinTheBudget(t *testing.T) {
	tests := []struct {
		name              string
		programs, nameLen int
	}{
		{"one packet each", 4, 32},
		{"long names", 4, 100},
		{"a PAT of two packets and an SDT of three sections", 60, 32},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			programs := lineup(test.programs, 75)
			var want []string
			for i := range programs {
				c := &programs[i]
				c.DVB = true
				c.Audio = nil
				c.MuxRate /= 2
				c.ServiceName = fmt.Sprintf("%0*d", test.nameLen, c.Program)
				want = append(want, c.ServiceName)
			}
			stream, report, err := multiplex(t, constrain.DVB, programs)
			if err != nil {
				t.Fatal(err)
			}
			var names []string
			for _, p := range report.Programs {
				names = append(names, p.Name)
			}
			wantEqual(t, "names", want, names)

			d := demux(t, stream)
			wantEqual(t, "programs in the PAT", test.programs, len(d.pats[0].Programs))
			names = nil
			for _, sdt := range d.sdts {
				for _, service := range sdt.Services {
					names = append(names, string(service.Descriptors[0].Service.Name))
				}
			}
			wantEqual(t, "names in the first two SDTs", slices.Concat(want, want), names[:2*len(want)])

			rate := programs[0].MuxRate
			for _, pid := range []media.PID{mpegts.PIDPAT, programs[0].PMTPID, programs[3].PMTPID} {
				// A PMT's second copy comes early, to take its place in the cycle.
				steady := gaps(packetTimes(stream, rate, pid, (*mpegts.Packet).Start))[1:]
				if slices.Min(steady) < 85*media.Millisecond-1 {
					t.Errorf("PID %d repeats after %d ticks", pid, slices.Min(steady))
				}
			}
			sdt := packetTimes(stream, rate, mpegts.PIDSDT, (*mpegts.Packet).HasPayload)
			copies := len(names) / len(want)
			allowed := 2 * float64(test.programs/4) * (sdt[len(sdt)-1] - sdt[0]).Seconds()
			if afterFirst := len(sdt) - len(sdt)/copies; float64(afterFirst) > allowed {
				t.Errorf("the SDT takes %d packets, and %.1f are allowed for", afterFirst, allowed)
			}
		})
	}
}

func TestAPATOfTwoSections(t *testing.T) {
	const count = 260
	programs := lineup(count, 12)
	for i := range programs {
		programs[i].Audio = nil
		programs[i].MuxRate = 40_000_000
		programs[i].PATInterval = 400 * media.Millisecond
	}
	var stream bytes.Buffer
	if err := packager.WriteMultiplex(t.Context(), &stream, programs); err != nil {
		t.Fatal(err)
	}
	pats := demux(t, stream.Bytes()).pats
	wantEqual(t, "programs in each section", []int{253, 7}, []int{len(pats[0].Programs), len(pats[1].Programs)})
}
