package constrain

import (
	"errors"
	"fmt"
	"slices"

	"pack/internal/avc"
	"pack/internal/fault"
	"pack/internal/nal"
	"pack/internal/recycle"
	"pack/media"
)

// AVCConformer gives each AVC access unit its delimiter. That, and repeating the parameter sets, changes the sizes
// that the stream's HRD describes, so the HRD is removed and the level's own buffers apply. Slices are never touched.
type AVCConformer struct {
	changes
	source  media.Source
	level   uint8
	buffers recycle.Pool
	// timed is the last base layer SPS as the source has it, if that has an HRD.
	timed *avc.SPS
}

// ConformAVC returns the conforming pass over source, whose units are Annex B access units with all their layers.
// It only reads them, and hands each back with [media.Recycle].
func (plan Plan) ConformAVC(source media.Source) *AVCConformer {
	return &AVCConformer{source: source, level: plan.LevelIDC}
}

// Next returns the next access unit.
func (c *AVCConformer) Next() (media.Unit, error) {
	u, err := c.source.Next()
	if err != nil {
		return u, err
	}
	const anySlices = 7<<5 | 0x10
	out := nal.AppendLong(c.buffers.Get(len(u.Data)+8), []byte{byte(avc.TypeAUD), anySlices})
	for _, unit := range nal.Units(u.Data) {
		if unit, err = c.rewrite(unit); err != nil {
			return u, fault.Input.Wrap(fmt.Errorf("the picture at %v: %w", u.PTS, err))
		}
		if unit != nil {
			out = nal.AppendLong(out, unit)
		}
	}
	media.Recycle(c.source, u)
	u.Data = out
	return u, nil
}

// Recycle takes back a unit that Next returned, as [media.Recycler] describes.
func (c *AVCConformer) Recycle(u media.Unit) { c.buffers.Put(u.Data) }

// rewrite returns nil for a unit that is dropped.
func (c *AVCConformer) rewrite(unit []byte) ([]byte, error) {
	h, ok := avc.ParseHeader(unit)
	switch t := h.Type; {
	case !ok:
		return nil, errors.New("a NAL unit has an illegal header")
	case t == avc.TypeAUD || t == avc.TypeLayerDelimiter:
		return nil, nil
	case t == avc.TypeFiller:
		c.note("dropped filler data; null packets keep the rate instead")
		return nil, nil
	case t == avc.TypeSPS || t == avc.TypeSubsetSPS:
		return c.rewriteSPS(h, unit)
	case t == avc.TypeSEI && c.timed != nil:
		return c.rewriteSEI(h, unit)
	}
	return unit, nil
}

func (c *AVCConformer) rewriteSPS(h avc.Header, unit []byte) ([]byte, error) {
	sps, err := avc.ParseSPS(h, unit)
	if err != nil {
		return nil, err
	}
	if !sps.Subset {
		if c.timed = nil; sps.HRD.Present() {
			c.timed = sps
		}
	}
	if sps.HRD.Present() {
		c.note("removed the HRD parameters and their SEI, which the added delimiters and parameter sets would make untrue")
	}
	raised := avc.Profile{Level: c.level}
	if sps.Profile.Below(c.level) {
		c.note("changed the signalled level from %s to %s, which the stream's rate needs", sps.Profile.LevelName(), raised.LevelName())
	} else if !sps.HRD.Present() {
		return unit, nil
	}
	return sps.Rewrite(c.level), nil
}

func (c *AVCConformer) rewriteSEI(h avc.Header, unit []byte) ([]byte, error) {
	messages, err := nal.ParseSEI(nil, h.RBSP(nil, unit))
	for i, m := range messages {
		if m.Type == nal.SEIPictureTiming {
			messages[i].Payload = c.timed.RewritePictureTiming(m.Payload)
		}
	}
	messages = slices.DeleteFunc(messages, func(m nal.SEI) bool {
		return m.Type == nal.SEIBufferingPeriod || m.Type == nal.SEIPictureTiming && m.Payload == nil
	})
	if err != nil || len(messages) == 0 {
		return nil, err
	}
	return nal.Escape([]byte{unit[0]}, nal.AppendSEI(nil, messages...)), nil
}
