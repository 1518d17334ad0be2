//go:build cgo

package decode

import (
	"fmt"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/picture"
	"pack/media"
)

// Scaler gives what [Pictures] delivers another size.
type Scaler struct {
	filters string
	// graph is nil until the first picture.
	graph *libav.Graph
}

// NewScaler takes two formats that differ only in size and sample aspect.
func NewScaler(from, to media.Video) *Scaler { return &Scaler{filters: picture.Rescale(from, to)} }

// Scale replaces the frame's picture. Other frames that share the old one keep it.
func (s *Scaler) Scale(f *astiav.Frame) (err error) {
	libav.ForgetMatrix(f)
	if s.graph == nil {
		if s.graph, err = libav.NewVideoGraph(f, s.filters); err != nil {
			return err
		}
	}
	if err = s.graph.Send(f); err == nil {
		err = s.graph.Receive(f)
	}
	if err != nil {
		return fmt.Errorf("libav cannot scale a picture: %w", err)
	}
	return nil
}

// Close releases the scaler.
func (s *Scaler) Close() { s.graph.Free() }
