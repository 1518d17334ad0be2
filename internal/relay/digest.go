package relay

import (
	"crypto/md5" //nolint:gosec // CableLabs ADI names MD5, as a check against damage
	"encoding/hex"
	"hash"
)

// Digest is a writer that measures a stream as a delivery note describes it.
type Digest struct {
	bytes int64
	hash  hash.Hash
}

// NewDigest returns the digest of no bytes.
func NewDigest() *Digest { return &Digest{hash: md5.New()} } //nolint:gosec // see the import

func (d *Digest) Write(b []byte) (int, error) {
	d.bytes += int64(len(b))
	return d.hash.Write(b)
}

// Bytes is how many have been written.
func (d *Digest) Bytes() int64 { return d.bytes }

// MD5 is in lower-case hexadecimal, as md5sum prints it.
func (d *Digest) MD5() string { return hex.EncodeToString(d.hash.Sum(nil)) }
