//go:build cgo

package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"pack/constrain"
	"pack/internal/captions"
	"pack/internal/cues"
	"pack/internal/fault"
	"pack/internal/textfile"
	"pack/internal/timecode"
	"pack/media"
)

func (t *title) timecodeStart() timecode.Start {
	return timecode.Start{Code: cmp.Or(t.Settings.TimecodeStart, t.source.TimeCode()), Stated: t.Settings.TimecodeStart != ""}
}

func (t *title) readCaptions(ctx context.Context, r *constrain.Request) (err error) {
	if t.services, err = t.source.Captions(ctx); err != nil {
		return err
	}
	track, err := t.source.CaptionTrack(ctx)
	if err != nil {
		return err
	}
	inVideo, pairs := t.services != media.CaptionServices{}, captions.Script(track)
	has := inVideo || len(pairs) > 0
	switch path := t.Settings.Captions; {
	case path != "":
		if has {
			t.note("replaced the source's captions with those of the caption file")
		}
		if err := t.readScript(path); err != nil {
			return fault.Input.Errorf("captions %q: %w", path, err)
		}
		t.services, has = media.CaptionServices{Fields: 1}, true
	case has && t.Settings.Still:
		t.note("the source's captions are not carried, since still pictures come too seldom for them")
		t.services, has = media.CaptionServices{}, false
	case inVideo && len(pairs) > 0:
		t.note("the source's caption track is not carried, since its video has captions too")
	case len(pairs) > 0:
		var w captions.Watcher
		for _, u := range track {
			w.Add(u.Data)
		}
		t.script, t.services = pairs, w.Services
		t.note("moved the captions from their own track into the video")
	}
	if fps := t.format.FrameRate.PerSecond(); has && fps < 19.5 && !t.Settings.Copy {
		return fault.Usage.Errorf("captions need at least 20 pictures a second, and the rate is %v: raise [FrameRate]", t.format.FrameRate)
	}
	r.Captions = has
	return nil
}

func (t *title) readScript(path string) error {
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	if t.script, err = captions.ParseSCC(text); err != nil {
		return err
	}
	start, first := t.timecodeStart(), t.script[0]
	offset, err := start.Offset(first.Frame, captions.SCCRate)
	if err != nil {
		return fmt.Errorf("line %d: %w", first.Line, err)
	}
	if at := captions.SCCRate.Time(first.Frame - offset); t.length > 0 && at >= t.length {
		return fmt.Errorf("line %d: the first caption, at %v, comes after the video ends: give the first picture's time code with [TimecodeStart]", first.Line, at)
	}
	if offset != 0 {
		t.note("the captions' time codes count from %s", start.Code)
	}
	for i := range t.script {
		t.script[i].Frame -= offset
	}
	return nil
}

func (t *title) readCues(ctx context.Context, r *constrain.Request) error {
	t.cues.Rate, t.cues.Start, t.cues.Length = t.format.FrameRate, t.start, t.length
	sections, err := t.source.Cues(ctx)
	if err != nil {
		return err
	}
	t.cues.AddSource(sections, t.source.FrameRate())
	if path := t.Settings.Cues; path != "" {
		var list cues.List
		text, err := textfile.Read(path)
		if err == nil {
			list, err = cues.ParseList(text, t.source.FrameRate(), t.timecodeStart())
		}
		if err == nil {
			err = t.cues.AddList(list)
		}
		if err != nil {
			return fault.Input.Wrap(fmt.Errorf("cues %q: %w", path, err))
		}
	}
	slices.Sort(t.cues.Pictures)
	r.Cues = len(t.cues.Sections) > 0
	return nil
}
