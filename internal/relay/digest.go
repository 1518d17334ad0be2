package relay

import (
	"encoding/hex"

	"pack/internal/md5sum"
)

// Digest is a writer that measures a stream as a delivery note describes it.
type Digest struct {
	bytes int64
	hash  md5sum.Hash
}

// NewDigest returns the digest of no bytes.
func NewDigest() *Digest { return &Digest{hash: md5sum.New()} }

func (d *Digest) Write(b []byte) (int, error) {
	d.bytes += int64(len(b))
	return d.hash.Write(b)
}

// Bytes is how many have been written.
func (d *Digest) Bytes() int64 { return d.bytes }

// MD5 is in lower-case hexadecimal, as md5sum prints it.
func (d *Digest) MD5() string { return hex.EncodeToString(d.hash.Sum(nil)) }
