package verify

import (
	"pack/internal/plot"
	"pack/media"
)

// Verdict is the result for a whole stream.
type Verdict string

// Incomplete means that there is no error, but the video could not be judged.
const (
	Pass       Verdict = "pass"
	Fail       Verdict = "fail"
	Incomplete Verdict = "incomplete"
)

// Container is a kind of multiplex.
type Container string

// In the report of a ProgramStream, packets are packs and PIDs are stream ids, plus 256 for each layer above the base.
const (
	TransportStream Container = "ts"
	ProgramStream   Container = "ps"
)

// Report is the result of verifying one stream. Its JSON form gains fields but never loses or changes one.
type Report struct {
	Schema  int     `json:"schema"`
	File    string  `json:"file"`
	Profile string  `json:"profile"`
	Verdict Verdict `json:"verdict"`
	// Program is set if the report covers only that program.
	Program   int         `json:"program,omitempty"`
	Findings  []Finding   `json:"findings"`
	Unchecked []Unchecked `json:"unchecked"`
	// Ignored lists the rules that were waived, and Waived what they found. Neither affects the verdict.
	Ignored []string  `json:"ignored"`
	Waived  []Finding `json:"waived"`
	// Decoded says that the pictures and the sound were decoded too.
	Decoded bool `json:"decoded"`

	Container    Container     `json:"container"`
	PacketSize   int           `json:"packet_size"`
	Packets      int64         `json:"packets"`
	NullPackets  int64         `json:"null_packets"`
	SkippedBytes int64         `json:"skipped_bytes"` // before the first packet
	Seconds      float64       `json:"seconds"`
	MuxRate      media.BitRate `json:"mux_rate"` // the average
	Programs     []Program     `json:"programs"`
	Streams      []Stream      `json:"streams"`

	plots  []plot.Plot
	rates  *programRates // nil without plots
	strips []*strip
	// essential holds the subjects of the unchecked lines that keep a program from passing.
	essential map[Unchecked]bool
	// recording is nil without Options.Aligned.
	recording *recording
}

// Reword passes each message and reason through a function. They name settings in brackets, as in [Ignore], and
// a program may have its own names for those.
func (r *Report) Reword(reword func(string) string) {
	for _, list := range [][]Finding{r.Findings, r.Waived} {
		for i := range list {
			list[i].Message = reword(list[i].Message)
		}
	}
	for i := range r.Unchecked {
		r.Unchecked[i].Reason = reword(r.Unchecked[i].Reason)
	}
}

// Finding is one rule broken on one PID. Message describes the worst case, and First places the earliest.
type Finding struct {
	Rule     string    `json:"rule"`
	Severity Severity  `json:"severity"`
	Clause   string    `json:"clause"`
	PID      media.PID `json:"pid"` // 8191 for the stream as a whole
	Count    int64     `json:"count"`
	First    Position  `json:"first"`
	Message  string    `json:"message"`
	// Program is set if the finding counts against one program. Otherwise it counts against those that have the PID
	// among their PIDs (for a PCR rule, also as their PCRPID), or against every program if none has.
	Program int `json:"program,omitempty"`
}

// Position counts from the first packet, which is packet 0 at 0 s.
type Position struct {
	Packet  int64   `json:"packet"`
	Seconds float64 `json:"seconds"`
}

// Unchecked is something that was not judged, and so has not passed.
type Unchecked struct {
	PID    media.PID `json:"pid"`
	Reason string    `json:"reason"`
	// Program is set if the line is about a program, and not about the PID.
	Program int `json:"program,omitempty"`
}

// Program is one entry of the PAT, as it last stood.
type Program struct {
	Number      int          `json:"number"`
	PMTPID      media.PID    `json:"pmt_pid"`
	Present     bool         `json:"present"`
	PCRPID      media.PID    `json:"pcr_pid,omitempty"`
	Descriptors []Descriptor `json:"descriptors,omitempty"`
	// Name is from the SDT or a virtual channel table. It is the stream's own text, and may hold any character.
	Name string `json:"name,omitempty"`
	// Verdict takes in the program's own findings, and those of the whole stream.
	Verdict Verdict `json:"verdict"`
	// PIDs are those of its PMT, streams and ECMs at any time, and one that carries only its PCR.
	// Programs may share them.
	PIDs []media.PID `json:"pids"`
}

// Descriptor is one descriptor of a PMT.
type Descriptor struct {
	Tag  uint8  `json:"tag"`
	Name string `json:"name"`
	Text string `json:"text"` // decoded for reading
	Hex  string `json:"hex"`
}

// Stream is what was measured of one elementary stream.
type Stream struct {
	PID        media.PID `json:"pid"`
	Program    int       `json:"program"`
	StreamType uint8     `json:"stream_type"`
	Kind       string    `json:"kind"` // "video", "audio" or "data"
	Codec      string    `json:"codec"`
	Format     string    `json:"format,omitempty"` // for reading
	Level      string    `json:"level,omitempty"`
	Language   string    `json:"language,omitempty"`
	Packets    int64     `json:"packets"`
	Units      int64     `json:"units"` // pictures, audio frames or cues
	// Seconds is the time that the units of audio or video cover. StartSeconds is the first presentation time, counted
	// from the earliest in the program.
	Seconds      float64 `json:"seconds"`
	StartSeconds float64 `json:"start_seconds"`
	// Decoded is how many frames the decoder gave. It is nil unless the stream was decoded.
	Decoded *int64 `json:"decoded,omitempty"`
	// Loudness is that of all the decoded sound (ITU-R BS.1770). It is nil without decoding, and for silence.
	Loudness *media.Loudness `json:"loudness_lkfs,omitempty"`
	// BitRate is that of the coded data, without packet and PES headers.
	BitRate            media.BitRate `json:"bit_rate,omitempty"`
	RandomAccessPoints int64         `json:"random_access_points,omitempty"`
	Buffers            []Buffer      `json:"buffers,omitempty"`
	// MarginSeconds is the least time by which a unit beat its decoding time; negative if one was late.
	MarginSeconds *float64     `json:"margin_seconds,omitempty"`
	Descriptors   []Descriptor `json:"descriptors,omitempty"`
	// Cues lists the first 1000 of an SCTE 35 stream, in order of arrival. CuesLeftOut counts the rest.
	Cues        []Cue `json:"cues,omitempty"`
	CuesLeftOut int64 `json:"cues_left_out,omitempty"`
}

// Buffer is one buffer of the system target decoder.
type Buffer struct {
	Name      string `json:"name"`
	SizeBytes int64  `json:"size_bytes"`
	PeakBytes int64  `json:"peak_bytes"`
}
