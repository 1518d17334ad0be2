package packager

import (
	"pack/internal/fault"
	"pack/media"
)

type avcLayout struct{ layers []int }

func (l *avcLayout) add(media.Unit) error { return fault.Usage.Errorf("AVC cannot be copied") }
