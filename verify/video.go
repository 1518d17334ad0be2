package verify

import (
	"cmp"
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
	// classify looks at the first bytes of a NAL unit.
	classify(unit []byte) nal.Role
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
	leading  int // the first of them that may open the next access unit, or 0
	// whole is false until an access unit is seen to begin.
	whole bool
	// assumed is set while an access unit has been taken as complete without seeing the next begin.
	assumed bool
	au      accessUnit
}

func newVideo(s *stream, newSyntax func(*stream) syntax) *videoReader {
	v := &videoReader{stream: s, syntax: newSyntax(s)}
	v.rules.init(s, v.syntax)
	s.video = v
	return v
}

func (v *videoReader) boundary() {
	if v.scan(false); v.family != nil {
		v.family.relieve()
	}
}

func (v *videoReader) data(b []byte) {
	const batch = 16 << 10 // scanning in bulk is faster than packet by packet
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
		v.found(prefix, v.syntax.classify(unit))
		v.scanned = prefix + nal.StartCodeLen
	}
	const maxUnits = 1 << 16
	if len(v.buf)-v.begin > maxAccessUnit || len(v.prefixes) > maxUnits {
		v.program.err = fmt.Errorf("PID %d has an access unit of more than %d MiB or %d NAL units, which is pack's limit", v.pid, maxAccessUnit>>20, maxUnits)
		v.whole = false
		v.emit(len(v.prefixes), v.scanned, true)
	}
	if v.begin > len(v.buf)/2 && v.begin > 4<<10 {
		v.compact()
	}
}

// found takes the next NAL unit. Parameter sets and SEI may also stand between the slices
// of one picture, so only the next slice shows whether they began a new access unit.
func (v *videoReader) found(prefix int, r nal.Role) {
	switch {
	case r == nal.RoleOther:
	case r == nal.RoleSlice:
		v.leading = 0
	case r == nal.RoleLeading && v.whole:
		if v.hasSlice && v.leading == 0 {
			v.leading = len(v.prefixes)
		}
	case v.hasSlice || !v.whole:
		v.prefixes = append(v.prefixes, prefix)
		first := cmp.Or(v.leading, len(v.prefixes)-1)
		v.emit(first, v.unitStart(v.prefixes[first]), false)
		v.prefixes, v.whole = v.prefixes[:len(v.prefixes)-1], true
	}
	v.prefixes, v.hasSlice = append(v.prefixes, prefix), v.hasSlice || r == nal.RoleSlice || r == nal.RoleFirstSlice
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

// emit passes on the first count NAL units, and the bytes before end, as one access unit.
func (v *videoReader) emit(count, end int, cut bool) {
	if end > v.begin {
		au := &v.au
		*au = accessUnit{start: v.base + offset(v.begin), end: v.base + offset(end), units: au.units[:0], cut: cut}
		for i, prefix := range v.prefixes[:count] {
			next := end
			if i+1 < count {
				next = v.prefixes[i+1]
			}
			au.units = append(au.units, nalUnit{prefix - v.begin, nal.TrimZeros(v.buf[min(prefix+nal.StartCodeLen, next):next])})
		}
		v.pass(au, v.whole && v.hasSlice)
	}
	v.begin, v.prefixes, v.hasSlice, v.leading = end, append(v.prefixes[:0], v.prefixes[count:]...), false, 0
}

func (v *videoReader) pass(au *accessUnit, whole bool) {
	if v.assumed && !whole {
		v.skip("the layers are sent too far apart to be re-assembled")
	}
	switch v.assumed = false; {
	case v.family != nil:
		v.family.push(v.stream, au, whole)
	case whole:
		v.rules.judge(au)
	default:
		v.rules.passOver(au)
	}
}

// cut passes on the unit in progress, which may be incomplete.
func (v *videoReader) cut() {
	v.scan(true)
	v.emit(len(v.prefixes), len(v.buf), true)
	v.scanned, v.whole = len(v.buf), false
}

func (v *videoReader) assumeComplete() {
	if v.whole {
		v.cut()
		v.assumed = true
	}
}

func (v *videoReader) flush() {
	if v.cut(); v.family != nil {
		v.family.drain()
	}
	v.rules.restart()
}

func (v *videoReader) describe(s *Stream) {
	v.rules.describe(s)
	v.syntax.describe(s)
}

const staleSets = "a picture needs a parameter set that has not been sent since the last access point"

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
