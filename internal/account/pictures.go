package account

import (
	"fmt"
	"maps"
	"slices"

	"pack/internal/notes"
	"pack/media"
)

// VideoName is what messages call the video.
const VideoName = "the video"

// Pictures is what became of a stretch of video between the container and the encoder. Chunks store it,
// so its JSON form only ever gains fields.
type Pictures struct {
	Reading
	// Decoded counts the source's frames, or its fields if they are deinterlaced.
	// Delivered counts the pictures that were made of them.
	Decoded   int64 `json:"decoded"`
	Delivered int64 `json:"delivered"`
	// Overtaken counts frames that were left out because their times ran backwards. The first was at FirstOvertaken.
	Overtaken      int64       `json:"overtaken"`
	FirstOvertaken media.Ticks `json:"first_overtaken"`
	// Dropped counts the frames that the constant rate had no place for, by the number of their rateWindow.
	Dropped map[int64]int64 `json:"dropped"`
}

// rateWindow is long enough that jitter, and a burst from a phone's camera, do not look like a higher rate.
const rateWindow = 2 * media.Second

// Append adds the stretch that follows.
func (p *Pictures) Append(next Pictures) {
	p.join(next.Reading)
	p.Decoded += next.Decoded
	p.Delivered += next.Delivered
	if p.Overtaken == 0 {
		p.FirstOvertaken = next.FirstOvertaken
	}
	p.Overtaken += next.Overtaken
	for window, frames := range next.Dropped {
		p.drop(window, frames)
	}
}

// Drop records a frame at t that the constant rate has no place for.
func (p *Pictures) Drop(t media.Ticks) { p.drop(int64(t/rateWindow), 1) }

func (p *Pictures) drop(window, frames int64) {
	if p.Dropped == nil {
		p.Dropped = map[int64]int64{}
	}
	p.Dropped[window] += frames
}

// Video is both sides of the account of the video.
type Video struct {
	// Extent is what the survey found.
	Extent Extent
	// Read is what the reader saw and passed on. It is nil for chunks that do not say.
	Read *Pictures
	// SourceRate is the source's nominal rate, and Rate the output's.
	SourceRate media.FrameRate
	Rate       media.FrameRate
	// RateAsked says that the user chose Rate, and with it to drop frames.
	RateAsked bool
	// Copied says that nothing was decoded, and Stills that only a picture a second was taken.
	Copied bool
	Stills bool

	// Written is how many pictures the verifier found in the output. They run from Start to End in the source.
	Written int64
	Start   media.Ticks
	End     media.Ticks
}

// Check reports the video that did not reach the output.
func (v Video) Check(list *notes.List) {
	if v.Read != nil && v.Written < v.Read.Delivered {
		list.Lose(notes.Loss{
			Stream: VideoName,
			At:     v.Start + v.Rate.Time(v.Written),
			Amount: count(v.Read.Delivered-v.Written, "picture"),
			Cause:  droppedByPack(v.Read.Delivered, v.Written),
		})
	}
	if v.Stills {
		return
	}
	v.checkLength(list)
	if v.Read != nil && !v.Copied {
		v.checkHoles(list)
		v.checkOrder(list)
		v.checkRate(list)
	}
}

// edge is how much may be missing at an end without being a loss.
func (v Video) edge() media.Ticks {
	// An index may count a last frame's duration otherwise than the decoder does, and the rates round differently.
	const frames = 3
	edge := frames*v.SourceRate.Time(1) + v.Rate.Time(1)
	if v.Read == nil || v.Read.Ragged {
		// A cut in decoding order takes B pictures from among the last, and the last packets are incomplete.
		return max(2*edge, media.Second/2)
	}
	return edge
}

// SourceEnd is where the source's video ends, by the survey or by what was read, whichever is later.
func (v Video) SourceEnd() media.Ticks {
	end := v.Start
	if v.Extent.Known {
		end = max(end, v.Extent.End)
	}
	if v.Read != nil {
		end = max(end, v.Read.Bounds().End)
	}
	return end
}

func (v Video) checkLength(list *notes.List) {
	end := v.SourceEnd()
	if missing := end - v.End; missing > v.edge() {
		list.Lose(notes.Loss{
			Stream: VideoName,
			At:     v.End,
			Amount: seconds(missing, "pictures"),
			Cause:  fmt.Sprintf("the source runs to %v, and no more could be read of it", end),
		})
	}
}

// heldLong is the shortest gap that looks like a frozen picture, and not like a variable rate.
const heldLong = media.Second / 2

func (v Video) checkHoles(list *notes.List) {
	// A frame of two field packets may state the duration of one, which leaves a hole of up to a frame.
	shortest := v.SourceRate.Time(1) * 3 / 2
	inside := Span{Start: v.Start, End: v.End}
	if v.Read.Ragged {
		inside.End -= v.edge()
	}
	var dropouts []notes.Loss
	var held Coverage
	for _, gap := range v.Read.checkHoles(list, VideoName, "pictures", inside, shortest).AtLeast(heldLong) {
		if !v.isDropout(gap) {
			held = append(held, gap)
			continue
		}
		dropouts = append(dropouts, notes.Loss{
			Stream: VideoName,
			At:     gap.Start,
			Amount: seconds(gap.Length(), "pictures"),
			Cause:  "the recording has none there, so the picture freezes",
		})
	}
	lose(list, dropouts)
	if len(held) > 0 {
		list.Warnf("the video has no pictures in %s, the first at %v; the picture before is held, for %.3f s in all",
			count(int64(len(held)), "place"), held[0].Start, held.Length().Seconds())
	}
}

// isDropout tells pictures that are missing from a capture of moving video from a variable rate, or a slide show.
func (v Video) isDropout(gap Span) bool {
	const (
		longestStep  = 700 * media.Millisecond // between two time stamps of a stream (H.222.0 2.7.4)
		movingFrames = 5
	)
	if !v.Read.Ragged || gap.Length() <= longestStep {
		return false
	}
	reach := v.SourceRate.Time(movingFrames)
	near := v.Read.Frames.Within(Span{Start: gap.Start - reach, End: gap.End + reach})
	return near.Length() >= reach
}

func (v Video) checkOrder(list *notes.List) {
	const tolerated = 2 // a guessed time stamp may be wrong by a frame or two
	if n := v.Read.Overtaken; n > tolerated {
		list.Lose(notes.Loss{
			Stream: VideoName,
			At:     v.Read.FirstOvertaken,
			Amount: count(n, "picture"),
			Cause:  "their time stamps run backwards",
		})
	}
}

// checkRate finds a part of the title that has many more frames than the rate that was chosen for all of it.
func (v Video) checkRate(list *notes.List) {
	const highestRate = 50 // from here on no broadcast rate is much higher, so dropping is the plan
	if v.RateAsked || v.Rate.PerSecond() >= highestRate {
		return
	}
	// Half as many dropped as kept is a third of the frames: more than rounding to a broadcast rate costs.
	heavy := max(v.Rate.Frame(rateWindow)/2, 1)
	var dropped int64
	var first media.Ticks
	for _, window := range slices.Sorted(maps.Keys(v.Read.Dropped)) {
		if n := v.Read.Dropped[window]; n >= heavy {
			if dropped == 0 {
				first = max(media.Ticks(window)*rateWindow, v.Start)
			}
			dropped += n
		}
	}
	if dropped > 0 {
		list.Lose(notes.Loss{
			Stream: VideoName,
			At:     first,
			Amount: count(dropped, "picture"),
			Cause: fmt.Sprintf("the source runs faster there than the output's %v a second, which [FrameRate] sets",
				v.Rate),
		})
	}
}
