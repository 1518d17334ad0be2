//go:build cgo

package decode

import (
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
func (s *Source) Format(w Want) media.Video {
	format, notes := picture.Choose(s.PictureFacts(), picture.Want(w))
	s.notes.addLines(notes...)
	return format
}

// PictureFacts describes the video. Its Frame is zero if no picture was decoded, as with Options.Copy.
func (s *Source) PictureFacts() picture.Facts {
	facts := picture.Facts{Rate: s.rate, Duration: s.Duration()}
	if s.video == nil {
		return facts
	}
	facts.Mastering, facts.LightLevel = libav.HDR10(s.video, s.first)
	facts.DolbyVision = s.videoInfo().DolbyVision
	if s.first != nil {
		facts.Frame = s.describe(s.first)
	}
	return facts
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

// describe joins what a decoded frame says of itself with what the container says.
func (s *Source) describe(frame *astiav.Frame) picture.Frame {
	info := libav.Info(frame)
	size := media.Size{Width: frame.Width(), Height: frame.Height()}
	pixels := libav.Describe(frame.PixelFormat())
	f := picture.Frame{
		Coded:       size,
		Shown:       size,
		Aspect:      media.Aspect{Num: 1, Den: 1},
		Pixels:      pixels,
		Colour:      picture.FillColour(info.Colour, s.demuxer.colour(s.video)),
		FullRange:   !pixels.RGB && isFullRange(frame),
		Interlaced:  info.Interlaced || s.onlyContainerSaysInterlaced(),
		Orientation: libav.Orientation(s.video, s.first),
	}
	if sar := s.demuxer.fc.GuessSampleAspectRatio(s.video, frame); isPositive(sar) {
		f.Aspect = picture.Reduce(sar.Num(), sar.Den())
	}
	// HEVC codes each field as a picture.
	if info.Interlaced && s.videoCodec() == astiav.CodecIDHevc {
		f.FieldDuration = s.rate.Time(1)
		f.TopFirst = info.TopFirst
		f.Shown.Height *= 2
	}
	if s.videoCodec() == astiav.CodecIDMpeg2Video && isD10Size(size) {
		wide := f.DisplayAspect() > d10WideFrom
		f.VBILines = d10VBILines
		f.Shown.Height -= d10VBILines
		f.Aspect = picture.SampleAspect(f.Shown, wide)
	}
	if f.Orientation.SwapsSides() {
		f.Shown = media.Size{Width: f.Shown.Height, Height: f.Shown.Width}
		f.Aspect = media.Aspect{Num: f.Aspect.Den, Den: f.Aspect.Num}
	}
	return f
}

const (
	// d10VBILines is how much of the vertical blanking D-10 codes above the picture (SMPTE 356M).
	d10VBILines = 32
	// d10WideFrom is a display aspect between D-10's 4:3 and its 16:9.
	d10WideFrom = 1.5
)

func isD10Size(s media.Size) bool {
	return s.Width == 720 && (s.Height == 576+d10VBILines || s.Height == 480+d10VBILines)
}

func isFullRange(frame *astiav.Frame) bool {
	return frame.ColorRange() == astiav.ColorRangeJpeg || strings.HasPrefix(frame.PixelFormat().Name(), "yuvj")
}

func isPositive(r astiav.Rational) bool { return r.Num() > 0 && r.Den() > 0 }

// onlyContainerSaysInterlaced is for codecs that have no flag of their own.
func (s *Source) onlyContainerSaysInterlaced() bool {
	switch s.videoCodec() {
	case astiav.CodecIDH264, astiav.CodecIDHevc, astiav.CodecIDMpeg2Video:
		return false
	}
	return s.videoInfo().Interlaced
}
