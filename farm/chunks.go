package farm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"pack/farm/internal/chunkfile"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/media"
)

// The extensions of a chunk's two files.
const (
	chunkFile = "chunk"
	stateFile = "state"
)

func (f *Folder) chunkPath(index int, extension string) string {
	return f.path(chunksDir, fmt.Sprintf("%06d.%s", index, extension))
}

func (f *Folder) chunkHeader(index int) string {
	return chunkfile.Header(f.manifest.Format, f.manifest.ID, index)
}

// chunkStore gives the join the chunks of one part, which it counts from 0.
type chunkStore struct {
	folder    *Folder
	firstTask int
}

func (s chunkStore) Open(index int) (chunk.Reader, error) { return s.folder.open(s.firstTask + index) }

func (s chunkStore) Redo(ctx context.Context, task chunk.Task) error {
	task.Index += s.firstTask
	return s.folder.run(ctx, task)
}

func (f *Folder) open(index int) (chunk.Reader, error) {
	file, err := os.Open(f.chunkPath(index, chunkFile))
	if err != nil {
		return nil, damagedChunk(index)
	}
	reader, err := chunkfile.NewReader(file, f.chunkHeader(index))
	if err != nil {
		_ = file.Close()
		return nil, damagedChunk(index)
	}
	return &openChunk{Reader: reader, file: file, index: index}, nil
}

func damagedChunk(index int) error {
	return fault.Environment.Errorf("chunk %d %w: run pack farm task for it", index, chunkfile.ErrDamaged)
}

type openChunk struct {
	*chunkfile.Reader
	file  *os.File
	index int
}

func (c *openChunk) Next() (media.Unit, error) {
	u, err := c.Reader.Next()
	if errors.Is(err, chunkfile.ErrDamaged) {
		return u, damagedChunk(c.index)
	}
	return u, err
}

func (c *openChunk) Close() { _ = c.file.Close() }

// intact reads a chunk through.
func (f *Folder) intact(index int) bool {
	c, err := f.open(index)
	if err != nil {
		return false
	}
	defer c.Close()
	for err == nil {
		_, err = c.Next()
	}
	return errors.Is(err, io.EOF)
}

// missing lists the chunks that are not there whole.
func (f *Folder) missing() []int {
	var list []int
	for index := range f.Chunks() {
		if !f.intact(index) {
			list = append(list, index)
		}
	}
	return list
}
