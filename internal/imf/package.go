// Package imf reads the documents of an IMF package (SMPTE ST 2067), and says which parts of which files play when.
//
// A document may have 32 MiB. A composition may last 48 hours, and have 64 audio tracks and a million plays of
// resources. Only files inside the package's folder are named.
package imf

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pack/internal/textfile"
)

// Is reports whether path is the folder of a package, or one of its documents.
func Is(path string) bool {
	if isFolder(path) {
		return assetMapIn(path) != "" || len(playlistsIn(path)) > 0
	}
	return slices.Contains([]string{playlistRoot, assetMapRoot, packingListRoot}, rootOf(path))
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// playlistsIn finds CPLs without the help of an asset map.
func playlistsIn(dir string) []string {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read has none
	var paths []string
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if strings.EqualFold(filepath.Ext(path), ".xml") && rootOf(path) == playlistRoot {
			paths = append(paths, path)
		}
	}
	return paths
}

// Files lists the files of the package at path that are there, the asset map first.
func Files(path string) ([]string, error) {
	m, err := findAssetMap(path)
	if err != nil {
		return nil, err
	}
	files := append([]string{m.path}, m.files()...)
	if !isFolder(path) && !slices.Contains(files, filepath.Clean(path)) {
		files = append(files, path)
	}
	return files, nil
}

// findAssetMap looks above a CPL's own folder too, for a map that lists it.
func findAssetMap(path string) (*assetMap, error) {
	const maxDepth = 4
	dir := path
	if !isFolder(path) {
		dir = filepath.Dir(path)
	}
	if found := assetMapIn(dir); found != "" {
		return readAssetMap(found)
	}
	own, _ := os.Stat(path) // nil is the same as no file
	isOwn := func(other string) bool {
		info, err := os.Stat(other)
		return err == nil && os.SameFile(own, info)
	}
	for range maxDepth {
		dir = filepath.Join(dir, "..")
		found := assetMapIn(dir)
		if found == "" {
			continue
		}
		if m, err := readAssetMap(found); err == nil && slices.ContainsFunc(m.files(), isOwn) {
			return m, nil
		}
	}
	return nil, errors.New("its ASSETMAP.xml is missing, so the track files cannot be found")
}

// Open reads the composition at path, and finds its track files. Its errors read on from the name of the package.
func Open(path string) (*Composition, error) {
	m, err := findAssetMap(path)
	if err != nil {
		return nil, err
	}
	playlist := path
	if rootOf(path) != playlistRoot {
		if playlist, err = m.onlyPlaylist(); err != nil {
			return nil, err
		}
	}
	c, err := readComposition(playlist)
	if err != nil {
		return nil, fmt.Errorf("the CPL %q: %w", filepath.Base(playlist), err)
	}
	if err := c.findFiles(m); err != nil {
		return nil, err
	}
	return c, nil
}

func readComposition(path string) (*Composition, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(text)
}

func (m *assetMap) onlyPlaylist() (string, error) {
	paths := m.playlists()
	switch len(paths) {
	case 0:
		return "", m.whyNoPlaylist()
	case 1:
		return paths[0], nil
	}
	var choices []string
	for _, path := range paths {
		choice := fmt.Sprintf("%q", path)
		if c, err := readComposition(path); err == nil && c.Title != "" {
			choice += fmt.Sprintf(" (%q)", c.Title)
		}
		choices = append(choices, choice)
	}
	return "", ChoiceError(choices)
}

// ChoiceError lists the CPLs of a package that has several.
type ChoiceError []string

func (e ChoiceError) Error() string {
	return fmt.Sprintf("it has %d CPLs, so name the one to use as the input: %s", len(e), strings.Join(e, ", "))
}

func (c *Composition) findFiles(m *assetMap) error {
	assets := map[ID]asset{}
	for _, a := range m.Assets {
		assets[a.ID] = a
	}
	sizes := m.statedSizes()
	c.Files = map[ID]string{}
	for _, track := range append([]Track{c.Picture}, c.Sound...) {
		for _, r := range track.Resources {
			if c.Files[r.File] != "" {
				continue
			}
			a, listed := assets[r.File]
			if !listed {
				return fmt.Errorf("the CPL plays track file %q, which the asset map does not list, so this is a "+
					"supplemental package or an incomplete one: merge it with the package that it builds on", r.File)
			}
			path, err := m.locate(a)
			if err != nil {
				return err
			}
			if err := checkSize(path, sizes[r.File]); err != nil {
				return err
			}
			c.Files[r.File] = path
		}
	}
	return nil
}
