//go:build !cgo

package job

import (
	"context"

	"pack/internal/fault"
	"pack/media"
)

// errNoLibav is the answer to anything but verifying, in a build without cgo.
var errNoLibav = fault.Usage.Errorf("this pack was built without libav (CGO_ENABLED=0), so it only verifies and extracts: use the full build to transcode or copy")

// Run needs libav.
func Run(context.Context, Job) (*Result, error) { return nil, errNoLibav }

// DryRun needs libav.
func DryRun(context.Context, Job) (*Result, error) { return nil, errNoLibav }

// PlanSplit needs libav.
func PlanSplit(context.Context, Job, media.Ticks) (Split, error) { return Split{}, errNoLibav }

// EncodeChunk needs libav.
func EncodeChunk(context.Context, Job, Split, Task, func(media.Unit) error) (ChunkInfo, error) {
	return ChunkInfo{}, errNoLibav
}

// Join needs libav.
func Join(context.Context, Job, Split, Store) (*Result, error) { return nil, errNoLibav }

// Encoders needs libav.
func Encoders(func(name string, err error)) error { return errNoLibav }

// LibavVersion is "" without libav.
func LibavVersion() string { return "" }
