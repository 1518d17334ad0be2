// Package chunkfile writes and reads the file of one encoded chunk: a line that names its job and index,
// a record for each picture, a last record with its chunk.Info as JSON, and the SHA-256 of all that.
package chunkfile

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

	"pack/internal/chunk"
	"pack/media"
)

// Header is the first line of a chunk.
func Header(format int, jobID string, index int) string {
	return fmt.Sprintf("pack chunk %d %s %d\n", format, jobID, index)
}

// record comes before the captions and the data that it counts. It is stored big-endian.
type record struct {
	Kind         uint8
	AFD          uint8
	RandomAccess bool
	Boundary     bool
	PTS          media.Ticks
	DTS          media.Ticks
	CaptionBytes uint32
	DataBytes    uint32
}

const (
	kindPicture = 1
	kindInfo    = 2
	// kindBars is a picture whose record is followed by its media.Bars.
	kindBars = 3
	// maxRecord is above the CPB of any Main tier level.
	maxRecord  = 64 << 20
	bufferSize = 256 << 10
)

// Writer writes one chunk.
type Writer struct {
	out *bufio.Writer // it keeps its first error, so only the last write of a series is checked
	sum hash.Hash
}

// NewWriter starts with the header.
func NewWriter(w io.Writer, header string) *Writer {
	sum := sha256.New()
	out := bufio.NewWriterSize(io.MultiWriter(w, sum), bufferSize)
	_, _ = out.WriteString(header)
	return &Writer{out: out, sum: sum}
}

func (w *Writer) put(r record, extras media.Extras, data []byte) error {
	r.CaptionBytes = uint32(len(extras.Captions))
	r.DataBytes = uint32(len(data))
	_ = binary.Write(w.out, binary.BigEndian, r)
	if r.Kind == kindBars {
		_ = binary.Write(w.out, binary.BigEndian, extras.Bars)
	}
	_, _ = w.out.Write(extras.Captions)
	_, err := w.out.Write(data)
	return err
}

// Picture adds the next in decoding order.
func (w *Writer) Picture(u media.Unit) error {
	r := record{
		Kind:         kindPicture,
		AFD:          u.Extras.AFD,
		RandomAccess: u.RandomAccess,
		Boundary:     u.Boundary,
		PTS:          u.PTS,
		DTS:          u.DTS,
	}
	if u.Extras.Bars != (media.Bars{}) {
		r.Kind = kindBars
	}
	return w.put(r, u.Extras, u.Data)
}

// Finish ends the chunk.
func (w *Writer) Finish(info chunk.Info) error {
	b, err := json.Marshal(info)
	if err != nil {
		return err
	}
	_ = w.put(record{Kind: kindInfo}, media.Extras{}, b)
	_ = w.out.Flush()
	_, _ = w.out.Write(w.sum.Sum(nil))
	return w.out.Flush()
}

// ErrDamaged means that a chunk must be encoded again.
var ErrDamaged = errors.New("is missing, damaged or from another job")

// Reader reads one chunk.
type Reader struct {
	raw    *bufio.Reader
	summed io.Reader // raw, through sum
	sum    hash.Hash
	info   chunk.Info
}

// NewReader fails unless the chunk starts with this header.
func NewReader(in io.Reader, header string) (*Reader, error) {
	r := &Reader{raw: bufio.NewReaderSize(in, bufferSize), sum: sha256.New()}
	r.summed = io.TeeReader(r.raw, r.sum)
	got, _ := io.ReadAll(io.LimitReader(r.summed, int64(len(header))))
	if string(got) != header {
		return nil, ErrDamaged
	}
	return r, nil
}

// Next returns the next picture, and then io.EOF if the chunk is whole.
func (r *Reader) Next() (media.Unit, error) {
	var head record
	if err := binary.Read(r.summed, binary.BigEndian, &head); err != nil {
		return media.Unit{}, ErrDamaged
	}
	var bars media.Bars
	if head.Kind == kindBars {
		if err := binary.Read(r.summed, binary.BigEndian, &bars); err != nil {
			return media.Unit{}, ErrDamaged
		}
	}
	body, err := r.readBody(int64(head.CaptionBytes) + int64(head.DataBytes))
	if err != nil {
		return media.Unit{}, ErrDamaged
	}
	captions := body[:head.CaptionBytes:head.CaptionBytes]
	data := body[head.CaptionBytes:]
	switch head.Kind {
	case kindPicture, kindBars:
		return media.Unit{
			Data:         data,
			PTS:          head.PTS,
			DTS:          head.DTS,
			RandomAccess: head.RandomAccess,
			Boundary:     head.Boundary,
			Extras:       media.Extras{Captions: captions, AFD: head.AFD, Bars: bars},
		}, nil
	case kindInfo:
		return media.Unit{}, r.end(data)
	}
	return media.Unit{}, ErrDamaged
}

// readBody grows its buffer only as bytes come, so a damaged length costs nothing.
func (r *Reader) readBody(size int64) ([]byte, error) {
	const trusted = 1 << 20
	if size > maxRecord {
		return nil, ErrDamaged
	}
	var body bytes.Buffer
	body.Grow(int(min(size, trusted)) + bytes.MinRead)
	_, err := io.CopyN(&body, r.summed, size)
	return body.Bytes(), err
}

func (r *Reader) end(info []byte) error {
	stated, _ := io.ReadAll(io.LimitReader(r.raw, sha256.Size+1)) // one more shows anything after it
	if !bytes.Equal(stated, r.sum.Sum(nil)) || json.Unmarshal(info, &r.info) != nil {
		return ErrDamaged
	}
	return io.EOF
}

// Info is valid once Next has returned io.EOF.
func (r *Reader) Info() chunk.Info { return r.info }
