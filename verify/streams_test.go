package verify

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/media"
)

// The PIDs that FFmpeg's multiplexer gives out.
const (
	ffmpegVideoPID media.PID = 256
	ffmpegAudioPID media.PID = 257
	ffmpegPMTPID   media.PID = 4096
)

// wantedFinding is a finding that has been established without the verifier.
type wantedFinding struct {
	rule   string
	pid    media.PID
	count  int64  // 0 if it is not checked
	figure string // part of the message
}

// ffmpegFaults are in every one of the streams.
var ffmpegFaults = []wantedFinding{
	// No adaptation field in the files has elementary_stream_priority_indicator set.
	{
		rule: "shrap.espi",
		pid:  ffmpegVideoPID,
	},
	// tsinfo shows a registration descriptor for the video, and no other.
	{
		rule: "descriptor.hevc-missing",
		pid:  ffmpegVideoPID,
	},
}

// ffmpegStreams are made by testdata/streams/make.sh. Each comment says how the findings are known. Packet numbers
// are read from the packet headers, HRD values with FFmpeg's trace_headers filter, and sizes and DTSs with ffprobe.
var ffmpegStreams = map[string][]wantedFinding{
	// The mux rate of 200 kbit/s is below Rx, which is 1.1 times the HRD's 200 kbit/s, so TB cannot fill.
	// Each picture is one packet, sent 0.7 s ahead. IDR pictures are 1 s apart, PATs 60 ms and PCRs under 40 ms.
	"baseline.ts": nil,

	// The HRD's rate is 99,968 bit/s, so Rx is 109,965 bit/s. The mux rate is 1 Mbit/s, so TB loses 20.67 bytes in the
	// time of a packet. Packets 3 to 94 hold 59 of the video's: 59 x 188 - 92 x 20.67 = 9190 bytes.
	// Of its 62 packets only the first three, which leave 502 bytes, find room.
	"tb-overflow.ts": {{
		rule:   "tstd.tb-overflow",
		pid:    ffmpegVideoPID,
		count:  59,
		figure: "TB holds 9190 bytes",
	}},

	"audio-overflow.ts": {
		// There are 32 frames of 256 bytes in three PES packets, whose headers have 14 bytes. By the PCRs the last
		// byte arrives at 1.783 s. Frames leave every 32 ms from 1.4 s, so 12 have gone, and two headers with them:
		// 20 x 256 + 14 = 5134 bytes.
		{
			rule:   "tstd.b-overflow",
			pid:    ffmpegAudioPID,
			figure: "B holds 5134 bytes; its size is 2592",
		},
		// tsinfo shows stream type 0x81 with a registration descriptor, and no other.
		{
			rule: "descriptor.audio-missing",
			pid:  ffmpegAudioPID,
		},
	},

	// The PCR in byte 574 is 0.138 s, and 15,000 bytes come each second. The three pictures end near bytes 14,664,
	// 26,884 and 39,104, so at 1.08, 1.89 and 2.707 s. Their DTSs are 0.2, 0.3 and 0.4 s.
	"underflow.ts": {{
		rule:   "tstd.eb-underflow",
		pid:    ffmpegVideoPID,
		count:  3,
		figure: "2.307 s after",
	}},

	// x265 sets cbr_flag at 200 kbit/s with a CPB of 200,000 bits, and sends no filler. The first buffering period
	// states 0.9 s, so the second starts with a removal at 1.9 s. The ten pictures before that have 437 bytes, which
	// take 17 ms.
	"false-cbr.ts": {
		// So the second period's delay is 1.883 s, and it states 90,000 ticks.
		{
			rule:   "hrd.initial-delay",
			pid:    ffmpegVideoPID,
			count:  1,
			figure: "is 1.000 s, and the schedule gives 1.883 s",
		},
		// In 1.883 s, 376,500 bits arrive.
		{
			rule:   "hrd.cpb-overflow",
			pid:    ffmpegVideoPID,
			figure: "takes in 3765",
		},
	},

	// keyint is 35 at 10 pictures a second. ffprobe shows key frames at 1.4 s and 4.9 s.
	"long-gop.ts": {{
		rule:   "shrap.interval",
		pid:    ffmpegVideoPID,
		count:  1,
		figure: "3.500 s pass",
	}},

	// x265 writes its settings in an SEI message. A search of the PES packet finds the IDR slice's start code at
	// byte 2360, and two transport packets hold at most 368.
	"settings-sei.ts": {{
		rule:   "shrap.slice-position",
		pid:    ffmpegVideoPID,
		count:  1,
		figure: "starts 2360 bytes",
	}},

	// -muxdelay is 3.5 s. tsreport -b gives the IDR picture a DTS of 630,000 ticks, and its packet a PCR of 318,450.
	"long-delay.ts": {{
		rule:   "shrap.initial-delay",
		pid:    ffmpegVideoPID,
		count:  1,
		figure: "decoded 3.462 s after",
	}},

	// -pcr_period is 250 ms. tsreport -b finds 7 gaps above 100 ms, the longest of 23,688 ticks.
	// The eighth is from the last PCR, in packet 187, to the last picture, in packet 204. A packet takes 9.4 ms.
	"rare-pcr.ts": {{
		rule:   "pcr.interval",
		pid:    ffmpegVideoPID,
		count:  8,
		figure: "263.2 ms apart",
	}},

	// -pat_period is 0.6 s, and governs the PMT too. The longest gap, from packet 73 to 122, is 49 x 12.533 ms.
	"rare-tables.ts": {
		{
			rule:   "psi.pat-interval",
			pid:    0,
			count:  4,
			figure: "614.1 ms pass",
		},
		{
			rule:   "psi.pmt-interval",
			pid:    ffmpegPMTPID,
			count:  2,
			figure: "614.1 ms pass",
		},
	},
}

// TestStreamsFromFFmpeg checks the verifier on streams that none of our code wrote.
func TestStreamsFromFFmpeg(t *testing.T) {
	for name, faults := range ffmpegStreams {
		t.Run(name, func(t *testing.T) {
			b, err := os.ReadFile(filepath.Join("..", "testdata", "streams", name))
			if err != nil {
				t.Fatal(err)
			}
			r := judgeBytes(t, Options{Profile: "scte215"}, b)
			expectFindings(t, r.Findings, slices.Concat(ffmpegFaults, faults))
		})
	}
}

// expectFindings fails unless the findings are exactly the wanted ones.
func expectFindings(t *testing.T, got []Finding, want []wantedFinding) {
	t.Helper()
	gotPIDs := map[string][]media.PID{}
	for _, f := range got {
		gotPIDs[f.Rule] = append(gotPIDs[f.Rule], f.PID)
	}
	wantPIDs := map[string][]media.PID{}
	for _, w := range want {
		wantPIDs[w.rule] = append(wantPIDs[w.rule], w.pid)
	}
	if diff := cmp.Diff(wantPIDs, gotPIDs); diff != "" {
		t.Fatalf("broken rules and their PIDs (-want +got):\n%s", diff)
	}
	for _, w := range want {
		f := got[slices.IndexFunc(got, func(f Finding) bool { return f.Rule == w.rule && f.PID == w.pid })]
		if w.count != 0 && f.Count != w.count {
			t.Errorf("%s is broken %d times, want %d", w.rule, f.Count, w.count)
		}
		if !strings.Contains(f.Message, w.figure) {
			t.Errorf("%s says %q, want %q in it", w.rule, f.Message, w.figure)
		}
	}
}
