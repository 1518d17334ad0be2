package sequence

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// placeholder is how other tools name a whole sequence: %07d, #### or *.
var placeholder = regexp.MustCompile(`%\d*d|#|\*`)

func isImage(name string) bool { return extensions[strings.ToLower(filepath.Ext(name))] != "" }

// IsPattern reports a path that seems to stand for many frames.
func IsPattern(path string) bool {
	return isImage(path) && placeholder.MatchString(filepath.Base(path))
}

// HasSuccessor reports an image whose folder also holds the one with the next number.
func HasSuccessor(path string) bool {
	dir, name := filepath.Split(path)
	if !isImage(name) {
		return false
	}
	for _, run := range digits.FindAllStringIndex(name, -1) {
		start, end := run[0], run[1]
		number, err := strconv.ParseInt(name[start:end], 10, 64)
		if err != nil {
			continue
		}
		next := fmt.Sprintf("%s%0*d%s", name[:start], end-start, number+1, name[end:])
		if _, err := os.Stat(dir + next); err == nil {
			return true
		}
	}
	return false
}
