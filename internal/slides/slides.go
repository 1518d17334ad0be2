// Package slides finds the images of a folder that is given as a source.
package slides

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pack/internal/fault"
)

var imageExtensions = []string{".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".dpx", ".tga", ".ppm"}

// List returns the images in a folder in the order of their names, or nil if path is not a folder.
func List(path string) ([]string, error) {
	if !isFolder(path) {
		return nil, nil
	}
	entries, err := os.ReadDir(path)
	var slides []string
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, ".") && slices.Contains(imageExtensions, strings.ToLower(filepath.Ext(name))) {
			slides = append(slides, filepath.Join(path, name))
		}
	}
	if err != nil || len(slides) == 0 {
		return nil, fault.Input.Errorf("the folder %q has no images that can be read (%s)",
			path, strings.Join(imageExtensions, " "))
	}
	slices.SortStableFunc(slides, func(a, b string) int { return strings.Compare(padNumbers(a), padNumbers(b)) })
	return slides, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

var number = regexp.MustCompile(`\d+`)

// padNumbers makes slide 2 sort before slide 10.
func padNumbers(name string) string {
	const width = 20 // the digits of any 64-bit number
	return number.ReplaceAllStringFunc(name, func(digits string) string {
		return strings.Repeat("0", max(width-len(digits), 0)) + digits
	})
}
