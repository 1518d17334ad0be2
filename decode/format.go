//go:build cgo

package decode

import (
	"context"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/picture"
	"pack/media"
)

// Want is what the user asks of the picture. Zero values follow the source.
type Want struct {
	Size      media.Size
	FrameRate media.FrameRate
	BitDepth  int
	// Still says that the frame rate is that of repeating a picture, not a change worth noting.
	Still bool
}

// Format returns the format that the source's pictures are converted to, and notes each change.
// It looks at the whole title, unless that comes from a pipe.
func (s *Source) Format(w Want) media.Video {
	facts, _ := s.PictureFacts(context.Background()) // reading the pictures will meet the same error, and report it
	format, changes := picture.Choose(facts, picture.Want{
		Size:      w.Size,
		FrameRate: w.FrameRate,
		BitDepth:  w.BitDepth,
		Still:     w.Still,
	})
	s.notes.merge(changes)
	return format
}

// PictureFacts describes the video. Its Frame is zero if no picture was decoded, as with Options.Copy.
// After an error it holds what was found until then.
func (s *Source) PictureFacts(ctx context.Context) (picture.Facts, error) {
	facts := picture.Facts{Rate: s.rate, Duration: s.Duration(), Scan: s.options.Stated.Scan}
	if s.video == nil {
		return facts, nil
	}
	facts.Mastering, facts.LightLevel = libav.HDR10(s.video, s.first)
	facts.DolbyVision = s.videoInfo().DolbyVision
	if s.first == nil {
		return facts, nil
	}
	facts.Frame = s.describe(s.first, s.videoCodec())
	if err := s.surveyPictures(ctx, &facts); err != nil {
		return facts, err
	}
	err := s.applyStated(&facts)
	return facts, err
}

// IsAVC reports whether the video is H.264.
func (s *Source) IsAVC() bool { return s.videoCodec() == astiav.CodecIDH264 }

// Declared is the colour and the HDR10 metadata that the container gives for the video.
func (s *Source) Declared() (c media.Colour, mastering, lightLevel []byte) {
	mastering, lightLevel = libav.HDR10(s.video, nil)
	return s.demuxer.colour(s.video), mastering, lightLevel
}

// Aspect is the sample shape that the container gives for the video, or zero.
func (s *Source) Aspect() media.Aspect {
	if sar := s.video.SampleAspectRatio(); isPositive(sar) {
		return picture.Reduce(sar.Num(), sar.Den())
	}
	return media.Aspect{}
}

func (s *Source) videoInfo() libav.StreamInfo { return libav.Stream(s.demuxer.fc, s.video) }

func (s *Source) videoCodec() astiav.CodecID { return s.video.CodecParameters().CodecID() }

// describe joins what a decoded frame says of itself with what the container and the user say. It leaves out the
// user's crop.
func (s *Source) describe(frame *astiav.Frame, codec astiav.CodecID) picture.Frame {
	info := libav.Info(frame)
	size := media.Size{Width: frame.Width(), Height: frame.Height()}
	pixels := libav.Describe(frame.PixelFormat())
	f := picture.Frame{
		Coded:       size,
		Shown:       size,
		Aspect:      aspectOf(s.demuxer.fc.GuessSampleAspectRatio(s.video, frame)),
		Pixels:      pixels,
		Colour:      s.colourOf(frame, pixels),
		FullRange:   isFullRange(frame, pixels),
		NarrowRGB:   pixels.RGB && !libav.IsXYZ(frame.PixelFormat()) && s.pictureHeader().descriptor.NarrowRGB(),
		Siting:      info.Siting,
		Interlaced:  info.Interlaced || s.onlyContainerSaysInterlaced(codec),
		Orientation: libav.Orientation(s.video, s.first),
	}
	if info.Interlaced && codec == astiav.CodecIDHevc {
		// HEVC codes each field as a picture.
		f.FieldDuration = picture.FieldDuration(s.rate, s.startsWithFields())
		f.TopFirst = info.TopFirst
		f.Shown.Height *= 2
	} else {
		s.applyAperture(&f, frame, codec)
	}
	if f.Orientation.SwapsSides() {
		f.Shown = media.Size{Width: f.Shown.Height, Height: f.Shown.Width}
		f.Aspect = media.Aspect{Num: f.Aspect.Den, Den: f.Aspect.Num}
	}
	return s.options.Stated.Overrule(f)
}

func (s *Source) startsWithFields() bool {
	return s.first != nil && s.videoCodec() == astiav.CodecIDHevc && libav.Info(s.first).Interlaced
}

// aspectOf takes a shape that is not stated as square.
func aspectOf(sar astiav.Rational) media.Aspect {
	if isPositive(sar) {
		return picture.Reduce(sar.Num(), sar.Den())
	}
	return media.Aspect{Num: 1, Den: 1}
}

// colourOf takes what the frame does not say from the container, and then from the kind of its samples.
func (s *Source) colourOf(frame *astiav.Frame, pixels picture.Pixels) media.Colour {
	own := libav.Info(frame).Colour
	container := s.demuxer.colour(s.video)
	if s.demuxer.capture {
		container = own // libav's word for a capture is only that of its first pictures
	}
	colour := picture.FillColour(own, container)
	switch {
	case libav.IsXYZ(frame.PixelFormat()) && colour.HDR():
		colour.Primaries = picture.CinemaXYZ.Primaries
	case libav.IsXYZ(frame.PixelFormat()):
		return picture.CinemaXYZ
	case s.videoCodec() == astiav.CodecIDExr:
		return picture.FillColour(colour, s.pictureHeader().exrColour)
	case pixels.Float:
		return picture.FillColour(colour, picture.LinearLight)
	}
	return colour
}

// isFullRange follows libav in taking grey as full range, unless it says otherwise.
func isFullRange(frame *astiav.Frame, pixels picture.Pixels) bool {
	switch {
	case pixels.RGB:
		return false
	case pixels.Chroma == picture.Grey:
		return frame.ColorRange() != astiav.ColorRangeMpeg
	}
	return frame.ColorRange() == astiav.ColorRangeJpeg || strings.HasPrefix(frame.PixelFormat().Name(), "yuvj")
}

func isPositive(r astiav.Rational) bool { return r.Num() > 0 && r.Den() > 0 }

// onlyContainerSaysInterlaced is for codecs that have no flag of their own.
func (s *Source) onlyContainerSaysInterlaced(codec astiav.CodecID) bool {
	switch codec {
	case astiav.CodecIDH264, astiav.CodecIDHevc, astiav.CodecIDMpeg2Video:
		return false
	}
	return s.videoInfo().Interlaced
}
