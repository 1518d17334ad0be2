package account

import (
	"fmt"
	"math/bits"

	"pack/internal/notes"
	"pack/media"
)

// Block is the grain at which sound is compared.
const Block = 100 * media.Millisecond

// The levels at which a block counts as audible, with 1 as full scale. The 20 dB between them is more than
// any mix takes from a channel.
const (
	SourceAudible = 0.01  // -40 dBFS
	OutputAudible = 0.001 // -60 dBFS
)

// Audible records which channels have sound in each Block. The zero value is silence.
type Audible struct {
	blocks map[int64]uint64 // a bit for each channel
}

// BlockAt numbers the block that holds t. Block 0 starts at the first picture.
func BlockAt(t media.Ticks) int64 {
	if t < 0 {
		t -= Block - 1
	}
	return int64(t / Block)
}

// Has reports whether a channel has been found audible in a block.
func (a *Audible) Has(block int64, channel int) bool { return a.blocks[block]>>channel&1 != 0 }

// Set marks a channel as audible in a block.
func (a *Audible) Set(block int64, channel int) {
	if a.blocks == nil {
		a.blocks = map[int64]uint64{}
	}
	a.blocks[block] |= 1 << channel
}

// channels counts the audible ones among those of a mask.
func (a *Audible) channels(block int64, mask uint64) int {
	return bits.OnesCount64(a.blocks[block] & mask)
}

// Sound is what was read of one source track, or of some of its channels.
type Sound struct {
	Reading
	// Name is what messages call the track.
	Name string
	// Picks lists the channels that are wanted. Without any, all are mixed into the output's.
	Picks []int
	// Channels is the most that any frame had.
	Channels int
	// Audible is all silence, and Frames is empty, for a track that is not decoded.
	Audible Audible
	// Overlap is the sound that starts before the frame ahead of it has ended. The first was at FirstOverlap.
	Overlap      media.Ticks
	FirstOverlap media.Ticks
}

func (s *Sound) mask() uint64 {
	if s.Picks == nil {
		return ^uint64(0)
	}
	var mask uint64
	for _, channel := range s.Picks {
		mask |= 1 << channel
	}
	return mask
}

// audibleIn is the time within a span at which a wanted channel has sound.
func (s *Sound) audibleIn(span Span) Coverage {
	var heard Coverage
	mask := s.mask()
	for block := range s.Audible.blocks {
		part := Span{Start: media.Ticks(block) * Block, End: media.Ticks(block+1) * Block}.Within(span)
		if part.Length() > 0 && s.Audible.channels(block, mask) > 0 {
			heard.Add(part)
		}
	}
	return heard
}

// How far sound may run beyond the picture, and be cut without being a loss.
const (
	// An editor's tail, and the rounding to whole audio frames, stay well within this.
	masterOverhang = media.Second / 2
	// In a multiplex, video is sent about a second ahead of its sound, and a capture is cut through both.
	captureOverhang = media.Second
	// A capture that starts inside a GOP may have met a video buffer at its fullest: 3 s (SCTE 215-2 6.4.2.4).
	captureLeadIn = 3 * media.Second
)

// Allowed is the time in which a source's sound is carried or may be cut, beside pictures whose packets span this time.
func Allowed(pictures Span, capture bool) Span {
	switch {
	case !capture:
		return Span{Start: -masterOverhang, End: pictures.End + masterOverhang}
	case pictures.Start < 0:
		return Span{Start: pictures.Start - captureLeadIn, End: pictures.End + captureOverhang}
	}
	return Span{Start: -captureOverhang, End: pictures.End + captureOverhang}
}

