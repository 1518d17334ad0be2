package captions

import (
	"pack/internal/notes"
	"pack/media"
)

// formatFollower gives each picture its AFD and bar data, from the video or else from ancillary data. Each holds
// until the next, and repeating it serves a decoder that starts later.
type formatFollower struct {
	// These are not due yet.
	ancillary  []TimedFormat
	reframings []Reframing

	inVideo, inAncillary Format
	reframing            Reframing
	// disagreed counts the pictures in a row for which the two sources have different codes.
	disagreed int
	notes     notes.List
}

// maxDisagreement is for how many pictures one source of AFD may lag behind the other at a change.
const maxDisagreement = 8

// fill takes the next picture in display order. isDue reports whether a time has come by then.
func (f *formatFollower) fill(e *media.Extras, isDue func(media.Ticks) bool) {
	for ; len(f.ancillary) > 0 && isDue(f.ancillary[0].At); f.ancillary = f.ancillary[1:] {
		f.inAncillary = f.ancillary[0].Format
	}
	for ; len(f.reframings) > 0 && isDue(f.reframings[0].At); f.reframings = f.reframings[1:] {
		f.reframing = f.reframings[0]
	}
	if e.AFD != 0 && e.AFD != f.inVideo.AFD {
		f.inVideo = Format{AFD: e.AFD}
	}
	if e.Bars.Flags != 0 {
		f.inVideo.Bars = e.Bars
	}
	format, warnings := f.reframing.apply(f.choose())
	f.notes.Warn(warnings...)
	e.AFD = format.AFD
	e.Bars = format.Bars
}

func (f *formatFollower) choose() Format {
	video, ancillary := f.inVideo, f.inAncillary
	if video.AFD == 0 || ancillary.AFD == 0 || video.AFD == ancillary.AFD {
		f.disagreed = 0
		format := Format{AFD: video.AFD | ancillary.AFD, Bars: video.Bars}
		if format.Bars.Flags == 0 {
			format.Bars = ancillary.Bars
		}
		return format
	}
	f.disagreed++
	if f.disagreed > maxDisagreement {
		f.notes.Warnf("the video has AFD %d where the ancillary data has %d, and the video's is carried",
			video.AFD, ancillary.AFD)
	}
	return video
}
