package plan

import (
	"path/filepath"
	"slices"
	"strings"
)

var (
	// mpegExtensions name a program stream, but cable also gives them to transport streams.
	mpegExtensions           = []string{".mpg", ".mpeg"}
	transportExtensions      = []string{".ts", ".m2ts", ".mts"}
	otherContainerExtensions = []string{".mp4", ".mov", ".mkv", ".mxf", ".avi"}
)

// chooseFormat goes by the setting, or else by the output's name and the video. HEVC has no program stream.
func (p *planner) chooseFormat() Format {
	extension := strings.ToLower(filepath.Ext(p.spec.Output.Path))
	copied := p.program.Video.Copy
	isAVC := copied != nil && copied.AVC

	format := p.spec.Output.Format
	switch {
	case format != "":
	case isAVC && slices.Contains(mpegExtensions, extension):
		format = ProgramStream
	default:
		format = TransportStream
	}

	isOther := slices.Contains(otherContainerExtensions, extension)
	switch {
	case format == TransportStream && isOther:
		p.notes.Addf("the output is a transport stream, although its name ends in %s", extension)
	case format == ProgramStream && (isOther || slices.Contains(transportExtensions, extension)):
		p.notes.Addf("the output is a program stream, although its name ends in %s", extension)
	}
	return format
}
