//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/notes"
	"pack/internal/quicktime"
	"pack/media"
)

// The sample formats of QuickTime's caption tracks, as libav packs their four letters.
const (
	tagC608 astiav.CodecTag = 'c' | '6'<<8 | '0'<<16 | '8'<<24
	tagC708 astiav.CodecTag = 'c' | '7'<<8 | '0'<<16 | '8'<<24
)

// isCaptionTrack reports a track whose captions are read.
func (s *Source) isCaptionTrack(stream *astiav.Stream) bool {
	ancillary := s.ancillaryTrack()
	return s.isQuickTimeCaptions(stream) || ancillary != nil && ancillary.Index() == stream.Index()
}

func (s *Source) isQuickTimeCaptions(stream *astiav.Stream) bool {
	tag := stream.CodecParameters().CodecTag()
	return s.demuxer.indexed() && (tag == tagC608 || tag == tagC708)
}

// CaptionTrack is the first of [Source.CaptionTracks], or nil.
func (s *Source) CaptionTrack(ctx context.Context) ([]media.Unit, error) {
	tracks, losses, err := s.CaptionTracks(ctx)
	s.notes.merge(notes.List{Losses: losses})
	if len(tracks) == 0 {
		return nil, err
	}
	return tracks[0], err
}

// CaptionTracks returns the QuickTime caption tracks. Each unit has the cc_data that starts at its PTS.
// The losses hold unless other captions replace these.
func (s *Source) CaptionTracks(ctx context.Context) (tracks [][]media.Unit, losses []notes.Loss, err error) {
	for _, stream := range s.demuxer.fc.Streams() {
		if !s.isQuickTimeCaptions(stream) {
			continue
		}
		if s.pipe {
			losses = append(losses, captionTrackLoss(0, "all its samples",
				"a caption track must be read before the video, which a pipe cannot do: name the file itself"))
			continue
		}
		track, err := s.readCaptionTrack(ctx, stream.Index())
		if err != nil {
			return nil, nil, err
		}
		s.onMovie(func(file quicktime.Box) {
			track.units = applyEdits(track.units, file.Edits(file.Track(stream.Index())), s.origin)
		})
		tracks = append(tracks, track.units)
		outside := func(t media.Ticks) bool { return !s.window.Holds(t) }
		if damaged := slices.DeleteFunc(track.damaged, outside); len(damaged) > 0 {
			losses = append(losses, captionTrackLoss(damaged[0], fmt.Sprintf("%d of its samples", len(damaged)),
				"they are damaged: get a good copy, or give the captions with [Captions]"))
		}
	}
	return tracks, losses, nil
}

func captionTrackLoss(at media.Ticks, amount, cause string) notes.Loss {
	return notes.Loss{
		Stream: "the caption track",
		At:     at,
		Amount: amount,
		Cause:  cause,
	}
}

// captionTrack collects the samples of one track, with the times of its media.
type captionTrack struct {
	units  []media.Unit
	latest media.Ticks
	// damaged has the time of each sample that could not be read.
	damaged []media.Ticks
}

// readCaptionTrack takes the samples as they are stored. libav 5.1 would rewrite those of CEA-608, and get short ones
// and empty atoms wrong. It would also move every sample, if an edit starts between two.
func (s *Source) readCaptionTrack(ctx context.Context, index int) (track captionTrack, err error) {
	d, err := openDemuxer(s.url, demuxOptions{skipProbe: true, unbuffered: true, ignoreEdits: true})
	if err != nil {
		return track, fault.Environment.Errorf("%q cannot be opened again: %w", s.name, err)
	}
	defer d.close()
	streams := d.fc.Streams()
	if index >= len(streams) {
		return track, fault.Environment.Errorf("%q has changed while it was read", s.name)
	}
	for _, other := range streams {
		if other.Index() != index {
			libav.Discard(other)
		}
	}
	streams[index].CodecParameters().SetCodecID(astiav.CodecIDNone)
	f := d.subscribe(index, streams[index])
	for ctx.Err() == nil {
		p, err := f.next()
		whole := err == nil
		switch {
		case p != nil:
			whole = track.add(f, p) && whole
			p.Free()
		case errors.Is(err, io.EOF):
			return track, nil
		case !isDamage(err):
			return track, err
		}
		if !whole {
			track.damaged = append(track.damaged, track.latest)
		}
	}
	return track, context.Cause(ctx)
}

// add reports whether the sample is whole.
func (t *captionTrack) add(f *feed, p *astiav.Packet) bool {
	t.latest = f.ticks(p.Pts())
	data, whole := captions.ParseSample(libav.PacketData(p))
	t.units = append(t.units, media.Unit{PTS: t.latest, Data: data})
	return whole
}

// applyEdits gives the samples that a track shows, with times from origin. It keeps those that lead up to the first
// picture too, since their caption may still be on screen.
func applyEdits(samples []media.Unit, edits []quicktime.Edit, origin media.Ticks) (shown []media.Unit) {
	for i, edit := range edits {
		for j, u := range samples {
			at := edit.MovieTime(u.PTS)
			leadsUp := i == 0 && at < origin
			// FFmpeg gives the last sample no duration, and the edit's length is rounded.
			endsTrack := j == len(samples)-1 && at >= edit.End && at <= edit.End+2*media.Millisecond
			if leadsUp || endsTrack || at >= edit.Start && at < edit.End {
				u.PTS = at - origin
				shown = append(shown, u)
			}
		}
	}
	return shown
}
