// Package verify judges an MPEG-2 transport or program stream from its bytes alone: the buffer model of
// H.222.0, the HRD of the video inside it, and the transport rules of a profile.
//
// It is a second opinion. It shares syntax parsers with the packager, but no buffer arithmetic.
package verify

import (
	"cmp"
	"errors"
	"slices"

	"pack/internal/essence"
	"pack/internal/fault"
	"pack/internal/mpegps"
	"pack/internal/mpegts"
)

// Options chooses what to judge.
type Options struct {
	// Profile is "scte215", "dvb" or "h222". The default is scte215, or h222 for a program stream.
	Profile string
	// Ignore lists the ids of rules to waive.
	Ignore []string
	// Plots keeps the measurements that Report.WriteHTML draws.
	Plots bool
	// Program, unless it is 0, is the number of the one program to judge, with what is common to the whole stream.
	// If the PAT never lists it, Verifier.Report fails and names those that it does.
	Program int
	// Aligned keeps in the report what Align needs, which grows with the count of boundaries.
	Aligned bool
	// Limits are an operator's own, on top of the profile.
	Limits Limits
	// Decoder, unless it is nil, decodes every picture and audio frame, and the decode.* rules are judged.
	Decoder Decoder
	// Essence, unless it is nil, is told the formats of the pictures and the sound. It is for pack's own commands.
	Essence *essence.Log
}

// Verifier judges the bytes written to it, in bounded memory.
type Verifier struct {
	defaultProfile bool   // the caller named no profile
	head           []byte // the first bytes, which show the container

	framer        mpegts.Framer
	lookahead     *lookahead
	transport     *transport
	programStream *programStream // nil for a transport stream

	err error
}

// New returns a verifier for one stream.
func New(o Options) (*Verifier, error) {
	log, err := newFindings(o)
	if err != nil {
		return nil, err
	}
	if o.Aligned {
		log.recording = &recording{}
	}
	v := &Verifier{
		defaultProfile: o.Profile == "",
		transport:      newTransport(log),
	}
	v.lookahead = newLookahead(v.transport)
	v.framer.Packets = v.lookahead.addPackets
	v.framer.LostSync = v.lookahead.lostSync
	return v, nil
}

// Write takes the next bytes. It fails only if they are not a stream that it reads, or are beyond the limits in
// docs/verify.md.
func (v *Verifier) Write(b []byte) (int, error) {
	if v.err == nil {
		err := v.route(b)
		v.err = cmp.Or(err, v.transport.err)
	}
	if v.err != nil {
		return 0, fault.Input.Wrap(v.err)
	}
	return len(b), nil
}

// route hands the bytes to the reader of their container.
func (v *Verifier) route(b []byte) error {
	if n := min(len(mpegps.PackStart)-len(v.head), len(b)); n > 0 {
		v.head = append(v.head, b[:n]...)
		if string(v.head) == mpegps.PackStart {
			v.transport.log.useProgramStreamRules(v.defaultProfile)
			v.programStream = newProgramStream(v.transport)
			b = slices.Concat(v.head, b[n:])
		}
	}
	if v.programStream != nil {
		_, err := v.programStream.Write(b)
		return err
	}
	return v.framer.Add(b)
}

// Report ends the stream and returns the result. The caller may set its File.
func (v *Verifier) Report() (*Report, error) {
	if v.err == nil && v.programStream == nil {
		v.err = v.closeTransport()
	}
	if v.err != nil {
		return nil, fault.Input.Wrap(v.err)
	}
	v.err = errors.New("the stream has ended") // for any later call
	report := v.finish()
	report.recording = v.transport.log.recording
	report.judgePrograms()
	if number := v.transport.log.only; number != 0 {
		return report.only(number)
	}
	return report, nil
}

// finish makes the report of the whole stream.
func (v *Verifier) finish() *Report {
	if v.programStream != nil {
		return v.programStream.report()
	}
	_, skipped := v.framer.Form()
	v.transport.log.noteCutPackets(skipped, v.framer.Leftover())
	report := v.transport.finish()
	report.PacketSize, report.SkippedBytes = v.framer.Form()
	return report
}

// closeTransport judges the packets that are still held back.
func (v *Verifier) closeTransport() error {
	if err := v.framer.Close(); err != nil {
		return err
	}
	v.lookahead.closeBlock(0)
	v.lookahead.releaseAll()
	return v.transport.err
}
