//go:build cgo

package decode

import (
	"strings"

	"github.com/asticode/go-astiav"
)

// isAncillaryData reports an MXF track of VBI or ancillary data (SMPTE 436M).
func isAncillaryData(stream *astiav.Stream) bool {
	return strings.Contains(tag(stream.Metadata(), "data_type"), "436M")
}
