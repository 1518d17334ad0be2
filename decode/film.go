//go:build cgo

package decode

import (
	"context"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// candidate is a video stream that may be the film.
type candidate struct {
	stream *astiav.Stream
	// pictures is counted over the same part of the file for every candidate. length is 0 if it is not known.
	pictures int64
	length   media.Ticks
}

// chooseFilm returns the index of the largest picture, among those that are neither a poster, nor thumbnails, nor a
// short clip beside the title.
func chooseFilm(candidates []candidate) int {
	const (
		fewerPictures = 8 // 60 Hz against 8 Hz may still be two copies of one film
		shorter       = 2
	)
	var most int64
	for _, c := range candidates {
		most = max(most, c.pictures)
	}
	moves := func(c candidate) bool { return c.pictures*fewerPictures >= most && (c.pictures > 1 || most <= 1) }
	var longest media.Ticks
	for _, c := range candidates {
		if moves(c) {
			longest = max(longest, c.length)
		}
	}
	best, largest := -1, -1
	for i, c := range candidates {
		params := c.stream.CodecParameters()
		area := params.Width() * params.Height()
		if moves(c) && (c.length == 0 || c.length*shorter >= longest) && area > largest {
			best = i
			largest = area
		}
	}
	return best
}

// chooseVideo finds the film among the first demuxer's streams. It returns nil if there is no video.
func (s *Source) chooseVideo(ctx context.Context) (*astiav.Stream, error) {
	var candidates []candidate
	for _, stream := range s.demuxer.fc.Streams() {
		if isVideo(stream) && !libav.Stream(s.demuxer.fc, stream).Cover {
			span, known := s.spanOf(stream)
			c := candidate{stream: stream, pictures: stream.NbFrames()}
			if known {
				c.length = span.Length()
			}
			candidates = append(candidates, c)
		}
	}
	if len(candidates) == 0 {
		return nil, nil
	}
	uncounted := slices.ContainsFunc(candidates, func(c candidate) bool { return c.pictures == 0 })
	if len(candidates) > 1 && uncounted {
		if err := s.countPictures(ctx, candidates); err != nil {
			return nil, err
		}
	}
	return candidates[chooseFilm(candidates)].stream, nil
}

// countPictures reads until one candidate has shown that it moves.
func (s *Source) countPictures(ctx context.Context, candidates []candidate) error {
	const enough = 100
	counts := map[int]*int64{}
	for i := range candidates {
		candidates[i].pictures = 0
		counts[candidates[i].stream.Index()] = &candidates[i].pictures
	}
	count := func(_ *demuxer, p *astiav.Packet) bool {
		pictures, ok := counts[p.StreamIndex()]
		if ok {
			*pictures++
		}
		return !ok || *pictures < enough
	}
	if s.pipe {
		s.demuxer.lookAhead(count)
		return nil
	}
	return s.eachPacket(ctx, count)
}
