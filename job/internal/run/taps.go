//go:build cgo

package run

import (
	"slices"

	"pack/encode"
	"pack/internal/account"
	"pack/internal/avc"
	"pack/internal/captions"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// unitTap counts the units that pass.
type unitTap struct {
	source media.Source
	units  int64
}

func (t *unitTap) Next() (media.Unit, error) {
	u, err := t.source.Next()
	if err == nil {
		t.units++
	}
	return u, err
}

// pictureTap counts the access units that pass, and the caption pairs in their SEI that say something.
type pictureTap struct {
	source media.Source
	isAVC  bool

	pictures int64
	said     int64
	// lastSaid is the time of the last picture with such a pair.
	lastSaid media.Ticks

	rbsp     []byte
	messages []nal.SEI
}

func (t *pictureTap) Recycle(u media.Unit) { media.Recycle(t.source, u) }

func (t *pictureTap) Next() (media.Unit, error) {
	u, err := t.source.Next()
	if err != nil {
		return u, err
	}
	t.pictures++
	// Captions come before the first slice, so the bulk of the picture is never searched.
	for rest := nextUnit(u.Data); len(rest) > 0; rest = nextUnit(rest) {
		isSlice, seiStart := t.classify(rest)
		if isSlice {
			break
		}
		if seiStart > 0 {
			t.readSEI(rest[seiStart:], u.PTS)
		}
	}
	return u, nil
}

// nextUnit returns what follows the next start code.
func nextUnit(stream []byte) []byte {
	at := nal.Index(stream)
	if at < 0 {
		return nil
	}
	return stream[at+nal.StartCodeLen:]
}

// classify gives the length of a unit's header if it is SEI, and otherwise 0.
func (t *pictureTap) classify(unit []byte) (isSlice bool, seiStart int) {
	if t.isAVC {
		h, ok := avc.ParseHeader(unit)
		if ok && h.Type == avc.TypeSEI {
			return false, h.Len
		}
		return ok && h.Type.VCL(), 0
	}
	h, ok := hevc.ParseHeader(unit)
	if ok && h.Type == hevc.TypePrefixSEI {
		return false, hevc.HeaderLen
	}
	return ok && h.Type.VCL(), 0
}

// readSEI takes a unit's payload with whatever follows it.
func (t *pictureTap) readSEI(payload []byte, at media.Ticks) {
	if end := nal.Index(payload); end >= 0 {
		payload = nal.TrimZeros(payload[:end])
	}
	t.rbsp = nal.Unescape(t.rbsp[:0], payload)
	t.messages, _ = nal.ParseSEI(t.messages[:0], t.rbsp) // the conforming pass reports SEI that is malformed
	for _, m := range t.messages {
		data, _ := captions.Triplets(m)
		if said := captions.Said(data); said > 0 {
			t.said += int64(said)
			t.lastSaid = max(t.lastSaid, at)
		}
	}
}

// soundTap records which channels have sound in the samples that an encoder is given.
type soundTap struct {
	source   encode.SampleReader
	position int64 // in samples, on the source's time line
	audible  account.Audible
}

const blockSamples = int64(account.Block) * media.SampleRate / int64(media.Second)

func (t *soundTap) Read(planes [][]float32) error {
	if err := t.source.Read(planes); err != nil {
		return err
	}
	length := int64(len(planes[0]))
	for from := int64(0); from < length; {
		block := (t.position + from) / blockSamples
		to := min((block+1)*blockSamples-t.position, length)
		for channel, plane := range planes {
			if !t.audible.Has(block, channel) && slices.ContainsFunc(plane[from:to], isAudible) {
				t.audible.Set(block, channel)
			}
		}
		from = to
	}
	t.position += length
	return nil
}

func isAudible(sample float32) bool {
	return sample > account.OutputAudible || sample < -account.OutputAudible
}
