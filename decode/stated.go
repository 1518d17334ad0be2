//go:build cgo

package decode

import (
	"context"

	"pack/internal/fault"
	"pack/internal/picture"
)

// applyStated checks what the user says against the facts of the whole title, and crops them.
func (s *Source) applyStated(facts *picture.Facts) error {
	stated := s.options.Stated
	if err := picture.CheckTelecine(s.rate); err != nil && stated.Scan == picture.Telecine {
		return fault.Usage.Errorf("%q: %w", s.name, err)
	}
	if stated.Colour.SDR() {
		facts.DolbyVision = 0
	}
	if stated.Crop == (picture.Area{}) {
		return nil
	}
	cropper, err := picture.NewCropper(stated.Crop, *facts)
	if err != nil {
		return fault.Usage.Errorf("%q: %w", s.name, err)
	}
	s.header.cropper.Store(&cropper)
	cropper.CropFacts(facts)
	return nil
}

// cropper looks at the whole title if that has not been done, as in a farm's task, since its size may change.
func (s *Source) cropper() (picture.Cropper, error) {
	if s.options.Stated.Crop == (picture.Area{}) || s.first == nil {
		return picture.Cropper{}, nil
	}
	if s.header.cropper.Load() == nil {
		if _, err := s.PictureFacts(context.Background()); err != nil {
			return picture.Cropper{}, err
		}
	}
	return *s.header.cropper.Load(), nil
}
