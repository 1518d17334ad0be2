package verify

import (
	"bytes"
	"errors"
	"slices"

	"pack/internal/avc"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/internal/playback"
)

const (
	// settlingUnits is how long after an entry point a picture can name one from before it: a full DPB of fields.
	settlingUnits = 32
	// seiPictureHash is the payloadType of a decoded picture hash (H.265 D.2.1).
	seiPictureHash nal.SEIType = 132
)

// entry says whether decoding can start at a picture.
type entry uint8

const (
	noEntry entry = iota
	// gradualEntry is a recovery point that is not intra. Pictures are right only once all has been refreshed.
	gradualEntry
	// openEntry is an intra picture. Those after it may still name pictures from before.
	openEntry
	// cleanEntry is an IRAP or IDR picture.
	cleanEntry
)

func entryOf(p *picture, clean, recoveryPoint bool) entry {
	switch {
	case !p.readable:
		return noEntry
	case clean:
		return cleanEntry
	case p.randomAccess:
		return openEntry
	case recoveryPoint && p.bringsParameterSets:
		return gradualEntry
	}
	return noEntry
}

// videoFeeder takes HEVC and AVC access units to their decoder, in the order in which layers are re-assembled.
type videoFeeder struct {
	*streamDecoder
	data []byte // reused for each unit

	startedAt entry // noEntry until decoding has started
	entries   int   // since then, that one included
	// upperInDoubt is set while upper layers may lack pictures that lie beyond an end of the capture.
	upperInDoubt bool
	// afterIDR is set if the last IRAP picture was an IDR picture.
	afterIDR bool

	// firstField is the AVC field that waits for its pair, or nil.
	firstField      *sentUnit
	firstFieldSlice avc.Slice
}

func newVideoFeeder(d *streamDecoder) *videoFeeder { return &videoFeeder{streamDecoder: d} }

// decodePicture takes an access unit that has just been read.
func (r *pictureRules) decodePicture(au *accessUnit, p *picture) {
	if r.log.decoding == nil || !r.carriesWholeAccessUnits() {
		return
	}
	base := r.stream
	if r.isUpperLayer() {
		base = r.group.base()
	}
	f, ok := feederOf(base, newVideoFeeder)
	if !ok {
		return
	}
	u := &sentUnit{
		stream: r.stream,
		at:     p.at,
		pts:    p.pts,
		hasPTS: p.stampsCoded,
		still:  p.still,
	}
	f.data = f.data[:0]
	switch syntax := r.syntax.(type) {
	case *hevcSyntax:
		f.sendHEVC(syntax, au, p, u)
	case *avcSyntax:
		f.sendAVC(syntax, au, p, u)
	}
}

func (f *videoFeeder) appendNALUnit(unit []byte) {
	f.data = append(append(f.data, 0, 0, 0, 1), unit...)
}

// admit reports whether decoding has started, and marks a unit that is near enough to an end to be ragged.
func (f *videoFeeder) admit(e entry, p *picture, u *sentUnit) bool {
	if f.startedAt == noEntry {
		f.startedAt = e
	}
	if f.startedAt == noEntry {
		f.passedOver++
		return false
	}
	if e != noEntry {
		f.entries++
		f.upperInDoubt = false
	}
	settling := f.startedAt == openEntry && f.next < settlingUnits || f.startedAt == gradualEntry && f.entries == 1
	// A hash follows the last slice, so a picture that has one is whole.
	cutAtEnd := p.cut && f.decoded.ending && u.hash == nil
	u.ragged = settling || cutAtEnd || f.upperInDoubt && u.stream.isUpperLayer()
	f.upperInDoubt = f.upperInDoubt || cutAtEnd
	return true
}

// sendParameterSets is for a picture that is passed over. The decoder complains that it has no slices.
func (f *videoFeeder) sendParameterSets() { _ = f.decoder.Decode(f.data, playback.NoSerial) }

