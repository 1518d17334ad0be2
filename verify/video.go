package verify

import (
	"fmt"

	"pack/internal/nal"
)

// maxAccessUnit is four times the largest CPB of HEVC level 6.1 in Main tier.
const maxAccessUnit = 64 << 20

// nalUnit locates one NAL unit in an access unit's bytes.
type nalUnit struct {
	prefix int // of its start code prefix
	data   []byte
}

// accessUnit is the bytes of one picture, as they stand in the stream.
type accessUnit struct {
	start, end offset
	units      []nalUnit
	// cut is set if packets are missing from its end, so that its syntax proves nothing.
	cut bool
}

// syntax is what differs between the video codecs.
type syntax interface {
	// classify looks at the first bytes of a NAL unit. opens says that it begins an access unit if it follows a slice.
	classify(unit []byte) (slice, opens bool)
	// read fills in what the access unit says of itself.
	read(au *accessUnit, p *picture)
	// check applies the codec's own rules, once the picture's times are known.
	check(p *picture)
	// restart forgets earlier pictures, after a loss.
	restart()
	describe(s *Stream)
}

// videoReader splits a byte stream into access units.
type videoReader struct {
	*stream
	syntax syntax
	rules  pictureRules

	buf      []byte
	base     offset // of buf[0]
	begin    int    // of the access unit in progress
	scanned  int
	prefixes []int // of its NAL units
	hasSlice bool
	// whole is false until an access unit is seen to begin.
	whole bool
	au    accessUnit
}

func newVideo(s *stream, newSyntax func(*stream) syntax) *videoReader {
	v := &videoReader{stream: s, syntax: newSyntax(s)}
	v.rules.init(s, v.syntax)
	return v
}

func (v *videoReader) boundary() { v.scan(false) }

func (v *videoReader) data(b []byte) {
	const batch = 64 << 10 // scanning in bulk is faster than packet by packet
	if v.buf = append(v.buf, b...); len(v.buf)-v.scanned > batch {
		v.scan(false)
	}
}

func (v *videoReader) scan(last bool) {
	const headerBytes = 5 // enough for classify
	for {
		i := nal.Index(v.buf[v.scanned:])
		if i < 0 {
			v.scanned = max(v.scanned, len(v.buf)-nal.StartCodeLen+1)
			break
		}
		prefix := v.scanned + i
		unit := v.buf[prefix+nal.StartCodeLen:]
		if len(unit) < headerBytes && !last {
			v.scanned = prefix
			break
		}
		slice, opens := v.syntax.classify(unit)
		if opens && (v.hasSlice || !v.whole) {
			v.emit(v.unitStart(prefix), false)
			v.whole = true
		}
		v.prefixes, v.hasSlice, v.scanned = append(v.prefixes, prefix), v.hasSlice || slice, prefix+nal.StartCodeLen
	}
	const maxUnits = 1 << 16
	if len(v.buf)-v.begin > maxAccessUnit || len(v.prefixes) > maxUnits {
		v.program.err = fmt.Errorf("PID %d has an access unit of more than %d MiB or %d NAL units, which is pack's limit", v.pid, maxAccessUnit>>20, maxUnits)
		v.whole = false
		v.emit(v.scanned, true)
	}
	if v.begin > len(v.buf)/2 && v.begin > 32<<10 {
		v.compact()
	}
}

func (v *videoReader) compact() {
	for i := range v.prefixes {
		v.prefixes[i] -= v.begin
	}
	v.buf = append(v.buf[:0], v.buf[v.begin:]...)
	v.base, v.scanned, v.begin = v.base+offset(v.begin), v.scanned-v.begin, 0
}

// unitStart is where the access unit begins whose first start code prefix is here: at its zero_byte
// (H.265 B.2), or at the start of the PES packet if only zeros lie between.
func (v *videoReader) unitStart(prefix int) int {
	zeros := prefix
	for zeros > v.begin && v.buf[zeros-1] == 0 {
		zeros--
	}
	for i := v.pes.packets.Len() - 1; i >= 0; i-- {
		if start := int(v.pes.packets.At(i).start - v.base); start < zeros {
			break
		} else if start <= prefix {
			return start
		}
	}
	return max(prefix-1, zeros)
}

// emit passes on the bytes before end as one access unit.
func (v *videoReader) emit(end int, cut bool) {
	if end > v.begin {
		au := &v.au
		*au = accessUnit{start: v.base + offset(v.begin), end: v.base + offset(end), units: au.units[:0], cut: cut}
		for i, prefix := range v.prefixes {
			next := end
			if i+1 < len(v.prefixes) {
				next = v.prefixes[i+1]
			}
			au.units = append(au.units, nalUnit{prefix - v.begin, nal.TrimZeros(v.buf[min(prefix+nal.StartCodeLen, next):next])})
		}
		if v.whole && v.hasSlice {
			v.rules.judge(au)
		} else {
			v.rules.passOver(au)
		}
	}
	v.begin, v.prefixes, v.hasSlice = end, v.prefixes[:0], false
}

func (v *videoReader) flush() {
	v.scan(true)
	v.emit(len(v.buf), true)
	v.scanned, v.whole = len(v.buf), false
	v.rules.restart()
}

func (v *videoReader) describe(s *Stream) {
	v.rules.describe(s)
	v.syntax.describe(s)
}

// reportSyntax reports a parser's error. Until decoding has started, missing parameter sets
// may have been sent before the capture began.
func (s *stream) reportSyntax(p *picture, err error, missingSet, started bool) {
	switch {
	case p.cut:
	case !missingSet:
		s.flag(videoSyntax, p.at, 0, "%v", err)
	case started:
		s.flag(videoParameterSets, p.at, 0, "%v", err)
	}
}
