package verify

import (
	"cmp"
	"fmt"

	"pack/internal/nal"
)

const (
	// maxAccessUnitMiB is four times the largest CPB of HEVC level 6.1 in Main tier.
	maxAccessUnitMiB = 64
	maxAccessUnit    = maxAccessUnitMiB << 20
	maxNALUnits      = 1 << 16 // in one access unit

	// scanBatch bytes are gathered before start codes are sought, which is faster than packet by packet.
	scanBatch = 16 << 10
	// minCompaction is the fewest spent bytes that are worth moving the buffer for.
	minCompaction = 4 << 10
	// classifyBytes is how much of a NAL unit codecSyntax.classify needs.
	classifyBytes = 5
)

// nalUnit locates one NAL unit in an access unit's bytes.
type nalUnit struct {
	prefix int // where its start code prefix is
	data   []byte
}

// accessUnit is the bytes of one picture, as they stand in the stream.
type accessUnit struct {
	extent
	units []nalUnit
	// cut is set if packets are missing from its end, so that its syntax proves nothing.
	cut bool
}

// extentOf is where one of its NAL units lies, from its start code prefix on.
func (au *accessUnit) extentOf(u nalUnit) extent {
	start := au.start + offset(u.prefix)
	return extent{
		start: start,
		end:   start + offset(nal.StartCodeLen+len(u.data)),
	}
}

// videoReader splits a byte stream into access units.
type videoReader struct {
	*stream
	syntax codecSyntax
	rules  pictureRules

	buf       []byte
	bufOffset offset // of buf[0]
	scanned   int    // how much of buf has been searched for start codes

	// Of the access unit in progress.
	begin    int   // in buf
	prefixes []int // the start code prefixes of its NAL units, in buf
	hasSlice bool
	// nextOpener indexes the first of prefixes that may open the next access unit, or is 0.
	nextOpener int
	// sawStart is false until an access unit is seen to begin.
	sawStart bool

	// assumedComplete is set while an access unit has been taken as complete without seeing the next begin.
	assumedComplete bool
	au              accessUnit // reused for each
}

func newVideoReader(s *stream, syntax codecSyntax) *videoReader {
	return &videoReader{
		stream: s,
		syntax: syntax,
		rules:  newPictureRules(s, syntax),
	}
}

func (v *videoReader) pesBegins() {
	v.scan(false)
	if v.group != nil {
		v.group.boundMemory()
	}
}

func (v *videoReader) data(b []byte) {
	v.buf = append(v.buf, b...)
	v.scanIfDue()
}

// unscanned is how many bytes have yet to be searched for start codes.
func (v *videoReader) unscanned() int { return len(v.buf) - v.scanned }

func (v *videoReader) scanIfDue() {
	if v.unscanned() > scanBatch {
		v.scan(false)
	}
}

// scan finds the NAL units in the new bytes. atEnd says that no more will follow.
func (v *videoReader) scan(atEnd bool) {
	for {
		i := nal.Index(v.buf[v.scanned:])
		if i < 0 {
			// The last bytes may be the first of a start code.
			v.scanned = max(v.scanned, len(v.buf)-nal.StartCodeLen+1)
			break
		}
		prefix := v.scanned + i
		unit := v.buf[prefix+nal.StartCodeLen:]
		if len(unit) < classifyBytes && !atEnd {
			v.scanned = prefix
			break
		}
		v.addNALUnit(prefix, v.syntax.classify(unit))
		v.scanned = prefix + nal.StartCodeLen
	}
	if len(v.buf)-v.begin > maxAccessUnit || len(v.prefixes) > maxNALUnits {
		v.program.err = fmt.Errorf(
			"PID %d has an access unit of more than %d MiB or %d NAL units, which is pack's limit",
			v.pid, maxAccessUnitMiB, maxNALUnits)
		v.sawStart = false
		v.emit(len(v.prefixes), v.scanned, true)
	}
	if v.begin > len(v.buf)/2 && v.begin > minCompaction {
		v.compact()
	}
}

