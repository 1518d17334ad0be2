//go:build cgo

package decode

import "pack/media"

// Samples delivers one track at 48 kHz, in step with the pictures. After the track ends it delivers silence.
type Samples struct {
	parts []*resampler
}

// Samples starts at the first picture.
func (s *Source) Samples(t Track) (*Samples, error) {
	r := new(Samples)
	for _, part := range t.parts {
		p, err := s.newResampler(part)
		if err != nil {
			r.Close()
			return nil, err
		}
		r.parts = append(r.parts, p)
	}
	return r, nil
}

// Read fills one plane for each channel.
func (r *Samples) Read(planes [][]float32) error {
	for _, p := range r.parts {
		channels := p.part.Channels
		if err := p.read(planes[:channels]); err != nil {
			return err
		}
		planes = planes[channels:]
	}
	return nil
}

// ended reports whether only silence is left.
func (r *Samples) ended() bool {
	for _, p := range r.parts {
		if !p.finished || p.hasReady() {
			return false
		}
	}
	return true
}

// Notes lists what was made good, for pictures that end at this time.
func (r *Samples) Notes(end media.Ticks) (lines []string) {
	for _, p := range r.parts {
		lines = append(lines, p.notes(end)...)
	}
	return lines
}

// Close releases the reader.
func (r *Samples) Close() {
	for _, p := range r.parts {
		p.close()
	}
}
