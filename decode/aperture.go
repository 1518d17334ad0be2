//go:build cgo

package decode

import (
	"bytes"
	"io"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/asticode/go-astiav"

	"pack/internal/aperture"
	"pack/internal/picture"
	"pack/internal/quicktime"
	"pack/media"
)

// pictureHeader is what the container says of the video and libav passes over. It is read when first asked for.
type pictureHeader struct {
	once sync.Once
	// An MXF file has a descriptor, and the others have an aperture.
	descriptor aperture.Descriptor
	aperture   aperture.Aperture
	exrColour  media.Colour
	// cropper is for the user's crop. It is nil until the whole title has been looked at.
	cropper atomic.Pointer[picture.Cropper]
}

func (s *Source) pictureHeader() *pictureHeader {
	h := &s.header
	h.once.Do(func() {
		if s.pipe {
			s.readPictureHeader(bytes.NewReader(s.demuxer.head), int64(len(s.demuxer.head)))
		} else {
			s.onFile(s.readPictureHeader)
		}
	})
	return h
}

func (s *Source) readPictureHeader(file io.ReaderAt, size int64) {
	h := &s.header
	switch format := s.demuxer.format(); {
	case s.demuxer.indexed():
		h.aperture = aperture.QuickTime(quicktime.File(file, size).Track(s.video.Index()).SampleEntry())
	case format == "mxf":
		h.descriptor = aperture.MXF(file, size, s.video.CodecParameters().Width())
	case strings.HasPrefix(format, "matroska"):
		h.aperture = aperture.Matroska(file, size, s.placeAmongVideos())
	}
	if s.videoCodec() == astiav.CodecIDExr {
		const headerLen = 1 << 16 // reaches past the attributes of the first image
		head, _ := io.ReadAll(io.NewSectionReader(file, 0, headerLen))
		h.exrColour = picture.OpenEXRColour(head)
	}
}

func (s *Source) placeAmongVideos() (place int) {
	for _, stream := range s.demuxer.fc.Streams()[:s.video.Index()] {
		if isVideo(stream) {
			place++
		}
	}
	return place
}

func (s *Source) apertureFor(decoded media.Size) aperture.Aperture {
	h := s.pictureHeader()
	if h.descriptor != nil {
		return h.descriptor.Aperture(decoded.Height)
	}
	return h.aperture
}

// CroppedSize is what the container says to show of coded pictures of this size.
func (s *Source) CroppedSize(coded media.Size) media.Size {
	return s.apertureFor(coded).CropOf(coded).Of(coded)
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

// applyAperture sets the crop of f, and the size and shape that are left.
func (s *Source) applyAperture(f *picture.Frame, frame *astiav.Frame, codec astiav.CodecID) {
	a := s.apertureFor(f.Coded)
	f.Crop = a.CropOf(f.Coded)
	cropped := f.Crop != picture.Crop{}
	switch {
	case a.Aspect != media.Aspect{} && (cropped || isWoven(frame)):
		f.Aspect = a.Aspect
	case cropped:
		// libav has worked the container's shape out from the uncropped size.
		f.Aspect = aspectOf(frame.SampleAspectRatio())
	case codec == astiav.CodecIDMpeg2Video && isD10Size(f.Coded):
		f.Crop.Top = d10VBILines
		f.Aspect = picture.SampleAspect(f.Crop.Of(f.Coded), f.DisplayAspect() > d10WideFrom)
	}
	f.VBI = isD10Size(f.Coded) && f.Crop.Top > 0
	f.Shown = f.Crop.Of(f.Coded)
}
