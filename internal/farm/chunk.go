package farm

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"

	"pack/internal/fault"
	"pack/internal/job"
	"pack/media"
)

// A chunk file is a line that names its job and index, a record for each picture, a last record
// with its ChunkInfo as JSON, and the SHA-256 of all that.

// record comes before the captions and the data that it counts. It is stored big-endian.
type record struct {
	Kind, AFD              uint8
	RandomAccess, Boundary bool
	PTS, DTS               media.Ticks
	Captions, Data         uint32
}

const (
	kindPicture = 1
	kindInfo    = 2
	maxRecord   = 64 << 20
)

func (f *Folder) chunkPath(index int, extension string) string {
	return f.path(chunksDir, fmt.Sprintf("%06d.%s", index, extension))
}

func (f *Folder) chunkHeader(index int) string {
	return fmt.Sprintf("pack chunk %d %s %d\n", f.Format, f.ID, index)
}

type chunkWriter struct {
	*bufio.Writer
	sum hash.Hash
}

func newChunkWriter(w io.Writer, header string) *chunkWriter {
	c := &chunkWriter{sum: sha256.New()}
	c.Writer = bufio.NewWriterSize(io.MultiWriter(w, c.sum), 1<<18)
	_, _ = c.WriteString(header) // a bufio.Writer keeps its error
	return c
}

func (c *chunkWriter) put(r record, captions, data []byte) error {
	r.Captions, r.Data = uint32(len(captions)), uint32(len(data))
	_ = binary.Write(c, binary.BigEndian, r)
	_, _ = c.Write(captions)
	_, err := c.Write(data)
	return err
}

func (c *chunkWriter) picture(u media.Unit) error {
	return c.put(record{Kind: kindPicture, AFD: u.Extras.AFD, RandomAccess: u.RandomAccess, Boundary: u.Boundary, PTS: u.PTS, DTS: u.DTS}, u.Extras.Captions, u.Data)
}

func (c *chunkWriter) finish(info job.ChunkInfo) error {
	b, err := json.Marshal(info)
	if err != nil {
		return err
	}
	_, _ = c.put(record{Kind: kindInfo}, nil, b), c.Flush()
	_, _ = c.Write(c.sum.Sum(nil))
	return c.Flush()
}

// errChunk means that a chunk must be encoded again.
var errChunk = errors.New("is missing, damaged or from another job")

type chunkReader struct {
	index int
	file  *os.File
	rest  *bufio.Reader
	in    io.Reader // rest, through sum
	sum   hash.Hash
	info  job.ChunkInfo
}

// Open starts to read a chunk.
func (f *Folder) Open(index int) (job.Chunk, error) {
	c := &chunkReader{index: index, sum: sha256.New()}
	var err error
	if c.file, err = os.Open(f.chunkPath(index, "chunk")); err != nil {
		return nil, c.failure()
	}
	if !c.start(c.file, f.chunkHeader(index)) {
		c.Close()
		return nil, c.failure()
	}
	return c, nil
}

func (c *chunkReader) start(r io.Reader, header string) bool {
	c.rest = bufio.NewReaderSize(r, 1<<18)
	c.in = io.TeeReader(c.rest, c.sum)
	got, _ := io.ReadAll(io.LimitReader(c.in, int64(len(header))))
	return string(got) == header
}

func (c *chunkReader) failure() error {
	return fault.Environment.Errorf("chunk %d %w: run pack farm task for it", c.index, errChunk)
}

func (c *chunkReader) Next() (media.Unit, error) {
	var r record
	if binary.Read(c.in, binary.BigEndian, &r) != nil || int64(r.Captions)+int64(r.Data) > maxRecord {
		return media.Unit{}, c.failure()
	}
	// The buffer grows only as bytes come, so a damaged length costs nothing.
	var body bytes.Buffer
	body.Grow(min(int(r.Captions+r.Data), 1<<20) + bytes.MinRead)
	if _, err := io.CopyN(&body, c.in, int64(r.Captions+r.Data)); err != nil {
		return media.Unit{}, c.failure()
	}
	captions, data := body.Bytes()[:r.Captions:r.Captions], body.Bytes()[r.Captions:]
	if r.Kind == kindPicture {
		return media.Unit{Data: data, PTS: r.PTS, DTS: r.DTS, RandomAccess: r.RandomAccess, Boundary: r.Boundary, Extras: media.Extras{Captions: captions, AFD: r.AFD}}, nil
	}
	stated, _ := io.ReadAll(io.LimitReader(c.rest, sha256.Size+1))
	if r.Kind != kindInfo || !bytes.Equal(stated, c.sum.Sum(nil)) || json.Unmarshal(data, &c.info) != nil {
		return media.Unit{}, c.failure()
	}
	return media.Unit{}, io.EOF
}

func (c *chunkReader) Info() job.ChunkInfo { return c.info }
func (c *chunkReader) Close()              { _ = c.file.Close() }

// intact reads a chunk through.
func (f *Folder) intact(index int) bool {
	c, err := f.Open(index)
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
func (f *Folder) missing() (list []int) {
	for i := range f.Chunks() {
		if !f.intact(i) {
			list = append(list, i)
		}
	}
	return list
}
