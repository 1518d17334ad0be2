package batch

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"pack/farm/internal/store"
	"pack/internal/setting"
	"pack/internal/slides"
)

// guard keeps a row from writing over the list, or over a file that another row reads or writes.
func guard(rows []row, list store.Path) {
	used := map[string]string{realPath(list): "is the list"}
	// The rows that can run have the first claim to a name.
	var valid, invalid []*row
	for i, r := range rows {
		for _, path := range r.reads() {
			used[realPath(path)] = fmt.Sprint("is read on line ", r.Line)
		}
		if r.Invalid == "" {
			valid = append(valid, &rows[i])
		} else {
			invalid = append(invalid, &rows[i])
		}
	}
	for _, r := range append(valid, invalid...) {
		for _, path := range []store.Path{r.Output, r.Report} {
			if path == "" {
				continue
			}
			if use, taken := used[realPath(path)]; taken {
				r.refuse(fmt.Errorf("%q %s: choose another name for the output", path, use))
				break
			}
			used[realPath(path)] = fmt.Sprint("is also written on line ", r.Line)
		}
	}
}

// reads lists the row's input, the images in it if it is a folder, and the files that its settings name.
func (r *row) reads() []store.Path {
	paths := []store.Path{r.Input}
	images, _ := slides.List(string(r.Input)) // running the row reports a folder that has none
	for _, image := range images {
		paths = append(paths, store.Path(image))
	}
	for _, path := range r.namedFiles() {
		if _, err := os.Stat(string(path)); err == nil {
			paths = append(paths, path)
		}
	}
	return paths
}

func (r *row) namedFiles() (paths []store.Path) {
	for name, text := range r.Settings {
		for _, path := range setting.SplitFiles(string(text)) {
			if store.NamesFile(name, path) {
				paths = append(paths, store.Path(path))
			}
		}
	}
	slices.Sort(paths)
	return paths
}

// realPath follows the links on the way to a file, which need not exist yet.
func realPath(path store.Path) string {
	if resolved, err := filepath.EvalSymlinks(string(path)); err == nil {
		return resolved
	}
	if folder, err := filepath.EvalSymlinks(filepath.Dir(string(path))); err == nil {
		return filepath.Join(folder, filepath.Base(string(path)))
	}
	return filepath.Clean(string(path))
}