func (f *videoFeeder) sendHEVC(h *hevcSyntax, au *accessUnit, p *picture, u *sentUnit) {
	c := &h.current
	if p.readable && c.NewSequence && f.next > 0 {
		f.drain() // or no_output_of_prior_pics_flag would drop pictures unseen
	}
	u.hash = pictureHash(au)
	if p.readable && c.Type.IRAP() {
		f.afterIDR = c.Type.IDR()
	}
	// H.265 8.1.3 has a RASL picture dropped if its references were never sent. An IDR picture can have none.
	dropped := p.readable && c.Undecodable && !f.afterIDR
	u.hidden = p.readable && !c.Output && !c.Undecodable
	admitted := f.admit(entryOf(p, c.Type.IRAP(), h.hasRecoveryPoint), p, u)
	withSlices := admitted && !dropped
	for _, unit := range au.units {
		header, ok := hevc.ParseHeader(unit.data)
		isSEI := header.Type == hevc.TypePrefixSEI || header.Type == hevc.TypeSuffixSEI
		// No sample depends on SEI, and libav gives up on a picture whose SEI it misreads.
		if ok && header.Layer == 0 && !isSEI && (withSlices || !header.Type.VCL()) {
			f.appendNALUnit(unit.data)
		}
	}
	if admitted && !withSlices {
		f.log.skip(u.stream.pid, "decoding: leading pictures whose references come before the start of their sequence")
	}
	if !withSlices {
		f.sendParameterSets()
		return
	}
	f.excuse = func(err error) bool {
		missing, ok := errors.AsType[playback.MissingReferenceError](err)
		return ok && p.readable && f.mayLack(hevc.POC(missing.POC), c, u)
	}
	f.send(f.data, u)
}

// mayLack reports whether a good stream can lack this picture of the reference picture set.
func (f *videoFeeder) mayLack(poc hevc.POC, c *hevc.Picture, u *sentUnit) bool {
	// Layers are not sent in step, so a cut takes more from one than from another.
	if u.stream.isUpperLayer() && (f.decoded.ending || f.next <= settlingUnits) {
		f.upperInDoubt = true
		u.ragged = true
	}
	// H.265 8.3.2 allows it for one that is only kept for later pictures.
	return slices.ContainsFunc(c.References, func(r hevc.Reference) bool { return !r.Used && poc&r.Mask == r.POC })
}

// pictureHash returns the payload of the access unit's decoded picture hash, or nil.
func pictureHash(au *accessUnit) []byte {
	for _, unit := range au.units {
		header, ok := hevc.ParseHeader(unit.data)
		if !ok || header.Layer > 0 || header.Type != hevc.TypeSuffixSEI {
			continue
		}
		messages, _ := nal.ParseSEI(nil, hevc.RBSP(nil, unit.data)) // those before a fault are good
		for _, m := range messages {
			if m.Type == seiPictureHash {
				return bytes.Clone(m.Payload)
			}
		}
	}
	return nil
}

func (f *videoFeeder) sendAVC(a *avcSyntax, au *accessUnit, p *picture, u *sentUnit) {
	recoveryPoint := slices.ContainsFunc(a.messages, func(m nal.SEI) bool { return m.Type == nal.SEIRecoveryPoint })
	admitted := f.admit(entryOf(p, a.current.IDR, recoveryPoint), p, u)
	for _, unit := range au.units {
		header, ok := avc.ParseHeader(unit.data)
		if ok && !header.Type.Enhancement() && (admitted || !header.Type.VCL()) {
			f.appendNALUnit(unit.data)
		}
	}
	if !admitted {
		f.sendParameterSets()
		return
	}
	if p.readable {
		f.pairFields(a.current, u)
	}
	f.send(f.data, u)
}

// pairFields expects one frame of two fields, and none of a field that stays alone.
func (f *videoFeeder) pairFields(slice avc.Slice, u *sentUnit) {
	first := f.firstField
	f.firstField = nil
	if !slice.Field {
		return
	}
	u.hidden = true
	if first != nil && slice.FrameNum == f.firstFieldSlice.FrameNum && slice.Bottom != f.firstFieldSlice.Bottom {
		first.hidden = false
		first.ragged = first.ragged || u.ragged
		return
	}
	f.firstField = u
	f.firstFieldSlice = slice
}
