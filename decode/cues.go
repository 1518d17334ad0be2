//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/cues"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/mpegts"
	"pack/internal/notes"
	"pack/media"
)

func (s *Source) isCues(stream *astiav.Stream) bool {
	params := stream.CodecParameters()
	// libav does not know a cue stream whose program does not register CUEI.
	unregistered := params.CodecID() == astiav.CodecIDNone && params.CodecTag() == astiav.CodecTag(mpegts.TypeSCTE35)
	return s.demuxer.format() == transportFormat && (params.CodecID().Name() == "scte_35" || unregistered)
}

// programNumbers lists those that the video's program goes by.
func (s *Source) programNumbers() []uint16 {
	if len(s.survey.programs) > 0 {
		return s.survey.programs // the video may be described by a demuxer that sees no other stream
	}
	return []uint16{uint16(s.videoInfo().Program)}
}

// newCueFinder starts with the PIDs that libav knows, since a capture may have a cue before its first PMT.
func (s *Source) newCueFinder() *cues.Finder {
	finder := cues.NewFinder()
	for _, stream := range s.demuxer.fc.Streams() {
		if s.isCues(stream) {
			finder.Expect(media.PID(stream.ID()), uint16(libav.Stream(s.demuxer.fc, stream).Program))
		}
	}
	return finder
}

// Cues returns the SCTE 35 sections of a transport stream, from all the PIDs of its program. Each unit's DTS is when
// the section came. Its PTS is the time that it points at, which for an immediate splice is the next random access
// point, or else again when it came.
func (s *Source) Cues(ctx context.Context) (units []media.Unit, err error) {
	if s.video == nil || s.demuxer.format() != transportFormat {
		return nil, nil
	}
	if s.pipe && slices.ContainsFunc(s.demuxer.fc.Streams(), s.isCues) {
		s.notes.add("SCTE 35 cues are not carried from a pipe, because they must be known before encoding")
	}
	s.onFile(func(file io.ReaderAt, size int64) {
		placer := cuePlacer{source: s, file: file}
		placer.sections, err = s.findCues(ctx, io.NewSectionReader(file, 0, size))
		if err == nil && len(placer.sections) > 0 {
			units, err = placer.place(ctx)
		}
	})
	return units, err
}

func (s *Source) findCues(ctx context.Context, file io.Reader) ([]cues.Section, error) {
	const blockSize = 256 << 10
	finder := s.newCueFinder()
	block := make([]byte, blockSize)
	for ctx.Err() == nil {
		n, err := file.Read(block)
		finder.Add(block[:n])
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, fault.Environment.Errorf("%q: reading failed: %w", s.name, err)
		}
	}
	finder.Flush()
	programs := s.programNumbers()
	foreign := func(section cues.Section) bool { return !section.In(programs) }
	return slices.DeleteFunc(finder.Sections, foreign), context.Cause(ctx)
}

// cuePlacer puts sections on the title's time line by the pictures around them in the file, so that they follow
// whatever is done about jumps in the time stamps.
type cuePlacer struct {
	source   *Source
	file     io.ReaderAt
	sections []cues.Section
	// units has one for each section so far.
	units []media.Unit
	// immediate lists the units that wait for a random access point.
	immediate []int
	last      *landmark
}

// landmark is a picture that starts a PES packet.
type landmark struct {
	position int64
	pts, dts media.Ticks // on the title's time line
}

func (c *cuePlacer) place(ctx context.Context) ([]media.Unit, error) {
	err := c.source.scan(ctx, c.source.video, func(f *feed, p *astiav.Packet) bool {
		c.seePicture(f, p)
		return len(c.units) < len(c.sections) || len(c.immediate) > 0
	})
	for len(c.units) < len(c.sections) {
		c.placeNext(nil)
	}
	return c.intact(), err
}

func (c *cuePlacer) seePicture(f *feed, p *astiav.Packet) {
	if p.Pts() == astiav.NoPtsValue {
		return
	}
	here := &landmark{position: p.Pos(), pts: f.ticks(p.Pts()) - c.source.origin}
	here.dts = here.pts
	if p.Dts() != astiav.NoPtsValue {
		here.dts = f.ticks(p.Dts()) - c.source.origin
	}
	if here.position >= 0 {
		for len(c.units) < len(c.sections) && c.sections[len(c.units)].Position < here.position {
			c.placeNext(here)
		}
		c.last = here
	}
	if p.Flags().Has(astiav.PacketFlagKey) {
		for _, i := range c.immediate {
			c.units[i].PTS = here.pts
		}
		c.immediate = c.immediate[:0]
	}
}

