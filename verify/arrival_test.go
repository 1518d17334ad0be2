package verify

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

func TestPacketSizesAndJunk(t *testing.T) {
	want, junk := expect(t, good()), make([]byte, 5000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(junk)
	for _, c := range []struct{ before, after, junk int }{{0, 0, 5000}, {4, 0, 0}, {4, 0, 77}, {0, 16, 0}, {0, 16, 301}} {
		b := slices.Clone(junk[:c.junk])
		for _, p := range good().packets() {
			b = append(append(append(b, make([]byte, c.before)...), p[:]...), make([]byte, c.after)...)
		}
		r := judgeBytes(t, Options{}, b)
		expectRules(t, r)
		if r.PacketSize != mpegts.PacketSize+c.before+c.after || r.SkippedBytes != int64(c.junk) || !reflect.DeepEqual(r.Streams, want.Streams) {
			t.Errorf("%+v: packets of %d after %d bytes, streams %+v", c, r.PacketSize, r.SkippedBytes, r.Streams)
		}
	}
}

func TestCutEndsAreNotErrors(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, f := range []*fixture{lasting(100), halfRate(), subLayers()} {
		b := f.bytes()
		for range 25 {
			from, to := random.IntN(len(b)/4), len(b)-random.IntN(len(b)/4)
			expectRules(t, judgeBytes(t, f.options(), b[from:to]))
		}
	}
}

func TestLostSyncIsOneFault(t *testing.T) {
	packets := good().packets()
	at := 2000 + slices.IndexFunc(packets[2000:], func(p mpegts.Packet) bool { return p.PID() == mpegts.PIDNull })
	b := good().bytes()
	b = slices.Insert(b, at*mpegts.PacketSize, make([]byte, 50)...)
	if f := judgeBytes(t, Options{}, b).Findings; len(f) != 1 || f[0].Rule != "ts.sync" || f[0].Count != 1 {
		t.Errorf("%+v", f)
	}
}

func TestStreamsAsTheyArrive(t *testing.T) {
	for name, change := range map[string]func(*fixture){
		"the 33-bit wrap":         func(f *fixture) { f.start = mpegts.StampSpan - 700*ms },
		"PCR on its own PID":      func(f *fixture) { f.pmt.PCRPID = clockPID },
		"a signalled jump":        func(f *fixture) { f.jumpAt, f.jump, f.announceJump = 690*ms, -15*media.Second, true },
		"a PMT change":            func(f *fixture) { f.changePMT(media.Second, 1, func() { f.set(1, mpegts.Language("spa", 0)) }) },
		"a PMT of two packets":    func(f *fixture) { f.set(0, mpegts.Descriptor{Tag: 0xF0, Data: make([]byte, 250)}) },
		"a header in two packets": func(f *fixture) { f.video[3].sizes = []int{7} },
		"a duplicate packet": func(f *fixture) {
			f.edit = func(packets []mpegts.Packet) {
				i := 1000 + slices.IndexFunc(packets[1000:], func(p mpegts.Packet) bool { return p.PID() == audioPID })
				packets[i+1] = packets[i]
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := expect(t, from(good, change)())
			if r.Streams[0].Units != 50 || r.Streams[1].Units != 62 || len(r.Unchecked) > 0 {
				t.Errorf("%+v, unchecked %v", r.Streams, r.Unchecked)
			}
		})
	}
}

func unchecked(r *Report, pid media.PID, text string) bool {
	return slices.ContainsFunc(r.Unchecked, func(u Unchecked) bool { return u.PID == pid && strings.Contains(u.Reason, text) })
}

func TestVariableRate(t *testing.T) {
	f := hevcFixture(synth.HEVC{}, 50)
	var b []byte
	for _, p := range f.packets() {
		if p.PID() != mpegts.PIDNull {
			b = append(b, p[:]...)
		}
	}
	r := judgeBytes(t, Options{Profile: "h222"}, b)
	if expectRules(t, r); !unchecked(r, videoPID, "the rate is variable") {
		t.Errorf("%v", r.Unchecked)
	}
}

func TestSeveralPrograms(t *testing.T) {
	f, other := good(), hevcFixture(synth.HEVC{}, 50)
	other.pmt.Streams[0].PID = 0x201
	for _, p := range other.video {
		p.pid, p.at, p.priority = 0x201, p.at+20*ms, false
	}
	f.pat, f.video = append(f.pat, mpegts.Program{Number: 2, PID: 0x200}), append(f.video, other.video...)
	for at := -340 * ms; at < 2*media.Second; at += 200 * ms {
		f.sections = append(f.sections, section{0x200, at, mpegts.Section{Table: mpegts.TablePMT, Extension: 2, Body: other.pmt.Marshal()}.Marshal()})
	}
	if r := expect(t, f, "shrap.espi"); len(r.Findings) != 1 || r.Findings[0].PID != 0x201 || len(r.Programs) != 2 {
		t.Errorf("%+v", r)
	}
}

func TestWhatCannotBeJudgedDoesNotPass(t *testing.T) {
	f := good()
	scrambleAudio(f)
	if r := expect(t, f); !unchecked(r, audioPID, "scrambled") {
		t.Errorf("%v", r.Unchecked)
	}
	f.nth(100, func(p *mpegts.Packet) bool { return p.PID() == videoPID && p.HasPayload() }, func(p *mpegts.Packet) { p[3] |= 0x80 })
	mpeg2 := good()
	mpeg2.pmt.Streams[0] = mpegts.Stream{Type: mpegts.TypeMPEG2Video, PID: videoPID}
	for name, r := range map[string]*Report{
		"scrambled video":                 judgeBytes(t, Options{}, f.bytes()),
		"MPEG-2 video":                    judgeBytes(t, Options{Profile: "h222"}, mpeg2.bytes()),
		"AVC under scte215":               judgeBytes(t, Options{}, svc().bytes()),
		"a program stream under scte215":  judgeBytes(t, Options{Profile: "scte215"}, svcPS().bytes()),
		"a capture too short for a clock": judgeBytes(t, Options{}, good().bytes()[:40*mpegts.PacketSize]),
	} {
		if r.Verdict != Incomplete {
			t.Errorf("%s: %s, %+v", name, r.Verdict, r.Findings)
		}
	}
}

func TestRefusals(t *testing.T) {
	programs := good()
	var listed []mpegts.Program
	for n := range 3 * 200 {
		if listed = append(listed, mpegts.Program{Number: uint16(n + 1), PID: media.PID(0x200 + n)}); len(listed) == 200 {
			pat := mpegts.Section{Table: mpegts.TablePAT, Version: uint8(1 + n/200), Body: mpegts.MarshalPAT(listed...)}
			programs.sections, listed = append(programs.sections, section{mpegts.PIDPAT, media.Ticks(n) * ms, pat.Marshal()}), nil
		}
	}
	endless := good().bytes()
	endless = endless[:len(endless)/mpegts.PacketSize/2*mpegts.PacketSize]
	for i, last := len(endless)-mpegts.PacketSize, 0; last == 0; i -= mpegts.PacketSize {
		if p := (*mpegts.Packet)(endless[i:]); p.PID() == videoPID {
			last = 1
			for n := range maxAccessUnit/mpegts.PayloadSize + 1000 {
				endless = append(append(endless, mpegts.SyncByte, 1, 1, 0x10|(p.Counter()+byte(n+1))&0x0F), bytes.Repeat([]byte{0xAA}, mpegts.PayloadSize)...)
			}
		}
	}
	for cause, b := range map[string][]byte{
		"empty": nil, "not a transport stream": []byte(strings.Repeat("Good morning\n", 500)), "first 8 MiB": make([]byte, 9<<20),
		"MPEG-1": []byte("\x00\x00\x01\xBA\x21\x00\x01\x00\x01\x80\x00\x01\x00\x00\x01\xBB"), "512 programs": programs.bytes(), "64 MiB": endless,
	} {
		v, _ := New(Options{})
		_, _ = v.Write(b)
		if _, err := v.Report(); err == nil || fault.KindOf(err) != fault.Input || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
}

// FuzzVerify takes a good stream, and the changes to make to it, so that mutations reach the deep models.
func FuzzVerify(f *testing.F) {
	var streams [][]byte
	for _, base := range []built{goodCue(), subLayers(), halfRate(), mvcd(), stills(), svcPS()} {
		var b []byte
		for piece := range slices.Chunk(base.bytes(), mpegts.PacketSize) {
			if len(b) < 60_000 && !bytes.HasPrefix(piece, []byte{mpegts.SyncByte, 0x1F, 0xFF}) {
				b = append(b, piece...)
			}
		}
		f.Add(uint8(len(streams)), []byte{0, 1, 20, 0xFF, 0, 3, 30, 0x55})
		streams = append(streams, b)
	}
	f.Add(uint8(len(streams)), streams[0][:2000])
	f.Add(uint8(len(streams)), streams[5][:2000])
	f.Fuzz(func(t *testing.T, which uint8, edits []byte) {
		b := edits
		if int(which) < len(streams) {
			b = slices.Clone(streams[which])
			for ; len(edits) >= 4; edits = edits[4:] {
				b[((int(edits[0])<<8|int(edits[1]))*mpegts.PacketSize+int(edits[2]))%len(b)] ^= edits[3]
			}
			mendCRCs(b)
		}
		v, _ := New(Options{Plots: true})
		_, _ = v.Write(b)
		r, err := v.Report()
		if err != nil {
			return
		}
		if failed := slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Severity == Error }); failed != (r.Verdict == Fail) {
			t.Errorf("verdict %s with %+v", r.Verdict, r.Findings)
		}
	})
}

// mendCRCs lets changes to a table that fits one packet get past its checksum.
func mendCRCs(b []byte) {
	for p := range slices.Chunk(b, mpegts.PacketSize) {
		if len(p) == mpegts.PacketSize && p[1]&0x40 != 0 && p[3]&0x30 == 0x10 && p[4] == 0 && p[6]&0x0F == 0 && p[7] > 4 && p[7] < 181 && p[6]&0x30 != 0 {
			mpegts.AppendCRC(p[5 : 4+int(p[7])])
		}
	}
}
