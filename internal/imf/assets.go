package imf

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"pack/internal/fault"
	"pack/internal/textfile"
)

// assetMap says which file holds each asset (SMPTE ST 429-9).
type assetMap struct {
	XMLName struct{} `xml:"AssetMap"`
	Assets  []asset  `xml:"AssetList>Asset"`

	path string
}

type asset struct {
	ID     ID      `xml:"Id"`
	Chunks []chunk `xml:"ChunkList>Chunk"`
}

type chunk struct {
	Path string
	// Length is in bytes, or 0 if it is not stated.
	Length int64
}

// packingList gives the sizes that an asset map may leave out (SMPTE ST 2067-2 clause 9).
type packingList struct {
	Assets []struct {
		ID   ID `xml:"Id"`
		Size int64
	} `xml:"AssetList>Asset"`
}

// assetMapIn returns the path of a folder's asset map, or "".
func assetMapIn(dir string) string {
	for _, name := range []string{"ASSETMAP.xml", "ASSETMAP.XML", "assetmap.xml", "AssetMap.xml", "ASSETMAP"} {
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return path
		}
	}
	return ""
}

func readAssetMap(path string) (*assetMap, error) {
	m := &assetMap{path: path}
	if err := readDocument(path, m); err != nil {
		return nil, fmt.Errorf("the asset map %q: %w", path, err)
	}
	return m, nil
}

func readDocument(path string, document any) error {
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	return unmarshal(text, document)
}

// locate returns the path of an asset's file, which need not exist.
func (m *assetMap) locate(a asset) (string, error) {
	if len(a.Chunks) != 1 {
		return "", fmt.Errorf("the asset map has asset %q in %d chunks, and IMF allows only one", a.ID, len(a.Chunks))
	}
	names, err := localNames(a.Chunks[0].Path)
	if err != nil {
		return "", err
	}
	dir := filepath.Dir(m.path)
	for _, name := range names {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); err == nil {
			return path, nil
		}
	}
	return filepath.Join(dir, names[0]), nil
}

// localNames gives the ways to read a chunk's path. It should be a relative URI, but many writers do not escape it.
func localNames(uri string) ([]string, error) {
	literal := strings.ReplaceAll(strings.TrimSpace(uri), `\`, "/")
	names := []string{literal}
	if unescaped, err := url.PathUnescape(literal); err == nil && unescaped != literal {
		names = []string{unescaped, literal}
	}
	for _, name := range names {
		if !filepath.IsLocal(name) || strings.Contains(name, ":/") {
			return nil, fmt.Errorf("the asset map names %q, and only files inside the package's folder are opened", uri)
		}
	}
	return names, nil
}

// files lists those of the map's files that are there.
func (m *assetMap) files() []string {
	var paths []string
	for _, a := range m.Assets {
		path, err := m.locate(a)
		if err != nil {
			continue
		}
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			paths = append(paths, path)
		}
	}
	return paths
}

// playlists lists the CPLs that are there.
func (m *assetMap) playlists() []string {
	var paths []string
	for _, path := range m.files() {
		if rootOf(path) == playlistRoot {
			paths = append(paths, path)
		}
	}
	return paths
}

// whyNoPlaylist names a document that the map lists and the folder lacks, which may be the CPL.
func (m *assetMap) whyNoPlaylist() error {
	for _, a := range m.Assets {
		path, err := m.locate(a)
		if err != nil {
			return err
		}
		if strings.EqualFold(filepath.Ext(path), ".xml") && rootOf(path) == "" {
			return fmt.Errorf("it has no CPL: %q is missing, or is not XML", path)
		}
	}
	return errors.New("its asset map lists no CPL: name the CPL itself")
}

// statedSizes is what the map and the packing lists say of each asset, in bytes.
func (m *assetMap) statedSizes() map[ID]int64 {
	sizes := map[ID]int64{}
	for _, path := range m.files() {
		var list packingList
		if rootOf(path) != packingListRoot || readDocument(path, &list) != nil {
			continue // the composition plays without it
		}
		for _, a := range list.Assets {
			sizes[a.ID] = a.Size
		}
	}
	for _, a := range m.Assets {
		if len(a.Chunks) == 1 {
			sizes[a.ID] = max(sizes[a.ID], a.Chunks[0].Length)
		}
	}
	return sizes
}

// checkSize fails unless path is a file of at least the stated size.
func checkSize(path string, stated int64) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return fmt.Errorf("the track file %q is missing: check that the copy has finished", path)
	case err != nil:
		return fmt.Errorf("the track file %q cannot be opened: %w", path, fault.Cause(err))
	case !info.Mode().IsRegular():
		return fmt.Errorf("the track file %q is not a file", path)
	case info.Size() == 0:
		return fmt.Errorf("the track file %q is empty: check that the copy has finished", path)
	case info.Size() < stated:
		return fmt.Errorf("the track file %q is cut short, at %d of %d bytes: check that the copy has finished",
			path, info.Size(), stated)
	}
	return nil
}