// addNALUnit takes the next NAL unit. Parameter sets and SEI may also stand between the slices
// of one picture, so only the next slice shows whether they began a new access unit.
func (v *videoReader) addNALUnit(prefix int, role nal.Role) {
	switch {
	case role == nal.RoleOther:
		// It belongs to the access unit in progress.
	case role == nal.RoleSlice:
		v.nextOpener = 0 // the picture goes on
	case role == nal.RoleLeading && v.sawStart:
		if v.hasSlice && v.nextOpener == 0 {
			v.nextOpener = len(v.prefixes)
		}
	case v.hasSlice || !v.sawStart:
		v.beginAccessUnit(prefix)
	}
	v.prefixes = append(v.prefixes, prefix)
	if role == nal.RoleSlice || role == nal.RoleFirstSlice {
		v.hasSlice = true
	}
}

// beginAccessUnit ends the one in progress, because the NAL unit at prefix belongs to the next.
func (v *videoReader) beginAccessUnit(prefix int) {
	count := cmp.Or(v.nextOpener, len(v.prefixes))
	opener := prefix
	if v.nextOpener != 0 {
		opener = v.prefixes[v.nextOpener]
	}
	v.emit(count, v.accessUnitStart(opener), false)
	v.sawStart = true
}

// compact drops the bytes before the access unit in progress.
func (v *videoReader) compact() {
	for i := range v.prefixes {
		v.prefixes[i] -= v.begin
	}
	v.buf = append(v.buf[:0], v.buf[v.begin:]...)
	v.bufOffset += offset(v.begin)
	v.scanned -= v.begin
	v.begin = 0
}

// accessUnitStart is where the access unit begins whose first start code prefix is here: at its zero_byte
// (H.265 B.2), or at the start of the PES packet if only zeros lie between.
func (v *videoReader) accessUnitStart(prefix int) int {
	firstZero := prefix
	for firstZero > v.begin && v.buf[firstZero-1] == 0 {
		firstZero--
	}
	for i := v.pes.pending.Len() - 1; i >= 0; i-- {
		pesStart := int(v.pes.pending.At(i).start - v.bufOffset)
		if pesStart < firstZero {
			break
		}
		if pesStart <= prefix {
			return pesStart
		}
	}
	return max(prefix-1, firstZero)
}

// emit passes on the first count NAL units, and the bytes before end, as one access unit.
func (v *videoReader) emit(count, end int, cut bool) {
	if end > v.begin {
		au := &v.au
		au.start = v.bufOffset + offset(v.begin)
		au.end = v.bufOffset + offset(end)
		au.cut = cut
		au.units = au.units[:0]
		for i, prefix := range v.prefixes[:count] {
			next := end
			if i+1 < count {
				next = v.prefixes[i+1]
			}
			first := min(prefix+nal.StartCodeLen, next)
			au.units = append(au.units, nalUnit{
				prefix: prefix - v.begin,
				data:   nal.TrimZeros(v.buf[first:next]),
			})
		}
		v.handOn(au, v.sawStart && v.hasSlice)
	}
	v.begin = end
	v.prefixes = append(v.prefixes[:0], v.prefixes[count:]...)
	v.hasSlice = false
	v.nextOpener = 0
}

// handOn has a run of bytes judged. It is a picture if its start was seen and it has a slice.
func (v *videoReader) handOn(au *accessUnit, isPicture bool) {
	if v.assumedComplete && !isPicture {
		v.skip("the layers are sent too far apart to be re-assembled")
	}
	v.assumedComplete = false
	switch {
	case v.group != nil:
		v.group.push(v.stream, au, isPicture)
	case isPicture:
		v.rules.judge(au)
	default:
		v.rules.passOver(au)
	}
}

// cut passes on the unit in progress, which may be incomplete.
func (v *videoReader) cut() {
	v.scan(true)
	v.emit(len(v.prefixes), len(v.buf), true)
	v.scanned = len(v.buf)
	v.sawStart = false
}

// assumeComplete passes on the unit in progress of a layer that has paused.
func (v *videoReader) assumeComplete() {
	if v.sawStart {
		v.cut()
		v.assumedComplete = true
	}
}

func (v *videoReader) flush() {
	v.cut()
	if v.group != nil {
		v.group.drain()
	}
	v.rules.restart()
}

func (v *videoReader) finish(summary *Stream) {
	v.rules.finish(summary)
	v.syntax.finish(summary)
}
