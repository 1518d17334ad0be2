package verify

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

func TestPacketSizesAndJunk(t *testing.T) {
	want := expect(t, good())
	junk := make([]byte, 5000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(junk)
	for name, c := range map[string]struct{ before, after, junk int }{
		"188 bytes after junk": {junk: 5000},
		"192 bytes":            {before: 4},
		"192 bytes after junk": {before: 4, junk: 77},
		"204 bytes":            {after: 16},
		"204 bytes after junk": {after: 16, junk: 301},
	} {
		t.Run(name, func(t *testing.T) {
			b := slices.Clone(junk[:c.junk])
			for _, p := range good().packets() {
				b = append(b, make([]byte, c.before)...)
				b = append(b, p[:]...)
				b = append(b, make([]byte, c.after)...)
			}
			r := judgeBytes(t, Options{}, b)
			expectRules(t, r)
			expectEqual(t, "packet size", r.PacketSize, c.before+mpegts.PacketSize+c.after)
			expectEqual(t, "skipped bytes", r.SkippedBytes, int64(c.junk))
			expectEqual(t, "streams", r.Streams, want.Streams)
		})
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
	expectFindings(t, judgeBytes(t, Options{}, b).Findings, []wantedFinding{{
		rule:  "ts.sync",
		pid:   wholeStream,
		count: 1,
	}})
}

func TestStreamsAsTheyArrive(t *testing.T) {
	for name, change := range map[string]func(*fixture){
		"the 33-bit wrap":    func(f *fixture) { f.start = mpegts.StampSpan - 700*ms },
		"PCR on its own PID": func(f *fixture) { f.pmt.PCRPID = clockPID },
		"a signalled jump": func(f *fixture) {
			f.jumpAt = 690 * ms
			f.jump = -15 * media.Second
			f.announceJump = true
		},
		"a PMT change": func(f *fixture) {
			f.changePMT(media.Second, 1, func() { f.set(1, mpegts.Language("spa", 0)) })
		},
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
			expectEqual(t, "pictures", r.Streams[0].Units, 50)
			expectEqual(t, "audio frames", r.Streams[1].Units, 62)
			expectEqual(t, "unchecked", r.Unchecked, []Unchecked{})
		})
	}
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
	expectRules(t, r)
	expectUnchecked(t, r, videoPID, "the rate is variable")
}

func TestSeveralPrograms(t *testing.T) {
	f, other := good(), hevcFixture(synth.HEVC{}, 50)
	other.pmt.Streams[0].PID = 0x201
	for _, p := range other.video {
		p.pid = 0x201
		p.at += 20 * ms
		p.priority = false
	}
	f.pat = append(f.pat, mpegts.Program{Number: 2, PID: 0x200})
	f.video = append(f.video, other.video...)
	pmt := mpegts.Section{
		Table:     mpegts.TablePMT,
		Extension: 2,
		Body:      other.pmt.Marshal(),
	}
	for at := -340 * ms; at < 2*media.Second; at += 200 * ms {
		f.sections = append(f.sections, section{0x200, at, pmt.Marshal()})
	}
	r := judgeBytes(t, f.options(), f.bytes())
	expectFindings(t, r.Findings, []wantedFinding{{
		rule: "shrap.espi",
		pid:  0x201,
	}})
	expectEqual(t, "programs", len(r.Programs), 2)
}

func TestWhatCannotBeJudgedDoesNotPass(t *testing.T) {
	f := good()
	scrambleAudio(f)
	expectUnchecked(t, expect(t, f), audioPID, "scrambled")
	isVideoData := func(p *mpegts.Packet) bool { return p.PID() == videoPID && p.HasPayload() }
	f.nth(100, isVideoData, func(p *mpegts.Packet) { p[3] |= 0x80 })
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

// tooManyPrograms lists 600, in three versions of the PAT.
func tooManyPrograms() []byte {
	const perPAT = 200
	f := good()
	for version := 1; version <= 3; version++ {
		var listed []mpegts.Program
		for n := (version - 1) * perPAT; n < version*perPAT; n++ {
			listed = append(listed, mpegts.Program{Number: uint16(n + 1), PID: media.PID(0x200 + n)})
		}
		pat := mpegts.Section{
			Table:   mpegts.TablePAT,
			Version: uint8(version),
			Body:    mpegts.MarshalPAT(listed...),
		}
		at := media.Ticks(version*perPAT-1) * ms
		f.sections = append(f.sections, section{mpegts.PIDPAT, at, pat.Marshal()})
	}
	return f.bytes()
}

// endlessPicture is half of a good stream, whose last picture then runs on beyond the limit.
func endlessPicture() (b []byte) {
	packets := good().packets()
	var last mpegts.Packet
	for _, p := range packets[:len(packets)/2] {
		b = append(b, p[:]...)
		if p.PID() == videoPID {
			last = p
		}
	}
	counter := last.Counter()
	payload := bytes.Repeat([]byte{0xAA}, mpegts.PayloadSize)
	for range maxAccessUnit/mpegts.PayloadSize + 1000 {
		counter = nextCounter(counter)
		b = append(b, mpegts.SyncByte, byte(videoPID>>8), byte(videoPID&0xFF), clearPayloadOnly|counter)
		b = append(b, payload...)
	}
	return b
}

func TestRefusals(t *testing.T) {
	for cause, b := range map[string][]byte{
		"empty":                  nil,
		"not a transport stream": []byte(strings.Repeat("Good morning\n", 500)),
		"first 8 MiB":            make([]byte, 9<<20),
		"MPEG-1":                 []byte("\x00\x00\x01\xBA\x21\x00\x01\x00\x01\x80\x00\x01\x00\x00\x01\xBB"),
		"512 programs":           tooManyPrograms(),
		"64 MiB":                 endlessPicture(),
	} {
		t.Run(cause, func(t *testing.T) {
			v, _ := New(Options{})
			_, _ = v.Write(b) // Report returns the error too
			_, err := v.Report()
			if err == nil {
				t.Fatal("the stream was accepted")
			}
			expectEqual(t, "kind of error", fault.KindOf(err), fault.Input)
			if !strings.Contains(err.Error(), cause) {
				t.Errorf("%q does not name the cause", err)
			}
		})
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
		failed := slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Severity == Error })
		if failed != (r.Verdict == Fail) {
			t.Errorf("verdict %s with %+v", r.Verdict, r.Findings)
		}
	})
}

// mendCRCs lets changes to a table that fits one packet get past its checksum.
func mendCRCs(b []byte) {
	for p := range slices.Chunk(b, mpegts.PacketSize) {
		if len(p) < mpegts.PacketSize {
			return
		}
		packet := (*mpegts.Packet)(p)
		if !packet.Start() || !packet.HasPayload() || packet.HasAdaptation() || packet.Payload()[0] != 0 {
			continue // no section starts straight after the pointer_field
		}
		const headerLen, crcLen = 3, 4
		const reservedBits, lengthHighBits = 0x30, 0x0F // of the section's second byte
		section := packet.Payload()[1:]
		length := int(section[1]&lengthHighBits)<<8 | int(section[2])
		if section[1]&reservedBits != 0 && length > crcLen && headerLen+length <= len(section) {
			mpegts.AppendCRC(section[:headerLen+length-crcLen])
		}
	}
}
