//go:build !cgo

package player

import (
	"pack/internal/fault"
	"pack/internal/playback"
)

// New fails, since this build has no decoders.
func New() (playback.Player, error) {
	return nil, fault.Usage.Errorf("this pack was built without libav (CGO_ENABLED=0), so it cannot decode: " +
		"use the full build, or leave out [Decode]")
}
