package picture

import (
	"fmt"
	"strings"

	"pack/media"
)

// Stated is what the user says of a source's pictures. It overrules their flags.
type Stated struct {
	Crop   Area
	Scan   StatedScan
	Colour StatedColour
	// FrameRate is that of the output. It is also that of pictures which have no times.
	FrameRate media.FrameRate
}

// StatedScan is how a source's pictures were scanned.
type StatedScan string

// The scans. Telecine is film that was spread over the fields or frames of video.
const (
	ScanByFlags StatedScan = ""
	Progressive StatedScan = "progressive"
	TopFirst    StatedScan = "tff"
	BottomFirst StatedScan = "bff"
	Telecine    StatedScan = "telecine"
)

// Interlaced reports a scan that states a field order.
func (s StatedScan) Interlaced() bool { return s == TopFirst || s == BottomFirst }

// ParseScan reads the name of a scan, in any case.
func ParseScan(text string) (StatedScan, error) {
	switch scan := StatedScan(strings.ToLower(strings.TrimSpace(text))); scan {
	case "auto":
		return ScanByFlags, nil
	case "psf":
		return Progressive, nil
	case Progressive, TopFirst, BottomFirst, Telecine:
		return scan, nil
	}
	return "", fmt.Errorf("%q is not one of auto, progressive, tff, bff, telecine", text)
}

// StatedColour is a source's colour space.
type StatedColour string

// The colour spaces. PQ and HLG are those of BT.2100.
const (
	ColourByFlags StatedColour = ""
	BT601         StatedColour = "bt601"
	BT709         StatedColour = "bt709"
	BT2020        StatedColour = "bt2020"
	PQ            StatedColour = "pq"
	HLG           StatedColour = "hlg"
)

// ParseColour reads the name of a colour space, also as in "BT.709" or "Rec. 709".
func ParseColour(text string) (StatedColour, error) {
	spelling := strings.NewReplacer(".", "", " ", "", "-", "", "rec", "bt")
	switch colour := StatedColour(spelling.Replace(strings.ToLower(text))); colour {
	case "auto":
		return ColourByFlags, nil
	case BT601, BT709, BT2020, PQ, HLG:
		return colour, nil
	}
	return "", fmt.Errorf("%q is not one of bt601, bt709, bt2020, pq, hlg", text)
}

// SDR reports a colour space that is stated, and has no high dynamic range.
func (c StatedColour) SDR() bool { return c == BT601 || c == BT709 || c == BT2020 }

// Overrule returns f with the colour and the scan that are stated.
func (s Stated) Overrule(f Frame) Frame {
	if s.Colour != ColourByFlags {
		f.Colour = s.Colour.codePoints(f)
	}
	switch {
	case s.Scan == Progressive:
		f.Interlaced = false
	case s.Scan.Interlaced():
		f.Interlaced = true
		f.TopFirst = f.FieldDuration > 0 && s.Scan == TopFirst
	}
	return f
}

func (c StatedColour) codePoints(f Frame) media.Colour {
	colour := media.Colour{Primaries: primariesBT2020, Transfer: transferBT2020Depth10, Matrix: matrixBT2020}
	switch c {
	case BT601:
		colour = media.Colour{Primaries: smpte170, Transfer: smpte170, Matrix: smpte170}
		if has625Lines(f) {
			colour.Primaries = bt470BG
			colour.Matrix = bt470BG
		}
	case BT709:
		colour = media.Colour{Primaries: bt709, Transfer: bt709, Matrix: bt709}
	case PQ:
		colour.Transfer = transferPQ
	case HLG:
		colour.Transfer = transferHLG
	}
	if f.Pixels.RGB {
		colour.Matrix = Unspecified
	}
	return colour
}

// has625Lines tells which of BT.601's two sets of primaries a picture has.
func has625Lines(f Frame) bool {
	const active, withVBI = 576, 608
	return f.Coded.Height == active || f.Coded.Height == withVBI || f.Coded.Height == active/2
}