// CheckOverhang reports sound that can be heard too far outside pictures which end at this time.
func (s *Sound) CheckOverhang(list *notes.List, allowed Span, end media.Ticks) {
	bounds := s.Bounds()
	if len(s.audibleIn(Span{Start: bounds.Start, End: allowed.Start})) > 0 {
		heard := s.audibleIn(Span{Start: bounds.Start, End: 0}).Bounds()
		list.Lose(notes.Loss{
			Stream: s.Name,
			Amount: seconds(heard.Length(), "sound"),
			Cause:  fmt.Sprintf("it starts %.3f s before the first picture", -heard.Start.Seconds()),
		})
	}
	if len(s.audibleIn(Span{Start: allowed.End, End: bounds.End})) > 0 {
		heard := s.audibleIn(Span{Start: end, End: bounds.End}).Bounds()
		list.Lose(notes.Loss{
			Stream: s.Name,
			At:     heard.Start,
			Amount: seconds(heard.Length(), "sound"),
			Cause:  fmt.Sprintf("it goes on after the picture ends at %v", end),
		})
	}
}

// Part is both sides of the account of a source track's share in a track of the output.
type Part struct {
	Sound
	// Extent is what the survey found.
	Extent Extent
	// Output is what was given to the encoder, in which this part has Count channels from First on.
	// It is nil for a track that passes through.
	Output *Audible
	First  int
	Count  int
}

const (
	// shortestHole is above the jitter of time stamps that are only interleaving positions, as in AVI and WMA.
	shortestHole = 100 * media.Millisecond
	// soundEdge covers an incomplete first or last frame, and a codec's own delay.
	soundEdge = 250 * media.Millisecond
	// toleratedOverlap is what a few splices may trim.
	toleratedOverlap = media.Second / 2
)

// Check reports the sound that did not reach the output, during pictures that span this time.
func (p *Part) Check(list *notes.List, pictures Span) {
	p.checkLength(list, pictures)
	if p.Output == nil {
		return
	}
	bounds := p.Bounds()
	inside := Span{Start: bounds.Start + soundEdge, End: bounds.End - soundEdge}.Within(pictures)
	p.checkHoles(list, p.Name, "sound", inside, shortestHole)
	if p.Overlap > toleratedOverlap {
		list.Lose(notes.Loss{
			Stream: p.Name,
			At:     p.FirstOverlap,
			Amount: seconds(p.Overlap, "sound"),
			Cause:  "its time stamps run backwards",
		})
	}
	p.checkSignal(list, pictures)
}

// checkLength holds what was read against what the survey found.
func (p *Part) checkLength(list *notes.List, pictures Span) {
	if !p.Extent.Known {
		return
	}
	expected := p.Extent.Within(pictures)
	for _, missing := range (Coverage{expected}).Without(Coverage{p.Bounds()}).AtLeast(2 * soundEdge) {
		list.Lose(notes.Loss{
			Stream: p.Name,
			At:     missing.Start,
			Amount: seconds(missing.Length(), "sound"),
			Cause: fmt.Sprintf("the source has it from %v to %v, and no more could be read",
				expected.Start, expected.End),
		})
	}
}

// checkSignal finds sound that went into the conversion, and came out as silence.
func (p *Part) checkSignal(list *notes.List, pictures Span) {
	outputMask := (uint64(1)<<p.Count - 1) << p.First
	var silenced Coverage
	var most int
	for block := BlockAt(pictures.Start + Block - 1); block < BlockAt(pictures.End); block++ {
		// Resampling may move a sound into the block beside it.
		found := 0
		for near := block - 1; near <= block+1; near++ {
			found = max(found, p.Output.channels(near, outputMask))
		}
		if missing := p.channelsDue(block) - found; missing > 0 {
			silenced.Add(Span{Start: media.Ticks(block) * Block, End: media.Ticks(block+1) * Block})
			most = max(most, missing)
		}
	}
	if len(silenced) > 0 {
		list.Lose(notes.Loss{
			Stream: p.Name,
			At:     silenced[0].Start,
			Amount: fmt.Sprintf("%s in %s", seconds(silenced.Length(), "sound"), count(int64(most), "channel")),
			Cause:  "it can be heard in the source, and is silent in the output",
		})
	}
}

// channelsDue is the fewest channels of the output that must have sound in a block.
func (p *Part) channelsDue(block int64) int {
	const stereo = 2
	heard := p.Audible.channels(block, p.mask())
	if p.Picks == nil && p.Channels > stereo && p.Channels != p.Count {
		heard = (heard + 1) / 2 // a mix puts two channels into one
	}
	return min(heard, p.Count)
}
