//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/libav"
	"pack/internal/notes"
	"pack/media"
)

// The sample formats of QuickTime's caption tracks, as libav packs their four letters.
const (
	tagC608 astiav.CodecTag = 'c' | '6'<<8 | '0'<<16 | '8'<<24
	tagC708 astiav.CodecTag = 'c' | '7'<<8 | '0'<<16 | '8'<<24
)

func (s *Source) isCaptionTrack(stream *astiav.Stream) bool {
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
		if !s.isCaptionTrack(stream) {
			continue
		}
		if s.pipe {
			losses = append(losses, captionTrackLoss(0, "a track",
				"a caption track must be read before the video, which a pipe cannot do: name the file itself"))
			continue
		}
		track := captionTrack{origin: s.origin, end: s.Duration(), trimmed: s.videoIsTrimmed()}
		if err := s.readCaptionTrack(ctx, stream, &track); err != nil {
			return nil, nil, err
		}
		tracks = append(tracks, track.units)
		if track.damaged > 0 {
			losses = append(losses, captionTrackLoss(track.firstDamage, fmt.Sprintf("%d samples", track.damaged),
				"they are damaged: get a good copy, or give the captions with [Captions]"))
		}
	}
	return tracks, losses, nil
}

// videoIsTrimmed compares the pictures that the index lists with those that have time to be shown.
func (s *Source) videoIsTrimmed() bool { return s.video.NbFrames() > s.rate.Frame(s.Duration()) }

func captionTrackLoss(at media.Ticks, amount, cause string) notes.Loss {
	return notes.Loss{
		Stream: "the caption track",
		At:     at,
		Amount: amount,
		Cause:  cause,
	}
}

// captionTrack collects the samples of one track.
type captionTrack struct {
	origin, end media.Ticks
	// trimmed says that an edit list hides some of the video.
	trimmed bool

	units       []media.Unit
	latest      media.Ticks
	damaged     int
	firstDamage media.Ticks
}

func (s *Source) readCaptionTrack(ctx context.Context, stream *astiav.Stream, track *captionTrack) error {
	f, err := s.newFeed(stream)
	if err != nil {
		return err
	}
	defer f.close()
	// libav rewrites the samples of a track that it knows for CEA-608, and gets short ones and empty atoms wrong.
	f.demuxer.fc.Streams()[stream.Index()].CodecParameters().SetCodecID(astiav.CodecIDNone)
	for ctx.Err() == nil {
		p, err := f.next()
		whole := err == nil
		switch {
		case p != nil:
			whole = track.add(f, p) && whole
			p.Free()
		case errors.Is(err, io.EOF):
			return nil
		case !isDamage(err):
			return err
		}
		if !whole {
			track.noteDamage()
		}
	}
	return context.Cause(ctx)
}

// add reports whether the sample is whole.
func (t *captionTrack) add(f *feed, p *astiav.Packet) bool {
	t.latest = f.ticks(p.Pts()) - t.origin
	// libav also flags a last sample that has no duration, as FFmpeg writes it, so the flag counts only after the end.
	if p.Flags().Has(astiav.PacketFlagDiscard) && t.latest >= t.end && t.trimmed {
		return true
	}
	data, whole := captions.ParseSample(libav.PacketData(p))
	t.units = append(t.units, media.Unit{PTS: t.latest, Data: data})
	return whole
}

func (t *captionTrack) noteDamage() {
	if t.damaged == 0 {
		t.firstDamage = t.latest
	}
	t.damaged++
}
