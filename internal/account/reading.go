package account

import (
	"fmt"
	"slices"

	"pack/internal/notes"
	"pack/media"
)

// Reading is what one reader saw of a stream, on the title's time line.
type Reading struct {
	// Packets is the time for which the container had data, and Frames the time for which the decoder gave something.
	Packets Coverage `json:"packets"`
	Frames  Coverage `json:"frames"`
	// Damage has the times of the places where damage was concealed.
	Damage []media.Ticks `json:"damage"`
	// Ragged says that the source is a capture, whose ends are cut anywhere.
	Ragged bool `json:"ragged"`
}

// Bounds runs from the first packet or frame to the last.
func (r Reading) Bounds() Span {
	all := slices.Clone(r.Frames)
	if len(r.Packets) > 0 {
		all.Add(r.Packets.Bounds())
	}
	return all.Bounds()
}

// Within is the part of the reading that lies in a span.
func (r Reading) Within(s Span) Reading {
	r.Packets = r.Packets.Within(s)
	r.Frames = r.Frames.Within(s)
	r.Damage = slices.DeleteFunc(slices.Clone(r.Damage), func(t media.Ticks) bool { return t < s.Start || t >= s.End })
	return r
}

// Cut is Within for a span outside which nothing counts. The bounds still reach an edge that the reading runs across,
// so that a hole there is not taken for the start or the end of the stream.
func (r Reading) Cut(s Span) Reading {
	bounds := r.Bounds()
	r = r.Within(s)
	for _, edge := range []media.Ticks{s.Start, s.End} {
		if bounds.Start < edge && edge < bounds.End {
			r.Packets.Add(Span{Start: edge, End: edge})
		}
	}
	return r
}

func (r *Reading) join(next Reading) {
	for _, s := range next.Packets {
		r.Packets.Add(s)
	}
	for _, s := range next.Frames {
		r.Frames.Add(s)
	}
	r.Damage = append(r.Damage, next.Damage...)
	r.Ragged = next.Ragged
}

// nearDamage is how far from a hole its damage may have been noticed, since decoders hold pictures back.
const nearDamage = media.Second / 2

// checkHoles reports the times inside a span that have no frames, although there were packets or there was damage.
// It returns the other holes, which are the source's own.
func (r Reading) checkHoles(list *notes.List, stream, content string, inside Span, shortest media.Ticks) Coverage {
	var losses []notes.Loss
	var gaps Coverage
	damage := slices.Clone(r.Damage)
	for _, hole := range (Coverage{inside.Within(r.Bounds())}).Without(r.Frames).AtLeast(shortest) {
		loss := notes.Loss{Stream: stream, At: hole.Start, Amount: seconds(hole.Length(), content)}
		isNear := func(t media.Ticks) bool { return t >= hole.Start-nearDamage && t <= hole.End+nearDamage }
		switch {
		case slices.ContainsFunc(r.Damage, isNear):
			damage = slices.DeleteFunc(damage, isNear)
			loss.Cause = "the source is damaged there"
		case r.Packets.Within(hole).Length() >= shortest:
			loss.Cause = "the source has data there that cannot be decoded"
		default:
			gaps = append(gaps, hole)
			continue
		}
		losses = append(losses, loss)
	}
	for _, at := range damage {
		losses = append(losses, notes.Loss{
			Stream: stream,
			At:     at,
			Amount: "part of its " + content,
			Cause:  "the source is damaged there",
		})
	}
	lose(list, losses)
	return gaps
}

// maxListed is how many losses of one kind are named. A ruined source may have thousands.
const maxListed = 10

func lose(list *notes.List, losses []notes.Loss) {
	if len(losses) <= maxListed {
		list.Lose(losses...)
		return
	}
	list.Lose(losses[:maxListed]...)
	rest := losses[maxListed]
	rest.Amount = fmt.Sprintf("more in %s, from %s", count(int64(len(losses)-maxListed), "place"), rest.Amount)
	list.Lose(rest)
}

func count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

func seconds(t media.Ticks, content string) string {
	return fmt.Sprintf("%.3f s of %s", t.Seconds(), content)
}

// droppedByPack is the cause of a loss that nothing in the source explains.
func droppedByPack(in, out int64) string {
	return fmt.Sprintf("%d went in and %d came out, which is a fault of pack", in, out)
}

// Items is both sides of the account of things that are only counted, such as cues.
type Items struct {
	// Stream is what messages call them all, and Item one of them.
	Stream string
	Item   string
	In     int64
	Out    int64
	// Excused is how many a stage has already reported as left out.
	Excused int64
	// FirstMissing is about where the first was lost.
	FirstMissing media.Ticks
}

// Check reports the items that did not reach the output.
func (i Items) Check(list *notes.List) {
	if missing := i.In - i.Excused - i.Out; missing > 0 {
		list.Lose(notes.Loss{
			Stream: i.Stream,
			At:     i.FirstMissing,
			Amount: count(missing, i.Item),
			Cause:  droppedByPack(i.In, i.Out),
		})
	}
}
