package chunkfile

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"slices"
	"testing"

	"pack/internal/chunk"
	"pack/internal/fuzzing"
	"pack/media"
)

const testHeader = "pack chunk 1 ID 0\n"

func testChunk(t testing.TB) []byte {
	var b bytes.Buffer
	w := NewWriter(&b, testHeader)
	if err := errors.Join(
		w.Picture(media.Unit{Data: []byte("picture"), Extras: media.Extras{Captions: []byte("cc")}}),
		w.Finish(chunk.Info{}),
	); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func whole(b []byte) bool {
	c, err := NewReader(bytes.NewReader(b), testHeader)
	if err != nil {
		return false
	}
	for {
		if _, err := c.Next(); err != nil {
			return errors.Is(err, io.EOF)
		}
	}
}

func TestEveryDamageToAChunkIsSeen(t *testing.T) {
	good := testChunk(t)
	if !whole(good) || whole(append(slices.Clone(good), 0)) {
		t.Error("only the chunk as it was written is whole")
	}
	for i := range good {
		bad := slices.Clone(good)
		bad[i] ^= 2
		if whole(bad) || whole(good[:i]) {
			t.Errorf("damage at byte %d was not seen", i)
		}
	}
}

func FuzzChunk(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{testChunk(f)}, func(t *testing.T, b []byte) {
		if !whole(b) {
			return
		}
		if body := b[:len(b)-sha256.Size]; sha256.Sum256(body) != [sha256.Size]byte(b[len(body):]) {
			t.Error("a chunk with the wrong checksum is whole")
		}
	})
}
