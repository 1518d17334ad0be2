package job

import (
	"context"

	"pack/internal/fault"
	"pack/internal/player"
	"pack/verify"
)

// Decoder returns libav's decoders, for verify.Options. It fails in a build without cgo.
func Decoder() (verify.Decoder, error) {
	decoder, err := player.New()
	return decoder, fault.Public(context.Background(), err)
}