// placeNext times the section between the last landmark and the next. Either may be nil.
func (c *cuePlacer) placeNext(next *landmark) {
	section := c.sections[len(c.units)]
	around := slices.DeleteFunc([]*landmark{c.last, next}, func(l *landmark) bool { return l == nil })
	unit := media.Unit{Data: section.Data}
	if c.last != nil { // one that comes before any picture counts as coming at the start
		unit.DTS = c.last.dts
	}
	unit.PTS = unit.DTS
	switch {
	case section.Cue.Timed:
		unit.PTS = c.timeOf(section.Cue.Time, around)
	case section.Cue.Immediate && next != nil:
		unit.PTS = next.pts // unless a random access point follows
		c.immediate = append(c.immediate, len(c.units))
	case section.Cue.Immediate && c.last != nil:
		const pastAnyReordering = media.Second
		unit.PTS = c.last.pts + pastAnyReordering // it splices after the end
	}
	c.units = append(c.units, unit)
}

// timeOf goes by the landmark whose own stamp is nearest, since a jump may lie between the two.
func (c *cuePlacer) timeOf(stamp mpegts.Stamp, around []*landmark) media.Ticks {
	at := -media.Second // outside the video, if no landmark can be read
	nearest := distantFuture
	for _, l := range around {
		own, ok := c.stampAt(l.position)
		ahead := stamp.Since(own)
		if distance := max(ahead, -ahead); ok && distance < nearest {
			at = l.pts + ahead
			nearest = distance
		}
	}
	return at
}

// stampAt reads the PTS that the file itself gives the PES packet at a position.
func (c *cuePlacer) stampAt(position int64) (mpegts.Stamp, bool) {
	// libav counts the extra bytes of a 192-byte or 204-byte packet as its start.
	const timeCodeLen, parityLen = 4, 16
	var b [parityLen + mpegts.PacketSize]byte
	_, _ = c.file.ReadAt(b[:], position) // what is not read fails the checks below
	for _, start := range []int{0, timeCodeLen, parityLen} {
		p := (*mpegts.Packet)(b[start:])
		if p[0] != mpegts.SyncByte || !p.Start() || !p.HasPayload() {
			continue
		}
		if header, err := mpegts.ParsePESHeader(p.Payload()); err == nil && header.HasPTS {
			return header.PTS, true
		}
	}
	return 0, false
}

// intact returns the units that can be carried, and reports the others.
func (c *cuePlacer) intact() (units []media.Unit) {
	var lost []media.Ticks
	var harmless int
	pids := map[media.PID]bool{}
	for i, section := range c.sections {
		switch {
		case section.Intact:
			units = append(units, c.units[i])
			pids[section.PID] = true
		case !c.source.mayAnnounce(c.units[i].DTS):
		case !section.Matters() || slices.ContainsFunc(c.sections, section.Repeats):
			harmless++
		default:
			lost = append(lost, c.units[i].DTS)
		}
	}
	list := &c.source.notes
	if len(lost) > 0 {
		list.lose(cueLoss(len(lost), lost[0], "a damaged or encrypted cue cannot be moved to the output's clock"))
	}
	if harmless > 0 {
		list.warn("%d damaged SCTE 35 sections are left out; they were heartbeats or repeats", harmless)
	}
	if len(pids) > 1 {
		list.warn("the cues of %d PIDs are carried together on one", len(pids))
	}
	return units
}

// mayAnnounce reports whether a section that came at t, and cannot be read, could have been for the window.
func (s *Source) mayAnnounce(t media.Ticks) bool {
	const longestPreRoll = 10 * media.Second
	return s.window.Meets(t, t+longestPreRoll)
}

func cueLoss(count int, at media.Ticks, cause string) notes.Loss {
	amount := fmt.Sprintf("%d SCTE 35 sections", count)
	if count == 1 {
		amount = "1 SCTE 35 section"
	}
	return notes.Loss{
		Stream: "the cue stream",
		At:     at,
		Amount: amount,
		Cause:  cause,
	}
}
