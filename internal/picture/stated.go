package picture

import (
	"fmt"
	"slices"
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

// Area is the part of the picture to keep, from its top left corner. The zero value keeps all of it.
type Area struct {
	Size media.Size
	X, Y int
}

// StatedScan is how a source's pictures were scanned, or "" to go by their flags.
type StatedScan string

// StatedColour is a source's colour space, or "" to go by its flags.
type StatedColour string

// ParseCrop reads "WxH+X+Y".
func ParseCrop(text string) (Area, error) {
	var c Area
	if _, err := fmt.Sscanf(text, "%dx%d+%d+%d", &c.Size.Width, &c.Size.Height, &c.X, &c.Y); err != nil {
		return Area{}, fmt.Errorf("%q is not a crop such as 1440x1080+240+0", text)
	}
	return c, nil
}

func (c Area) String() string { return fmt.Sprintf("%v+%d+%d", c.Size, c.X, c.Y) }

// ParseScan reads the name of a scan.
func ParseScan(text string) (StatedScan, error) {
	name, err := oneOf(text, "auto", "progressive", "tff", "bff", "telecine")
	if name == "auto" {
		return "", nil
	}
	return StatedScan(name), err
}

// ParseColour reads the name of a colour space.
func ParseColour(text string) (StatedColour, error) {
	name, err := oneOf(text, "bt601", "bt709", "bt2020", "pq", "hlg")
	return StatedColour(name), err
}

func oneOf(text string, names ...string) (string, error) {
	name := strings.ToLower(text)
	if !slices.Contains(names, name) {
		return "", fmt.Errorf("%q is not one of %s", text, strings.Join(names, ", "))
	}
	return name, nil
}
