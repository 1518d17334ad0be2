//go:build cgo

package survey

import (
	"cmp"
	"context"
	"errors"
	"io"

	"pack/constrain"
	"pack/decode"
	"pack/internal/elementary"
	"pack/internal/fault"
	"pack/job/internal/facts"
	"pack/media"
	"pack/packager"
)

// CodedVideo reads the access units of video that is copied.
type CodedVideo struct {
	*elementary.Reader
	Packets *decode.Coded
}

// OpenCoded starts at the window's first picture, on the assumption of this timing.
func (s *Sources) OpenCoded(ctx context.Context, timing elementary.Timing) (CodedVideo, error) {
	if s.window.Cuts() {
		whole, coded, err := s.aroundWindow(ctx, timing.Rate)
		if err != nil {
			return CodedVideo{}, err
		}
		return CodedVideo{Reader: elementary.NewReader(whole.Cut(), s.Video.IsAVC(), timing), Packets: coded}, nil
	}
	coded, err := s.Video.Coded()
	if err != nil {
		return CodedVideo{}, err
	}
	reader := elementary.NewReader(packets{ctx, coded}, s.Video.IsAVC(), timing)
	return CodedVideo{Reader: reader, Packets: coded}, nil
}

// Close releases the reader.
func (v CodedVideo) Close() { v.Packets.Close() }

// packets adapts the demuxer to package elementary.
type packets struct {
	ctx   context.Context
	coded *decode.Coded
}

func (p packets) Next() (elementary.Packet, error) {
	units, pts, timed, err := p.coded.Next()
	return elementary.Packet{Units: units, PTS: pts, Timed: timed}, cmp.Or(context.Cause(p.ctx), err)
}

// startPictures is a few GOPs, which show the deepest reordering that an encoder uses.
const startPictures = 120

// codedStart reads the first seconds, for the format and the timing that they show.
func (s *Sources) codedStart(ctx context.Context, sourceRate media.FrameRate) (*facts.Coded, error) {
	rate := cmp.Or(s.spec.Picture.FrameRate, sourceRate)
	video, err := s.OpenCoded(ctx, elementary.Timing{Rate: rate})
	if err != nil {
		return nil, err
	}
	defer video.Close()
	video.Measure()

	first, err := video.Next()
	if err != nil {
		return nil, s.explainNoStart(err)
	}
	for n := 0; n < startPictures && err == nil; n++ {
		_, err = video.Next()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if origin, ok := video.Origin(); ok && !s.window.Cuts() {
		s.Video.SetOrigin(origin)
	}

	coded := &facts.Coded{
		AVC:    s.Video.IsAVC(),
		Timed:  s.Video.Timed(),
		First:  first.Data,
		Format: video.Format(),
		Timing: video.Timing(),
	}
	coded.Cropped = s.Video.CroppedSize(coded.Format.Size)
	container := &coded.Container
	container.Aspect = s.Video.Aspect()
	container.Colour, container.Mastering, container.LightLevel = s.Video.Declared()
	return coded, nil
}

// explainNoStart takes the error of reading the first picture.
func (s *Sources) explainNoStart(err error) error {
	if errors.Is(err, io.EOF) {
		return fault.Input.Errorf("%q has no random access picture with its parameter sets, "+
			"so nothing in it can be decoded", s.spec.Input)
	}
	return err
}

func (s *Sources) wholeVideo(
	ctx context.Context, timing elementary.Timing, addsCaptions bool, p Progress,
) (*facts.WholeVideo, error) {
	video, err := s.OpenCoded(ctx, timing)
	if err != nil {
		return nil, err
	}
	defer video.Close()
	video.Measure()

	whole := &facts.WholeVideo{
		Sizes:  *constrain.NewSurvey(addsCaptions),
		Layout: packager.NewLayout(s.Video.IsAVC()),
	}
	for {
		u, err := video.Next()
		if errors.Is(err, io.EOF) {
			whole.Timing = video.Timing()
			return whole, nil
		}
		if err != nil {
			return nil, err
		}
		if err := whole.Layout.Add(u); err != nil {
			return nil, err
		}
		whole.Sizes.Add(u)
		whole.Length = max(whole.Length, u.PTS+timing.Rate.Time(1))
		if u.RandomAccess && s.spec.CueFile != "" {
			whole.RandomAccess = append(whole.RandomAccess, u.PTS)
		}
		video.Recycle(u)
		p.Advance(1)
	}
}
